# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The DKMS package in a clean root.

release=$(<"$kernel/release")
work=$cache/dkms-test

# Runs a command in a root that has only the base system, and cannot see the checkout.
in_clean_root() {
	(cd "$work" && VCROP_CACHE=$work/clean tools/scripts/enter --writable \
		env DEBIAN_FRONTEND=noninteractive "$@")
}

make_clean_root() {
	mkdir -p "$work/tools" "$work/kernel"
	cp -r scripts "$work/tools/"
	cp "$kernel"/debs/linux-{base,headers,kbuild,modules}-*.deb "$work/kernel/"
	(cd "$work" && VCROP_CACHE=$work/clean tools/scripts/setup-root)
	in_clean_root sh -c 'apt-get update && apt-get install -y ./kernel/*.deb'
}

# installs DEB
installs() {
	cp "$1" "$work/vcrop.deb"
	in_clean_root apt-get install -y ./vcrop.deb ||
		{ tail -n 30 "$work"/clean/root/var/lib/dkms/vcrop/*/build/make.log; return 1; }
	cmp debian/vcrop-dkms.udev "$work/clean/root/usr/lib/udev/rules.d/60-vcrop-dkms.rules"
	captures_from "$work" "$work/clean/root/usr"
	in_clean_root apt-get purge -y vcrop-dkms
	! find "$work/clean/root/usr" -name 'vcrop*' | grep .
}

from_the_checkout() {
	make -s deb
	installs build/vcrop-dkms_*_all.deb
}

from_a_clone() {
	git clone --quiet "file://$top" "$work/clone"
	make -s -C "$work/clone" deb
	# The same bytes would install in the same way.
	cmp "$work"/clone/build/vcrop-dkms_*_all.deb build/vcrop-dkms_*_all.deb ||
		installs "$work"/clone/build/vcrop-dkms_*_all.deb
}

names_the_cure_for_a_kernel_without_rust() {
	sed -i '/^CONFIG_RUST=/d' \
		"$work/clean/root/usr/src/linux-headers-$release"/{.config,include/config/auto.conf}
	in_clean_root apt-get install -y ./vcrop.deb 2>&1 | tee "$work/log"
	grep -q 'lacks CONFIG_RUST' "$work/log"
	grep -q 'apt-get install -t trixie-backports' "$work/log"
}

rm -rf "$work"
check 'a clean root' make_clean_root
check 'the package from the checkout' from_the_checkout
check 'the package from a clone' from_a_clone
check 'a kernel without Rust' names_the_cure_for_a_kernel_without_rust
rm -rf "$work"
