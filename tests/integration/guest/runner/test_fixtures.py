# SPDX-License-Identifier: GPL-2.0
"""vcrop-ctl's faults, raw frames and short-lived cameras, under --audit and --hide-controls."""

import errno
import os
import random
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

LISTING = Path(__file__).parents[2] / "helpers/listing"


def sh(*words, status=0):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return (done.stderr if status else done.stdout).strip()


def ctl(*words, **expected):
    return sh("vcrop-ctl", *words, **expected)


def read_frames(node, count):
    """Each read() gives one frame, of a new stream."""
    with open(node, "rb", buffering=0) as camera:
        return [camera.read(1 << 24) for _ in range(count)]


@pytest.fixture
def camera():
    node = ctl("add", "scaler", "--label", "Front door", "--standard", "ntsc")
    yield node
    ctl("remove", node)


@pytest.fixture
def frames(camera, tmp_path):
    """Three raw frames that the camera plays."""
    contents = [random.Random(1).randbytes(length) for length in (70000, 0, 5)]
    for index, content in enumerate(contents):
        (tmp_path / str(index)).write_bytes(content)
    ctl("play", "--raw", camera, *(tmp_path / str(index) for index in range(3)))
    return contents


def test_add_takes_a_label_and_a_standard_and_hides_controls(camera):
    described = sh("v4l2-ctl", "-d", camera, "--all")
    assert "Front door" in described and "NTSC-M" in described and "brightness" in described
    assert "test_pattern" not in described and "lose_signal" not in described


def test_add_takes_a_listing():
    node = ctl("add", "--camera", LISTING)
    assert "848/480" in sh("v4l2-ctl", "-d", node, "--get-fmt-video")
    ctl("remove", node)
    assert node not in ctl("list") and not os.path.exists(node)


def test_raw_frames_loop_from_the_start_of_each_stream(camera, frames):
    for count in 2, 7, 1:
        assert read_frames(camera, count) == (3 * frames)[:count]


def test_raw_frames_that_are_too_many_to_copy(camera, tmp_path):
    frame = random.Random(2).randbytes(720 * 480 * 2)
    (tmp_path / "frame").write_bytes(frame)
    ctl("play", "--raw", camera, *[tmp_path / "frame"] * 50)
    assert read_frames(camera, 2) == [frame] * 2


def test_a_live_picture_can_follow_raw_frames_and_the_reverse(camera, frames, tmp_path):
    (tmp_path / "white.ppm").write_bytes(b"P6 720 480 255\n" + b"\xff" * 720 * 480 * 3)
    for flags in [], ["--lockstep"], []:
        ctl("play", *flags, camera, tmp_path / "white.ppm")
        assert read_frames(camera, 1) == [b"\xeb\x80" * 720 * 480]
    ctl("play", "--raw", camera, tmp_path / "2")
    assert read_frames(camera, 2) == [frames[2]] * 2


def test_faults_and_frames_outlast_an_unplug_by_a_fault(camera, frames):
    ctl("fault", camera, "short=3")
    ctl("fault", camera, "unplug", "--after", 3, "--times", 1)
    assert ctl("fault", camera) == "short=3\nunplug after=3 times=1"
    with open(camera, "rb", buffering=0) as file:
        assert [file.read(99) for _ in frames] == [frame[:3] for frame in frames]
        assert pytest.raises(OSError, file.read, 1).value.errno == errno.ENODEV
    assert f"{camera}\tscaler\tunplugged" in ctl("list")
    ctl("plug", camera)
    assert read_frames(camera, 1) == [frames[0][:3]]
    ctl("fault", camera, "clear")
    assert read_frames(camera, 1) == frames[:1]


def test_a_camera_comes_back_under_another_number():
    old = ctl("add", "uvc")
    ctl("fault", old, "error")
    ctl("unplug", old)
    new = ctl("plug", "--renumber", old)
    assert os.path.exists(new) and not os.path.exists(old)
    assert ctl("fault", new) == "error"
    ctl("remove", new)


def test_cameras_never_run_out():
    """Two are always alive, and each is still open as it is removed."""
    nodes = [ctl("add", "uvc")]
    for _ in range(100):
        nodes.append(ctl("add", "uvc"))
        with open(nodes[0], "rb"):
            ctl("remove", nodes.pop(0))
    ctl("remove", nodes[0])


def test_an_open_node_with_a_high_number_can_be_replugged():
    nodes = [ctl("add", "uvc") for _ in range(45)]
    assert int(nodes[-1].removeprefix("/dev/video")) >= 128
    with ExitStack() as files:
        for _ in range(3):
            files.enter_context(open(nodes[-1], "rb"))
            ctl("unplug", nodes[-1])
            ctl("plug", nodes[-1])
            assert "uvcvideo" in sh("v4l2-ctl", "-d", nodes[-1], "--info")
    for node in nodes:
        ctl("remove", node)


def test_a_refusal_names_its_cause(camera):
    for words, cause in (
        (("fault", camera, "explode"), "short=BYTES"),
        (("fault", camera, "VIDIOC_G_CTRL=EWHAT"), "there is no fault"),
        (("play", camera, __file__, __file__), "Add --raw"),
        (("add", "uvc", "--label", 32 * "x"), "1 to 31 bytes"),
        (("add", "tw68", "--standard", "pal-n"), "is not one of this card's"),
        (("add", "bttv", "--camera", LISTING), "chooses the profile"),
        (("remove", "/dev/video99"), "is no camera"),
    ):
        assert cause in ctl(*words, status=1)
    assert len(ctl("list").splitlines()) == 2
