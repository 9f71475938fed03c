# SPDX-License-Identifier: GPL-2.0
"""The twins beside the real drivers. CARD_SEED and CARD_CALLS choose the history."""

import os

import pytest
from commands import GUEST, run
from results import run_ktap


@pytest.mark.cards
def test_twins_and_real_drivers(selftests, work):
    sources = f"{GUEST}/cards/compare.c {GUEST}/cards/usb.c tests/selftests/lib/device.c"
    run(f"scripts/enter gcc -O2 -Wall -Werror -D_GNU_SOURCE -o {work}/compare {sources}")
    # The drivers need no more than an interrupt, and memory that mostly reads as zero.
    slots = " ".join(f"--device intel-hda,addr={slot}" for slot in (10, 11, 12))
    guest = f"scripts/vm --timeout 3600 --param devices=0 {slots} -- {GUEST}/cards/run"
    run_ktap(guest, os.getenv("CARD_SEED") or 1, os.getenv("CARD_CALLS") or 3000, work / "compare")
