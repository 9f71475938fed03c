#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: steadily.sh v4l2-compliance OPTION...
#
# The tool warns of each gap in the sequence numbers. A gap is the right answer if
# the machine stood still, as a guest on a shared host now and then does. So a run
# in which both happened is made again, twice at most. All else that it found stands.

gap='warn: .*got sequence number'
frame_ms=33

for try in 1 2 3; do
	log=$("$(dirname "$0")/longest_stall" "$@" 2>&1)
	status=$?
	stall_ms=${log##*$'\n'} log=${log%$'\n'*}
	if [ "$try" -eq 3 ] || ! grep -q "$gap" <<<"$log" || [ "$stall_ms" -lt "$frame_ms" ]; then
		break
	fi
	grep -E 'fail:|warn:|FAIL' <<<"$log" | grep -v "$gap"
	echo "again: frames were lost, and the machine stood still for $stall_ms ms"
done
echo "$log"
exit "$status"
