# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Running v4l2-compliance on a device of its own. Most of a run is waiting for
# frames, so the tests let two go on at a time.

# shellcheck source=/dev/null
. "$(dirname "$0")/../kselftest/ktap_helpers.sh"
# shellcheck source=tests/selftests/lib/device.sh
. "$(dirname "$0")/device.sh"

logs=$(mktemp -d)
trap 'rmdir "$configfs"/compliance-*; rm -r "$logs"' EXIT

# With -f, the tool remarks on each crop that changes the image size. The
# specification demands that change, and the tool does not count it as a failure.
remark='Format resolution changed after changing to (min|max) crop'

# comply NAME PROFILE STANDARD NODE OPTION...
#
# $settings has any more attributes, as NAME=VALUE, and $modes and $controls those.
comply() {
	local device=$configfs/compliance-$1 capture node

	# shellcheck disable=SC2086 # the settings are to be split
	capture=$(plug "compliance-$1" "profile=$2" "standard=$3" output=1 ${settings:-} \
		${modes:+"modes=$modes"} ${controls:+"controls=$controls"})
	if [ "$4" = media ]; then
		node=(/sys/class/video4linux/"${capture#/dev/}"/device/media*)
		node=(-m "/dev/${node[0]##*/}")
	else
		node=(-d "/dev/$(<"$device/$4_node")")
	fi
	# Only frames have metadata.
	if [ "$4" = metadata ]; then
		v4l2-ctl -d "$capture" --stream-mmap &>/dev/null &
	fi
	"$(dirname "$0")/steadily.sh" v4l2-compliance --no-progress "${node[@]}" "${@:5}" >"$logs/$1" 2>&1
	echo "exit status $?" >>"$logs/$1"
	[ "$4" != metadata ] || kill $!
}

# judge NAME [TEXT THAT MUST BE IN THE LOG]...
judge() {
	local log=$logs/$1 status=0 text

	sed -n 's/^again: /# &/p' "$log"
	grep -E 'fail:|warn:|FAIL' "$log" | grep -vE "$remark" | sed 's/^/# /' | grep . && status=1
	tail -n 2 "$log" | grep -q 'Failed: 0, Warnings: 0$' || status=1
	for text in 'exit status 0' "${@:2}"; do
		grep -qE "$text\$" "$log" || { ktap_print_msg "missing: $text" && status=1; }
	done
	ktap_print_msg "$(grep Total "$log" | tail -n 1); remarks: $(grep -cE "$remark" "$log")"
	if [ "$status" -eq 0 ]; then
		ktap_test_pass "$1"
	else
		ktap_test_fail "$1"
	fi
}
