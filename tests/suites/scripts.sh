# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# What users are promised of scripts/vm, of its --kernel, and of "make KDIR=".

passes_everything_on() {
	local status=0
	rm -f build/dmesg build/nproc
	scripts/vm -- sh -c 'seq 100000; echo "a  b" >&2; nproc >build/nproc
		modprobe vivid && dmesg >build/dmesg; sleep 99 & exit 7' \
		>build/stdout 2>build/stderr || status=$?
	[ "$status" -eq 7 ]
	seq 100000 | cmp - build/stdout
	grep -qx 'a  b' build/stderr
	[ -s build/dmesg ]
}

# The boot takes longer than this, and does not count.
starts_before_the_time_out() {
	local status=0
	rm -f build/started
	scripts/vm --timeout 5 -- sh -c 'touch build/started; sleep 99' || status=$?
	[ -e build/started ] && return "$status"
}

gives_a_shell() {
	echo 'v4l2-ctl --get-crop; exit 3' | scripts/enter "$@"
}

# tools/vcrop-vm/src/host/qemu.rs says why the order matters.
second_cpu_starts_last() {
	grep -E 'pci 0000:|Booting Node' build/dmesg | tail -n 1 | grep 'Processor 1 '
	[ "$(<build/nproc)" -eq 2 ]
}

# Makes a tree that has only a .config, which a sed command has changed.
changed_config() {
	mkdir -p build/fake-kdir
	sed "$1" "$kernel/build/.config" >build/fake-kdir/.config
	scripts/enter make KDIR=build/fake-kdir
}

# tree_with CHANGE [FILE]...: boots a tree that has these empty files, and a .config that sed has changed.
tree_with() {
	rm -rf build/fake-tree
	mkdir -p build/fake-tree/{include/config,rust,"${image%/*}"}
	cp "$kernel"/build/include/config/auto.conf{,.cmd} build/fake-tree/include/config/
	ln -s "$kernel/source" build/fake-tree/source
	sed "$1" "$kernel/build/.config" >build/fake-tree/.config
	[ $# -eq 1 ] || (cd build/fake-tree && touch "${@:2}")
	scripts/vm --kernel build/fake-tree -- true
}

products=("$image" rust/libkernel.rmeta Module.symvers modules.order)
faulty=$(scripts/kbuild tests/faulty)/faulty.ko

check 'output, status and files' passes_everything_on
check 'the second CPU started after PCI' second_cpu_starts_last
check 'a piped script' fails_with 3 'Width 720, Height 576' gives_a_shell scripts/vm --timeout 100
check 'a shell' fails_with 3 'Width 720, Height 576' gives_a_shell \
	script --quiet --return --command 'scripts/vm --timeout 100' /dev/null
check 'a time-out' fails_with 124 'timed out' starts_before_the_time_out
check 'a WARN' fails_with 125 'kernel reported.*WARNING' scripts/vm -- insmod "$faulty" fault=warn
check 'an oops' fails_with 125 'kernel reported.*BUG' scripts/vm -- insmod "$faulty" fault=oops
check 'a bad parameter' fails_with 125 '0 to 64' scripts/vm --param devices=65 -- true
check 'a bad option' fails_with 1 'Put -- before' scripts/vm true

check 'KDIR without options' fails_with 2 'lacks CONFIG_RUST CONFIG_VIDEOBUF2_VMALLOC' \
	changed_config '/CONFIG_RUST=/d; /CONFIG_VIDEOBUF2_VMALLOC=/d'
check 'KDIR with another compiler' fails_with 2 'built with: rustc 9' \
	changed_config 's/TEXT="rustc 1/TEXT="rustc 9/'
check 'KDIR without metadata' fails_with 2 'lacks the Rust metadata' changed_config ''

check 'a tree that is none' fails_with 1 'has no .config' scripts/vm --kernel build -- true
check 'a tree without options' fails_with 1 'lacks CONFIG_RUST CONFIG_VIRTIO_FS and has CONFIG_TRIM_UNUSED_KSYMS' \
	tree_with '/CONFIG_RUST=/d; /CONFIG_VIRTIO_FS=/d; /CONFIG_9P_FS=/cCONFIG_TRIM_UNUSED_KSYMS=y'
check 'a tree needs no 9p' fails_with 1 'is not built' tree_with '/9P/d'
check 'a tree needs no virtiofs' fails_with 1 'is not built' tree_with '/CONFIG_VIRTIO_FS=/d'
check 'a tree that is not built' fails_with 1 "not built: it has no $image" tree_with ''
check 'a tree from another C compiler' fails_with 1 'cannot find the CC that built' \
	tree_with 's/^CONFIG_CC_VERSION_TEXT="/&another /' "${products[@]}"
check 'a tree from another Rust compiler' fails_with 1 'which is rustc 9' \
	tree_with 's/TEXT="rustc 1/TEXT="rustc 9/' "${products[@]}"
check 'two kernels' fails_with 1 'both choose the kernel' scripts/vm --debug --kernel build -- true
check 'a wrong architecture' fails_with 1 'Choose x86_64 or arm64' scripts/vm --arch mips -- true
