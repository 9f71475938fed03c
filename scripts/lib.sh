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

version() {
	sed -n '1s/.*(\(.*\)).*/\1/p' "$top/debian/changelog"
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

# expand_packages [PACKAGE | @LIST]...
#
# Sets $packages, with the items of scripts/packages/LIST in place of each @LIST.
expand_packages() {
	local name
	packages=()
	for name in "$@"; do
		case $name in
		@*) mapfile -t -O ${#packages[@]} packages < <(list_file "$top/scripts/packages/${name#@}") ;;
		*/* | -* | '') die "\"$name\" is no package name" "Give a Debian package, or pip:NAME." ;;
		*) packages+=("$name") ;;
		esac
	done
}

# install_wheels VENV REQUIREMENT...: VENV is a path in the Debian root.
install_wheels() {
	local trust=/etc/ssl/certs/ca-certificates.crt

	cp -L "${PIP_CERT:-$trust}" "$root/opt/host-ca.crt" || cp "$root$trust" "$root/opt/host-ca.crt"
	# shellcheck disable=SC2016 # the inner shell expands these
	"$top/scripts/enter" --writable sh -ec '
		/usr/bin/python3 -m venv --system-site-packages "$0"
		PIP_CERT=/opt/host-ca.crt "$0/bin/pip" install --no-cache-dir "$@"' "$@"
}

# use_own_apt DIRECTORY SETTING...
#
# Gives apt lists of its own in DIRECTORY, nothing installed, and these lines of apt.conf.
use_own_apt() {
	local state=$1

	mkdir -p "$state"/{lists,archives}/partial
	touch "$state/status"
	cat >"$state/apt.conf" <<-END
		$(printf '%s\n' "${@:2}")
		Dir::State "$state";
		Dir::State::status "$state/status";
		Dir::Cache "$state";
		Dir::Log "$state";
	END
	export APT_CONFIG=$state/apt.conf
}

# Prints the digest of the standard input, to name what is made from it.
digest() {
	sha256sum | cut -c 1-12
}

# Prints the options that the driver needs of a kernel, without their CONFIG_.
driver_options() {
	sed -n 's/^v4l2-\(extra-\)\?options := //p' "$top/rust/Makefile" "$top/Kbuild" | xargs -n 1
}

# Fails unless a directory is a configured kernel tree.
check_configured() {
	[ -f "$1/.config" ] || die "$1 is no configured kernel tree: it has no .config" \
		"Name the directory that the kernel was built in. If it was built with O=, that is the one."
}

# option_text TREE NAME: prints the value of a kernel's option that is a string.
option_text() {
	sed -n "s/^CONFIG_$2=\"\(.*\)\"$/\1/p" "$1/.config"
}

# Fails unless this user can enter the Debian root.
check_namespaces() {
	[ "$EUID" -eq 0 ] || bwrap --unshare-user --uid 0 --ro-bind / / true 2>/dev/null ||
		die "this user may not create user namespaces" \
			"Allow them (on Ubuntu: sysctl kernel.apparmor_restrict_unprivileged_userns=0), or run as root."
}

# apt reads only the lower-case names.
for name in {http,https,no}_proxy; do
	upper=${name^^}
	[ -n "${!name:-}" ] || [ -z "${!upper:-}" ] || export "$name=${!upper}"
done
unset name upper
