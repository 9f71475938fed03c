# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# vcrop-vm as it is installed: with no checkout, for an ordinary user, from a directory under /var.

work=$(mktemp -d /var/tmp/vcrop-tools.XXXXXX)
chmod 755 "$work"

# Root pretends to be nobody, with a copy of the cache.
as_user() {
	[ "$EUID" -ne 0 ] || set -- setpriv --reuid nobody --regid nogroup --clear-groups \
		env HOME=/nonexistent "VCROP_CACHE=$work/cache" "$@"
	"$@"
}

make_user() {
	[ "$EUID" -eq 0 ] || { project=$work/project && mkdir "$project" && return; }
	project=$(mktemp -d /var/lib/vcrop-project.XXXXXX)
	mkdir "$work/cache"
	cp -a "$root" "$work/cache/"
	echo "$series" >"$work/cache/series"
	tar -c -C "$cache" --exclude='debug-*' --exclude="${kernel##*/}/build*" "${kernel##*/}" |
		tar -x -C "$work/cache"
	chown -R nobody "$work/cache" "$project"
}

# works PREFIX
works() {
	cd "$project" || return
	rm -f crop
	[ "$(as_user "$1/bin/vcrop-vm" --version)" = "vcrop-vm $(version)" ]
	zgrep -q 'audit' "$1"/share/man/man1/vcrop-vm.1*
	as_user "$1/bin/vcrop-vm" --profile halving -- sh -ec '
		v4l2-ctl --get-crop >crop
		stat -c %u:%g crop | grep -x 0:0
		chown 1234:1234 crop'
	grep 'Width 640, Height 400' crop
	[ "$(stat -c %u crop)" = "$(as_user id -u)" ]
}

from_a_clone() {
	git clone --quiet "file://$top" "$work/clone"
	make -s -C "$work/clone" install DESTDIR="$work/staged" PREFIX=/opt/vcrop
	rm -rf "$work/clone"
	works "$work/staged/opt/vcrop"
}

from_the_package() {
	make -s deb
	scripts/enter dpkg-deb --fsys-tarfile build/vcrop-tools_*_"$debian_arch".deb | tar -x -C "$work" --no-overwrite-dir
	works "$work/usr"
}

make_user
check 'make install, from a clone' from_a_clone
check 'the package' from_the_package
rm -rf "$work" "$project"
