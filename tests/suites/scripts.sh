# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# What users are promised of scripts/vm and of "make KDIR=".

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
