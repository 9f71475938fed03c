# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The kselftests on the debug kernel, but for those of debug-compliance.sh. Its tree
# is given as a developer's would be.

scripts/setup --debug
scripts/selftests
kselftests kselftests "--kernel $(debug_tree)" --skip vcrop:compliance.sh --skip vcrop:formats.sh \
	--skip vcrop:fuzz --skip vcrop:storm.sh --skip vcrop:devices.sh
