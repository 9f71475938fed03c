# SPDX-License-Identifier: GPL-2.0
"""The time that a user waits for vcrop-vm --host, with the Debian root as the host."""

import os
import subprocess
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from table import ROUNDS, compare, heading, summary

CLIP = Path("build/bench/bars.mp4").resolve()
VM = [Path("scripts/vm").resolve(), "--host", "--"]
# The project lies within vcrop's own pytest suite, whose settings and fixtures are not for it.
PYTEST = "/usr/bin/python3 -B -m pytest -p no:cacheprovider --noconftest -c /dev/null".split()


def seconds(command: Sequence[str | Path], camera: str = "/dev/video0") -> float:
    start = time.monotonic()
    subprocess.run(
        command,
        cwd="tests/integration/archive/projects/opencv",
        env=os.environ | {"CAMERA": camera},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        check=True,
    )
    return round(time.monotonic() - start, 2)


in_guest = partial(seconds, [*VM, *PYTEST])
# The first run builds what is missing, and fills the host's page cache.
in_guest()
heading("Seconds for a whole run", "vcrop-vm --host", "no guest")
compare("Three tests with OpenCV", in_guest, partial(seconds, PYTEST, str(CLIP)))
times = [seconds([*VM, "true"]) for _ in range(ROUNDS)]
print(f"{'true':<34} {summary(times)}")
