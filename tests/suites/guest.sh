# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The kselftests, with v4l2-compliance and the fuzzer, on the stock kernel or the chosen one.

scripts/selftests "${target[@]}"
kselftests "kselftests${foreign}" "${target[*]}"
