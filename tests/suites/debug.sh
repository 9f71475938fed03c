# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The kselftests on the debug kernel.

scripts/setup --debug
scripts/selftests
kselftests kselftests --debug
