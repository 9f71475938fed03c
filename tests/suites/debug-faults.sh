# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The proof that the debug kernel turns a run red.

scripts/setup --debug
faulty=$(scripts/kbuild --debug tests/faulty)/faulty.ko

# One boot can show all that the kernel logs, if lockdep comes before the report
# that turns it off. A leak must fail a run by itself.
faults_are_reported() {
	fails_with 125 'kernel reported' scripts/vm --debug -- sh -c \
		"for it in deadlock atomic-sleep use-after-free; do insmod $faulty fault=\$it; rmmod faulty; done
		dmesg" >build/faults.log
	grep 'KASAN: slab-use-after-free' build/faults.log
	grep 'possible circular locking' build/faults.log
	grep 'sleeping function called from invalid context' build/faults.log
}

check 'faults are reported' faults_are_reported
check 'a leak is reported' fails_with 125 'found a leak' scripts/vm --debug -- insmod "$faulty" fault=leak
