# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# Formatters and linters, with warnings denied.

scripts/setup-root @tests @runner

# Plain "cargo test" builds in target/.
own_sources() {
	sources "$@" | grep -v '^target/'
}

mapfile -t rust < <(own_sources '*.rs')
mapfile -t c < <(own_sources '*.[ch]')
mapfile -t shell < <(own_sources '*' | xargs grep -lE '^#!/bin/(ba)?sh|^# shellcheck shell=')

clippy_for_kernel() {
	scripts/kbuild --name "clippy-$1" "$2" CLIPPY=1 KRUSTFLAGS=-Dwarnings modules
}

# The compiler checks this for C, with CONFIG_FRAME_WARN, and not for Rust. On x86-64,
# checkstack.pl would count a frame once more for each return that gives it back.
stack_frames_are_small() {
	scripts/enter objdump -dC "$(scripts/kbuild .)/vcrop.ko" | grep -v 'add .*,%rsp$' |
		scripts/enter perl "$kernel/source/scripts/checkstack.pl" "$arch" 500 >build/stack
	awk '{ size = $0; sub(/.*:/, "", size) } size + 0 >= 2048 { print; bad = 1 } END { exit bad || !NR }' build/stack
}

all_have_spdx() {
	! own_sources '*' | grep -vE '^COPYING$|Cargo.lock$|\.png$' | xargs grep -L 'SPDX-License-Identifier: GPL-2.0' | grep .
}

check rustfmt scripts/enter rustfmt --check "${rust[@]}"
check 'Clippy on the driver' clippy_for_kernel vcrop .
check 'Clippy on the sample' clippy_for_kernel ramp samples/ramp
check 'Clippy on the rogue driver' clippy_for_kernel rogue tests/rogue
check 'Clippy on vcrop_core and its tests' \
	scripts/enter cargo clippy --offline --target-dir build/host --all-targets -- -Dwarnings
check 'Clippy on vcrop-vm' scripts/cargo clippy --release --all-targets -- -Dwarnings
check 'stack frames' stack_frames_are_small
check checkpatch scripts/enter "$kernel/source/scripts/checkpatch.pl" --no-tree --quiet --show-types \
	--file "${c[@]}"
check shellcheck scripts/enter shellcheck --external-sources "${shell[@]}"
check 'ruff check' scripts/enter ruff check
check 'ruff format' scripts/enter ruff format --check
check mypy scripts/enter mypy --strict --cache-dir build/mypy scripts Documentation
check 'SPDX lines' all_have_spdx
