# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Paths and helpers that the scripts share. Source it; do not run it.

set -euo pipefail

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
cache=$(realpath -m "${VCROP_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/vcrop}")
# shellcheck disable=SC2034 # for the scripts that source this file
root=$cache/root

say() {
	printf 'vcrop: %s\n' "$*" >&2
}

# die CAUSE [CURE...]
die() {
	say "error: $1"
	shift
	[ $# -eq 0 ] || printf '       %s\n' "$@" >&2
	exit 1
}

# Prints the comment at the top of the running script.
usage() {
	sed -n '4,/^$/s/^# \{0,1\}//p' "$0"
}

# try COMMAND...
#
# Sets $status. Unlike "||", this leaves "set -e" on within a function.
try() {
	set +e
	(
		set -e
		"$@"
	)
	status=$?
	set -e
}

# step TITLE COMMAND...
#
# Runs a long command with its output in a log, which is shown if it fails.
step() {
	local title=$1 log start=$SECONDS status=0 ticker
	shift
	mkdir -p "$cache/logs"
	log=$cache/logs/${title//[^A-Za-z0-9.]/-}
	log=${log:0:${#cache}+60}.log
	say "$title"
	(
		# The time-out of a read, unlike sleep, leaves no child behind.
		exec 3<> <(:)
		for ((tick = 1; ; tick++)); do
			read -r -t 1 -u 3 || kill -0 $$ 2>/dev/null || exit
			((tick % 30)) || say "  $((SECONDS - start)) s: $(tail -n 1 "$log" | cut -c 1-70)"
		done
	) >/dev/null &
	ticker=$!
	try "$@" >"$log" 2>&1 </dev/null
	kill "$ticker" 2>/dev/null || true
	wait "$ticker" 2>/dev/null || true
	if [ "$status" -ne 0 ]; then
		tail -n 25 "$log" >&2
		die "this step failed: $title" "The whole log is in $log." \
			"Mend the cause and run the same command again: it carries on from here."
	fi
}

# lock NAME: waits for a lock on a part of the cache, and holds it until exit.
lock() {
	local fd
	mkdir -p "$cache" || die "cannot create $cache" "Set VCROP_CACHE to a writable directory."
	exec {fd}>"$cache/$1.lock"
	flock -n "$fd" || {
		say "waiting for another run that is preparing the $1"
		flock "$fd"
	}
}

# Prints the items of a list file, without comments and empty lines.
list_file() {
	sed -e 's/#.*//' -e '/^\s*$/d' "$@"
}

# Prints the digest of the standard input, to name what is made from it.
digest() {
	sha256sum | cut -c 1-12
}

# Where scripts/fetch-kernel keeps the kernel of the chosen series.
series=${KERNEL_SERIES:-7.3}
[[ $series =~ ^[0-9]+\.[0-9]+$ ]] ||
	die "KERNEL_SERIES=$series is no kernel series" "Give two numbers, such as 7.2."
kernel=$cache/linux-$series

# Prints the build tree of the debug kernel, which is named after its options.
debug_tree() {
	echo "$kernel/debug-$(list_file "$top/scripts/debug.config" | digest)"
}
