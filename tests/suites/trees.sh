# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# vcrop-vm --kernel on a tree that is configured as Documentation/kernels.rst says. It is built
# in its source by GCC, since the debug kernel's is built with O= by LLVM. It takes the
# host's toolchain if that can build Rust for a kernel, and otherwise the Debian root's.

tree=$kernel/tree-$(cat scripts/configs/{vcrop,"$arch"}.config | digest)
core=drivers/media/v4l2-core/v4l2-ioctl.c

within=(env -u MAKEFLAGS)
make -s -C "$kernel/source" O="$top/build/rustavailable" rustavailable &>/dev/null || within=("$top/scripts/enter")

kmake() {
	(cd "$tree" && "${within[@]}" make -s -j"$(nproc)" "$@")
}

# The copy shares its files with the source, so they may be replaced and never written to.
builds_from_the_fragments() {
	if [ ! -e "$tree/.config" ]; then
		rm -rf "$tree"
		cp -al "$kernel/source" "$tree"
		kmake tinyconfig
	fi
	(cd "$tree" && "${within[@]}" scripts/kconfig/merge_config.sh -m .config \
		"$top"/scripts/configs/{vcrop,"$arch"}.config)
	kmake olddefconfig
	! list_file scripts/configs/{vcrop,"$arch"}.config | grep -vxFf "$tree/.config" || return
	cmp "$kernel/source/$core" "$tree/$core" || cp --remove-destination "$kernel/source/$core" "$tree/$core"
	kmake
}

state_of_the_tree() {
	find "$tree" -printf '%p %s %T@\n' | sort | digest
}

goes_with_other_options() {
	local before
	before=$(state_of_the_tree)

	rm -rf "build/tree-$(digest <<<"$tree")"
	scripts/vm --kernel "$tree" --profiles halving,uvc --standard PAL --audit --video Documentation/full.png -- \
		sh -ec "grep GCC /proc/version || grep gcc /proc/version; modprobe vimc; ! touch $tree/mess || exit
			v4l2-ctl --stream-mmap --stream-count 2"
	scripts/vm --kernel "$tree" --host -- cat /etc/os-release /proc/sys/kernel/osrelease |
		cmp - <(cat /etc/os-release "$tree/include/config/kernel.release")
	[ "$(state_of_the_tree)" = "$before" ]
}

# A changed core is in the image, and vimc is a module.
follows_a_rebuild() {
	local vimc=drivers/media/test-drivers/vimc/vimc-core.c mark=$RANDOM

	sed -i 's/p->defrect = s.r;/&\n\tp->defrect.left = 77;/' "$tree/$core"
	kmake
	scripts/vm --kernel "$tree" -- v4l2-ctl --get-cropcap | grep 'Default.*Left 77'

	sed -i "\$a MODULE_VERSION(\"$mark\");" "$tree/$vimc"
	kmake modules
	cp --remove-destination "$kernel/source/$vimc" "$tree/$vimc"
	scripts/vm --kernel "$tree" -- sh -c 'modprobe vimc; cat /sys/module/vimc/version' | grep -x "$mark"
}

# As a tree from the fragments of the first release has.
boots_with_only_9p() {
	sed -i 's/^CONFIG_VIRTIO_FS=y/# CONFIG_VIRTIO_FS is not set/' "$tree/.config"
	kmake olddefconfig
	kmake
	# shellcheck disable=SC2016 # the guest expands these
	fails_with 0 'Add CONFIG_FUSE_FS=y and CONFIG_VIRTIO_FS=y' scripts/vm --kernel "$tree" -- sh -ec '
		grep -w 9p /proc/mounts
		: >build/followed; tail -f build/followed >/dev/null &
		for i in $(seq 1000); do echo "$i"; done >build/followed
		python3 -c "if 1:
			with open(\"build/followed\", \"a+\") as log:
				for line in 1001, 1002:
					print(line, file=log, flush=True), log.seek(0), log.read()"
		sync'
	seq 1002 | cmp - build/followed
}

scripts/setup
check 'a tree from the fragments' builds_from_the_fragments
check 'other options, and no write to the tree' goes_with_other_options
count 'make test KDIR=' '^ok ' '^FAIL ' make -s test KDIR="$tree"
check 'a rebuild' follows_a_rebuild
check 'only 9p' boots_with_only_9p
