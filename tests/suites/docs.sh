# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The manual builds, and its commands do what it says.

profiles_answer_as_listed() {
	scripts/vm -- tests/glance >build/glance
	grep -E '^   [0-9]+ [a-z0-9]+, "' Documentation/hardware.rst | diff - build/glance
}

check Sphinx make -s htmldocs
count 'commands in the guest' '^ok ' '^not ok ' scripts/vm -- tests/manual guest
count 'commands on the host' '^ok ' '^not ok ' tests/manual host
check 'the table of answers' profiles_answer_as_listed
