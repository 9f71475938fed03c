# SPDX-License-Identifier: GPL-2.0
"""The guest's clock under the vcrop-vm in PATH, which as-user unpacks."""

import os
import platform
import select
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from processes import started

QEMU = f"qemu-system-{platform.machine()}"
# Answers each line with the guest's two clocks.
ANSWER = "import sys, time\nfor _ in sys.stdin: print(time.monotonic(), time.time(), flush=True)"


def start(qemu_script):
    """Starts a run whose QEMU is a script, which ends by running the real one."""
    Path(QEMU).write_text(
        f'#!/bin/bash\n[ "$1" = -version ] || {{ {qemu_script}; }}\n'
        f'exec {shutil.which(QEMU)} "$@"\n'
    )
    os.chmod(QEMU, 0o755)
    return started(
        ["vcrop-vm", "--", sys.executable, "-c", ANSWER],
        env=os.environ | {"PATH": f"{os.getcwd()}:{os.environ['PATH']}", "TMPDIR": os.getcwd()},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def check_clocks(runner):
    """Each answer was read between two of the host's times, so a slow host cannot fail this.

    Returns what the runner has said."""

    def ask():
        before = time.time()
        print(file=runner.stdin, flush=True)
        answer = runner.stdout.readline()
        assert answer, runner.stderr.read()
        monotonic, of_day = map(float, answer.split())
        after = time.time()
        assert before - 0.05 < of_day < after + 0.5
        return before, monotonic, after

    ask()
    first = ask()
    time.sleep(2)
    last = ask()
    assert 0.98 * (last[0] - first[2]) < last[1] - first[1] < 1.02 * (last[2] - first[0])
    said = runner.communicate("", timeout=300)[1]
    assert runner.returncode == 0, said
    return said


def has_printed(text):
    return any(text in log.read_text(errors="replace") for log in Path().glob("vcrop-vm.*/console"))


def test_a_host_that_stalls_while_the_kernel_measures_its_clocks():
    """QEMU stops for 80 ms and runs for 3 ms, in turns, until the clocks are measured."""
    verbose = 'set -- "${@/loglevel=5/loglevel=7 earlyprintk=serial}"'
    with start(f"[ -e pid ] || {verbose}; echo $$ >pid") as runner:
        while not has_printed("Linux version"):
            assert runner.poll() is None
            time.sleep(0.005)
        qemu = os.pidfd_open(int(Path("pid").read_text()))
        stalls = 0
        while not has_printed("smp: Br") and not select.select([qemu], [], [], 0)[0]:
            signal.pidfd_send_signal(qemu, signal.SIGSTOP)
            time.sleep(0.08)
            signal.pidfd_send_signal(qemu, signal.SIGCONT)
            time.sleep(0.003)
            stalls += 1
        print(stalls, "stalls", check_clocks(runner))
        assert stalls > 0


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only an x86 has a TSC")
def test_a_wrong_tsc_gives_way_to_another_clock():
    with start('set -- "${@/tsc_early_khz=/tsc_early_khz=9000000 was=}"') as runner:
        assert check_clocks(runner).count("so this boot is not used") >= 2
