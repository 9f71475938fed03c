# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# A user's own tests: with --host, and from the archive as an ordinary user.

makes_the_archive() {
	local archive
	archive=build/vcrop-$(version)-$arch.tar.xz

	make -s dist
	[ "$(stat -c %s "$archive")" -le $((60 << 20)) ]
	scripts/enter tar -xOf "$archive" --wildcards '*/SOURCES' >build/sources
	grep "^linux $series" build/sources
	grep '^rust-virtiofsd [0-9]' build/sources
}

# The command is all that it takes from this machine.
runs_on_this_machine() {
	scripts/vm --host -- cat /etc/os-release - <<<typed | cmp - <(cat /etc/os-release - <<<typed)
}

as_user() {
	scripts/enter tests/runner/as-user "$@"
}

scripts/setup-root @projects
check --host runs_on_this_machine
check 'make dist' makes_the_archive
check 'files, user, environment and input' as_user gives_the_host
check 'a missing or old tool' as_user names_what_to_install
count vcrop-ctl ' ok$' '^(FAIL|ERROR): ' as_user controls_cameras
count 'signals and terminals' ' PASSED' ' (FAILED|ERROR)' as_user passes test_signals.py
count files ' PASSED' ' (FAILED|ERROR)' as_user passes test_files.py
count 'a busy host' ' PASSED' ' (FAILED|ERROR)' as_user passes test_clock.py
check pytest as_user runs_pytest
check 'cargo test' as_user runs_cargo
check 'npm test' as_user runs_npm
