# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The v4l2 crate as others use it: its reference, its sample, and its refusals.

compile_misuse() {
	scripts/rust-tool rustc --extern v4l2 --emit=metadata --out-dir build/examples "$@" tests/misuse.rs
}

sample_complies() {
	local module
	module=$(scripts/kbuild samples/ramp)/ramp.ko
	scripts/vm --param devices=0 -- sh -c "insmod $module && v4l2-compliance --no-progress -s10 -f5" |
		tee build/ramp.log
	grep -q 'Total for ramp .*Failed: 0, Warnings: 0$' build/ramp.log
}

check 'reference and examples' scripts/rustdoc
check 'the right use compiles' compile_misuse
while read -r name error; do
	check "cannot $name" fails_with 1 "^error.*$error" compile_misuse --cfg "misuse=\"$name\""
done < <(awk -F '"' '/cfg\(misuse/ { sub(/^ *\/\/ /, "", above); print $2, above } { above = $0 }' tests/misuse.rs)
check 'the sample passes v4l2-compliance' sample_complies
