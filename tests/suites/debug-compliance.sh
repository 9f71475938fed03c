# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The kselftests that run v4l2-compliance and the fuzzer, on the debug kernel.

scripts/setup --debug
scripts/selftests
kselftests 'v4l2-compliance and the fuzzer' --debug \
	--test vcrop:compliance.sh --test vcrop:devices.sh --test vcrop:formats.sh \
	--test vcrop:fuzz --test vcrop:storm.sh
