# SPDX-License-Identifier: GPL-2.0
"""The time that a user waits for vcrop-vm --host, with the Debian root as the host.

Usage: project.py DIRECTORY [OTHER-VM]

DIRECTORY has the project's tests, its .venv and bars.mp4. OTHER-VM is a vcrop-vm to compare with.
"""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from table import ROUNDS, compare, heading, summary

PROJECT = Path(sys.argv[1]).resolve()
VM = str(Path("scripts/vm").resolve())
PYTEST = "-B -m pytest -p no:cacheprovider test_pictures.py".split()
TESTS = {
    "pytest, OpenCV in the project": [".venv/bin/python3", *PYTEST],
    "pytest, Debian's OpenCV": ["/usr/bin/python3", *PYTEST],
}


def seconds(command: Sequence[str], camera: str) -> float:
    start = time.monotonic()
    subprocess.run(
        command,
        cwd=PROJECT,
        env=os.environ | {"CAMERA": camera},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        check=True,
    )
    return round(time.monotonic() - start, 2)


def in_guest(vm: str, command: Sequence[str]) -> float:
    return seconds([vm, "--host", "--", *command], "/dev/video0")


heading("Seconds for a whole run", "vcrop-vm --host", "no guest")
for title, command in TESTS.items():
    # The first run builds what is missing, and fills the host's page cache.
    in_guest(VM, command)
    compare(title, partial(in_guest, VM, command), partial(seconds, command, "bars.mp4"))
print(f"{'true':<34} {summary([in_guest(VM, ['true']) for _ in range(ROUNDS)])}")

for other in sys.argv[2:]:
    heading("Seconds for a whole run", "vcrop-vm --host", "the baseline")
    for title, command in (TESTS | {"true": ["true"]}).items():
        compare(title, partial(in_guest, VM, command), partial(in_guest, other, command))
