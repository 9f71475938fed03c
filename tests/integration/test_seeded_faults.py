# SPDX-License-Identifier: GPL-2.0
"""Faults seeded in a copy of the kernel's V4L2 core. With CORE_PEER=vivid, vivid is tried too."""

import os

import pytest
from commands import GUEST, KERNEL, SERIES, kbuild, output, run
from results import Case, recorded, run_ktap

pytestmark = pytest.mark.core


@pytest.fixture(scope="module")
def with_faults(selftests):
    """The command that turns on each fault in turn. Its last argument says what is to notice it."""
    folder, copy = f"{GUEST}/seeded_faults", f"build/{SERIES}-core"
    core = KERNEL / "source/drivers/media/v4l2-core"
    run(f"scripts/enter python3 {folder}/seed.py {folder}/faults {core} {copy}")
    witness = f"VCROP_WITNESS_KO={kbuild('tests/modules/witness')}/witness.ko"
    guest = f"{folder}/run {copy}/names {kbuild('--name', 'videodev', copy)}/videodev.ko"
    return f"scripts/vm --timeout 3600 --param devices=0 --env {witness} -- {guest}"


def test_the_kselftests_catch_each_fault(with_faults):
    run_ktap(with_faults, "kselftests")


if os.getenv("CORE_PEER") == "vivid":

    def test_vivid_is_measured(with_faults):
        recorded.append(Case(output(with_faults, "vivid").splitlines()[-1], "measured"))
