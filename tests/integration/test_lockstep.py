# SPDX-License-Identifier: GPL-2.0
"""vcrop-vm --lockstep gives the same frames on every run."""

import os
import signal
import subprocess
import time

import pytest
from commands import GUEST, TOP, run, start, users_of

pytestmark = pytest.mark.lockstep

RUNS = 5


def stop_in_bursts(runner, work):
    """Stops QEMU for 0.7 s at a time, which makes a stream skip frames unless it is in lockstep."""
    while not (work / "begun").exists():
        assert runner.poll() is None
        time.sleep(0.1)
    (qemu,) = [it for it in users_of(work) if (it / "comm").read_text().startswith("qemu")]
    bursts = 0
    with open(os.pidfd_open(int(qemu.name))) as process:
        while not (work / "ended").exists() and runner.poll() is None:
            signal.pidfd_send_signal(process.fileno(), signal.SIGSTOP)
            time.sleep(0.7)
            signal.pidfd_send_signal(process.fileno(), signal.SIGCONT)
            time.sleep(1.5)
            bursts += 1
    assert bursts >= 5


def test_ffmpeg_and_opencv_get_the_same_frames_in_every_run(work):
    """The clip has 130 frames at 60 a second, which is more than the decoder's ring holds."""
    bands = "geq=lum='if(bitand(N,pow(2,trunc(X*8/W))),235,16)':cb=128+N/2:cr=128"
    clip = f"nullsrc=64x48:60,{bands},scale=768:576:flags=neighbor,noise=alls=9:allf=t"
    encode = f"-frames:v 130 -pix_fmt yuv420p -preset ultrafast {work}/clip.mp4".split()
    run("scripts/enter ffmpeg -v error -f lavfi -i", clip, *encode)
    options = "--package python3-opencv --profile uvc --lockstep --video clip.mp4 --video clip.mp4"
    script = f"touch begun; python3 -B {TOP}/{GUEST}/runner/checksums.py; touch ended"
    env = {"TMPDIR": str(work)}
    printed = set()
    for index in range(RUNS):
        command = f"scripts/vm {options} -- sh -ec"
        with start(command, script, cwd=work, env=env, stdout=subprocess.PIPE) as runner:
            if index == 0:
                stop_in_bursts(runner, work)
            printed.add(runner.communicate()[0])
        assert runner.returncode == 0
    assert len(printed) == 1
    assert printed.pop().split()[::2] == ["OpenCV", "ffmpeg"]
