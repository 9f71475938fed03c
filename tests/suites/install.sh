# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# "make KDIR= modules_install", on the source as the package has it.

release=$(<"$kernel/release")
work=$cache/install-test

modules_install() {
	mkdir -p "$work/prefix/lib/modules/$release"
	cp -rs "$kernel/stock/usr/lib/modules/$release/kernel" "$work/prefix/lib/modules/$release/"
	scripts/enter dpkg-deb -x build/vcrop-dkms_*_all.deb "$work/package"
	scripts/enter make -C "$work"/package/usr/src/vcrop-* KDIR="$kernel/build" \
		INSTALL_MOD_PATH="$work/prefix" modules_install
	captures_from "$work" "$work/prefix"
}

rm -rf "$work"
check 'make deb' make -s deb
check modules_install modules_install
rm -rf "$work"
