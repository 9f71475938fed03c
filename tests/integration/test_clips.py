# SPDX-License-Identifier: GPL-2.0
"""The clips of vcrop-vm. The suite "runner" has the decoder's tests with Debian 13's ffmpeg."""

import pytest
from commands import GUEST, HELPERS, TOP, output, run
from results import PYTEST, run_junit, run_runner_tests

pytestmark = pytest.mark.clips


def test_the_decoder_with_the_oldest_ffmpeg():
    tree = output(f"{HELPERS}/fetch-oldest-ffmpeg").strip()
    run_runner_tests("host::clips::", env={"VCROP_FFMPEG_ROOT": tree})


def test_through_the_camera(work):
    run(f"scripts/enter {TOP}/{HELPERS}/make-clips", cwd=work)
    run(f"cp {GUEST}/runner/test_clips.py {work}")
    guest = f"scripts/vm --video phone.mov --video my%20dog.jpg -- {PYTEST} -s --junitxml=junit.xml"
    said = run_junit(work / "junit.xml", guest, cwd=work)
    assert said.count("may be damaged") == 1
    assert "cut.jpg may be damaged. ffmpeg says: mjpeg: overread" in said
