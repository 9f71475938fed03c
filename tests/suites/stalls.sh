# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# What steadily.sh lets pass of v4l2-compliance, and what it does not.

scripts/selftests
count 'runs that lose frames' '^ok ' '^not ok ' scripts/vm -- tests/stalls
