# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The geometry and picture sources, on the host.

host_tests() {
	scripts/enter rustc --edition 2021 --test -O -C debug-assertions -o build/host/tests tests/host/main.rs
	scripts/enter build/host/tests
}

mkdir -p build/host
count 'examples and properties' '^test .* ok$' '^test .* FAILED$' host_tests
