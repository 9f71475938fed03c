# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The sources that need no kernel, on the host.

# host_tests SOURCE
host_tests() {
	scripts/enter rustc --edition 2021 --test -O -C debug-assertions -o build/host/tests "$1"
	scripts/enter build/host/tests
}

mkdir -p build/host
count 'examples and properties' '^test .* ok$' '^test .* FAILED$' host_tests tests/host/main.rs
check 'a short, seeded run of the fuzzer' tests/fuzz-host/run -seed=1 -runs=15000
