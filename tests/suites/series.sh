# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The kselftests on the other kernel series in backports.

other=7.2
[ "$series" != "$other" ] || other=7.3

scripts/selftests
export KERNEL_SERIES=$other
scripts/setup
# The long walk through the formats is about the driver's own code.
kselftests "Linux $other" '' --skip vcrop:formats.sh
check "the sample on Linux $other" scripts/kbuild samples/ramp
export KERNEL_SERIES=$series
