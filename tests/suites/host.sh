# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The crate vcrop_core, on the host.

scripts/setup-root cargo
count 'examples and properties' '^test .* ok$' '^test .* FAILED$' \
	scripts/enter cargo test --offline --target-dir build/host -- --include-ignored
check 'a short, seeded run of the fuzzer' tests/fuzz-host/run -seed=1 -runs=15000
