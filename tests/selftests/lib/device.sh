# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Plugging in a vcrop device, for the shell scripts that run in a guest.

configfs=/sys/kernel/config/vcrop

# plug NAME [ATTRIBUTE=VALUE]...
#
# Plugs in a new device, in place of any that has this name. Prints its capture node.
plug() {
	local device=$configfs/$1 setting

	[ ! -d "$device" ] || rmdir "$device"
	mkdir "$device"
	for setting in "${@:2}" live=1; do
		echo "${setting#*=}" >"$device/${setting%%=*}" || return
	done
	echo "/dev/$(<"$device/capture_node")"
}
