# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # the variables are for the scripts that source this file
#
# lib.sh, and the kernel that a script works for. Sourcing this takes the options
# that choose it off the front of the script's arguments, and keeps them in $target:
#
#   --arch NAME   x86_64 or arm64, instead of that of the host or of the tree
#   --kernel DIR  a built tree, instead of the stock kernel
#   --debug       the debug kernel

# shellcheck source=scripts/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/lib.sh"

# The kernel series that vcrop is known to work on, newest first.
known_series=(7.3 7.2)

# The usual names of each architecture, with ours first.
declare -gA arch_names=([x86_64]='x86_64 x86-64 x86 amd64' [arm64]='arm64 aarch64')

# Prints our name for an architecture, which may be given by any of its usual ones.
arch_named() {
	local ours
	for ours in "${!arch_names[@]}"; do
		[[ " ${arch_names[$ours]} " != *" ${1,,} "* ]] || { echo "$ours"; return; }
	done
	die "there is no guest for the architecture $1" \
		"Choose x86_64 or arm64. For any other, build only the module: make KDIR=..."
}

# Makes $arch that of the tree $kdir.
take_arch_from_tree() {
	local found

	check_configured "$kdir"
	found=$(sed -n 's/^CONFIG_\(X86_64\|ARM64\)=y$/\L\1/p' "$kdir/.config")
	[ -n "$found" ] || die "the kernel in $kdir is for neither x86_64 nor arm64" \
		"On x86, turn on CONFIG_64BIT. For any other, build only the module: make KDIR=..."
	[ "${arch:-$found}" = "$found" ] || die "the kernel in $kdir is for $found, not $arch" \
		"Leave out the architecture."
	arch=$found
}

# Sets $series, and $kernel to where scripts/fetch-kernel keeps that kernel. Without
# KERNEL_SERIES, it is the one that the first fetch has chosen. $built is where the
# modules for the target go.
find_kernel() {
	series=${KERNEL_SERIES:-$(cat "$cache/series$foreign" 2>/dev/null || echo "${known_series[0]}")}
	[[ $series =~ ^[0-9]+\.[0-9]+$ ]] ||
		die "KERNEL_SERIES=$series is no kernel series" "Give two numbers, such as 7.2."
	kernel=$cache/linux-$series$foreign
	[ -z "$debug" ] || kdir=$(debug_tree)
	built=$top/build/$series-stock$foreign
	[ -z "$kdir" ] || built=$top/build/tree-$(digest <<<"$kdir")
}

debug_options() {
	local name
	for name in vcrop "$arch" debug "debug-$arch"; do
		[ ! -e "$top/scripts/configs/$name.config" ] || list_file "$top/scripts/configs/$name.config"
	done
}

# Prints the build tree of the debug kernel, which is named after its options.
debug_tree() {
	echo "$kernel/debug-$(debug_options | digest)"
}

# Prints the source of the tree $kdir.
tree_source() {
	if [ -L "$kdir/source" ]; then realpath -m "$kdir/source"; else echo "$kdir"; fi
}

# Makes apt look at the guest's architecture, with lists of its own and nothing installed.
use_guest_apt() {
	[ -n "$foreign" ] || return 0
	use_own_apt "$cache/apt$foreign" \
		"APT::Architecture \"$debian_arch\";" "APT::Architectures { \"$debian_arch\"; };"
}

# $kdir is the tree of any kernel but the stock one.
target=() arch='' kdir='' debug=''
while [[ ${1:-} =~ ^--(arch|kernel|debug)$ ]]; do
	[[ $1 = --debug || -n ${2:-} ]] || die "$1 needs a value"
	case $1 in
	--arch) arch=$(arch_named "$2"); target+=("$1" "$arch"); shift ;;
	--kernel) kdir=$(realpath -m "$2"); target+=("$1" "$kdir"); shift ;;
	--debug) debug=yes; target+=("$1") ;;
	esac
	shift
done
[[ -z $kdir || -z $debug ]] || die "--debug and --kernel both choose the kernel" \
	"Keep one. A tree that has kmemleak is searched for leaks without --debug."
[ -z "$kdir" ] || take_arch_from_tree
host_arch=$(arch_named "$(uname -m)")
arch=${arch:-$host_arch}

case $arch in
x86_64) debian_arch=amd64 triplet=x86_64-linux-gnu qemu=qemu-system-x86 image=arch/x86/boot/bzImage ;;
arm64) debian_arch=arm64 triplet=aarch64-linux-gnu qemu=qemu-system-arm image=arch/arm64/boot/Image ;;
esac
rust_target=${triplet/-/-unknown-}

# The files for another architecture than the host's end in $foreign, and Kbuild needs $cross.
foreign='' cross=()
[ "$arch" = "$host_arch" ] || foreign=-$arch cross=("ARCH=$arch" "CROSS_COMPILE=$triplet-")
find_kernel
