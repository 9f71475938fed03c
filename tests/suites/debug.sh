# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The guest tests on the debug kernel, and the proof that it notices faults.

scripts/setup --debug
scripts/selftests
faulty=$(scripts/kbuild --debug tests/faulty)/faulty.ko

# One boot can show all that the kernel logs. A leak must fail a run by itself.
faults_are_reported() {
	fails_with 125 'kernel reported' scripts/vm --debug -- sh -c \
		"for fault in use-after-free deadlock atomic-sleep; do insmod $faulty fault=\$fault; rmmod faulty; done"
	grep 'KASAN: slab-use-after-free' build/console.log
	grep 'possible circular locking' build/console.log
	grep 'sleeping function called from invalid context' build/console.log
}

check 'faults are reported' faults_are_reported
check 'a leak is reported' fails_with 125 'found a leak' scripts/vm --debug -- insmod "$faulty" fault=leak
kselftests kselftests --debug
clients clients --debug
