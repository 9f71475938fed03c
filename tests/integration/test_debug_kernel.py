# SPDX-License-Identifier: GPL-2.0
"""The proof that the debug kernel turns a run red."""

import pytest
from commands import kbuild, run

pytestmark = [pytest.mark.debug_faults, pytest.mark.slow]


@pytest.fixture(scope="module")
def faulty():
    run("scripts/setup --debug")
    return kbuild("--debug", "tests/modules/faulty") + "/faulty.ko"


def test_faults_are_reported(faulty):
    """One boot can show all three, if lockdep comes before the report that turns it off."""
    script = f"""for fault in deadlock atomic-sleep use-after-free; do
        insmod {faulty} fault=$fault; rmmod faulty; done; dmesg"""
    log = run("scripts/vm --debug -- sh -c", script, status=125, says="kernel reported")
    assert "KASAN: slab-use-after-free" in log
    assert "possible circular locking" in log
    assert "sleeping function called from invalid context" in log


def test_a_leak_is_reported(faulty):
    run(f"scripts/vm --debug -- insmod {faulty} fault=leak", status=125, says="found a leak")
