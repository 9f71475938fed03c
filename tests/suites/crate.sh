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
	scripts/selftests
	scripts/vm --param devices=0 -- sh -c "insmod $module &&
		build/kselftest/vcrop/steadily.sh v4l2-compliance --no-progress -s10 -f5" | tee build/ramp.log
	grep -q 'Total for ramp .*Failed: 0, Warnings: 0$' build/ramp.log
	! grep -E 'fail:|warn:|FAIL' build/ramp.log
}

# Builds the released driver and sample against the present crate, and streams from both.
release_streams() {
	local old=build/release vcrop ramp

	rm -rf "$old"
	mkdir "$old"
	git archive "$released" Kbuild drivers samples | tar -x -C "$old"
	cp -a rust "$old/"
	vcrop=$(scripts/kbuild --name release-vcrop "$old")/vcrop.ko
	ramp=$(scripts/kbuild --name release-ramp "$old/samples/ramp")/ramp.ko

	scripts/vm --param devices=0 -- sh -ec "
		stream() {
			v4l2-ctl -d \$1 -c test_pattern=\$2 --stream-mmap --stream-count 20 --stream-to $old/\$3
		}
		rmmod vcrop; insmod $vcrop; insmod $ramp
		v4l2-ctl --set-crop left=10,top=20,width=16,height=16
		stream 0 2 vcrop
		stream 1 1 ramp"
	[ "$(od -v -An -tu1 -w512 "$old/vcrop" | cut -c 1-16 | uniq -c | xargs)" = '20 74 64 84 64' ]
	[ "$(od -v -An -tu1 -w320 "$old/ramp" | cut -c 1-16 | uniq -c | xargs)" = '4800 0 1 2 3' ]
}

check 'reference and examples' scripts/rustdoc
check 'the right use compiles' compile_misuse
while read -r name error; do
	check "cannot $name" fails_with 1 "^error.*$error" compile_misuse --cfg "misuse=\"$name\""
done < <(awk -F '"' '/cfg\(misuse/ { sub(/^ *\/\/ /, "", above); print $2, above } { above = $0 }' tests/misuse.rs)
check 'the sample passes v4l2-compliance' sample_complies

released=db531d0
if git cat-file -e "$released^{commit}" 2>/dev/null; then
	check 'the released drivers stream' release_streams
else
	skip 'the released drivers stream' "commit $released is not in this clone's history"
fi
