# SPDX-License-Identifier: GPL-2.0
"""Usage: meter.py COMMAND...

Runs a command that boots a guest, and measures the host CPU of its QEMU between the marks that the
guest prints. The spans take turns between two sides, and "@row TITLE" prints those so far.
"""

import subprocess
import sys
import time
from pathlib import Path

from table import print_row


def find_qemu(pid):
    if Path(f"/proc/{pid}/comm").read_text().startswith("qemu"):
        return pid
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return next(filter(None, (find_qemu(int(it)) for it in children)), None)


def cpu_milliseconds(pid):
    """The sum of utime and stime, from the process's own clock, which is finer than a tick."""
    return time.clock_gettime(~pid << 3 | 2) * 1000


spans = []
with subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE, text=True) as guest:
    for line in guest.stdout:
        mark, _, rest = line.strip().partition(" ")
        if mark == "@start":
            qemu = find_qemu(guest.pid)
            start = cpu_milliseconds(qemu)
        elif mark == "@stop":
            spans.append(round((cpu_milliseconds(qemu) - start) / int(rest), 2))
        elif mark == "@row":
            print_row(rest, [spans[at : at + 2] for at in range(0, len(spans), 2)])
            spans = []
        else:
            print(line, end="", flush=True)
sys.exit(guest.returncode)
