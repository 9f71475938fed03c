# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The twins beside the real drivers. CARD_SEED and CARD_CALLS choose the history.

scripts/selftests
mkdir -p build/cards
scripts/enter gcc -O2 -Wall -Werror -D_GNU_SOURCE -o build/cards/compare \
	tests/cards/compare.c tests/cards/usb.c tests/selftests/lib/device.c
# The drivers need no more than an interrupt, and memory that mostly reads as zero.
count 'twins and real drivers' '^ok ' '^not ok ' scripts/vm --timeout 3600 --param devices=0 \
	--device intel-hda,addr=10 --device intel-hda,addr=11 --device intel-hda,addr=12 -- \
	tests/cards/guest "${CARD_SEED:-1}" "${CARD_CALLS:-3000}"
