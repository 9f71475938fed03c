# SPDX-License-Identifier: GPL-2.0
"""vcrop-ctl, with the two cameras and the files that test_archive.py gives it."""

import fcntl
import os
import random
import struct
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

RED, GREEN, BLUE = (200, 40, 40), (40, 200, 40), (40, 40, 200)
FIRST, SECOND = "/dev/video0", "/dev/video2"
WIDTH, HEIGHT = 640, 480
S_FMT = 0xC0D05605


def ctl(*words, status=0):
    done = subprocess.run(["vcrop-ctl", *words], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stderr if status else done.stdout


def capture(node, width, height, fourcc):
    """The first frame of a new stream."""
    with open(node, "r+b", buffering=0) as camera:
        fcntl.ioctl(camera, S_FMT, struct.pack("I4xII4sI184x", 1, width, height, fourcc, 1))
        return camera.read(3 * width * height)


def colour(node, x=WIDTH // 2):
    """That of a pixel in the middle row."""
    return capture(node, WIDTH, HEIGHT, b"RGB3")[3 * (HEIGHT // 2 * WIDTH + x) :][:3]


class Control(unittest.TestCase):
    def assert_shows(self, node, expected, delta=4, **place):
        got = tuple(colour(node, **place))
        errors = [abs(a - b) for a, b in zip(got, expected, strict=True)]
        self.assertLessEqual(max(errors), delta, got)

    def test_1_each_video_has_a_camera(self):
        self.assertEqual(
            ctl("list"),
            f"{FIRST}\tscaler\tplugged\tred.png\n{SECOND}\tscaler\tplugged\tblue.png\n",
        )
        self.assert_shows(FIRST, RED)
        self.assert_shows(SECOND, BLUE)

    def test_2_a_replug_keeps_the_name_and_the_clip(self):
        for node in (FIRST, SECOND):
            ctl("unplug", node)
            self.assertFalse(os.path.exists(node))
        self.assertIn("unplugged", ctl("play", FIRST, "red.png", status=1))
        self.assertEqual(ctl("add", "halving"), "/dev/video4\n")
        for node, expected in ((SECOND, BLUE), (FIRST, RED)):
            ctl("plug", node)
            self.assert_shows(node, expected)
        ctl("play", "/dev/video4", "blue.png")
        self.assertIn("/dev/video4\thalving\tplugged\tblue.png\n", ctl("list"))

    def test_3_and_does_so_while_the_old_file_is_open(self):
        with open(SECOND, "rb", buffering=0) as old:
            ctl("unplug", SECOND)
            ctl("plug", SECOND)
            self.assertRaises(OSError, old.read, 1)
            self.assert_shows(SECOND, BLUE)
        ctl("unplug", SECOND)
        self.assertFalse(os.path.lexists(SECOND))
        ctl("plug", SECOND)
        self.assertFalse(os.path.islink(SECOND))

    def test_a_picture_that_was_just_written(self):
        with tempfile.TemporaryDirectory() as directory:
            path = Path(directory, "a b:c.ppm")
            for side, expected in ((64, GREEN), (64, BLUE), (99, RED)):
                path.write_bytes(f"P6 {side} {side} 255\n".encode() + bytes(expected) * side**2)
                ctl("play", FIRST, path)
                self.assert_shows(FIRST, expected)

    def test_a_picture_arrives_as_it_was_played(self):
        noise = random.Random(1).randbytes(3 * 720 * 576)
        Path("noise.ppm").write_bytes(b"P6 720 576 255\n" + noise)
        ctl("play", FIRST, "noise.ppm")
        self.assertTrue(capture(FIRST, 720, 576, b"RGB3") == noise)

        webcam, noise = ctl("add", "webcam").strip(), noise[: 640 * 480 * 3 // 2]
        Path("noise.y4m").write_bytes(b"YUV4MPEG2 W640 H480 F30:1 C420jpeg\nFRAME\n" + noise)
        ctl("play", webcam, "noise.y4m")
        self.assertTrue(capture(webcam, 640, 480, b"YU12") == noise)

    def test_what_is_transparent_lies_on_white(self):
        ctl("play", FIRST, "code.png")
        self.assert_shows(FIRST, (0, 0, 0), x=WIDTH // 2 - 40)
        self.assert_shows(FIRST, (255, 255, 255), x=WIDTH // 2 + 40)

    def test_untagged_hd_is_bt709(self):
        ctl("play", FIRST, "untagged.y4m")
        self.assert_shows(FIRST, GREEN)

    def test_hdr_is_tone_mapped(self):
        for name in ("smpte2084.mkv", "arib-std-b67.mkv"):
            ctl("play", FIRST, name)
            self.assert_shows(FIRST, GREEN, delta=12)

    def test_a_clip_that_is_longer_than_its_ring_loops(self):
        """It is red, green and blue for two seconds each."""
        ctl("play", FIRST, "three.mp4")
        seen, deadline = "", time.monotonic() + 120
        while "rgbr" not in seen:
            self.assertLess(time.monotonic(), deadline, seen)
            pixel = colour(FIRST)
            name = "rgb"[pixel.index(max(pixel))]
            seen += name * (not seen.endswith(name))

    def test_a_refusal_names_its_cause_and_changes_nothing(self):
        ctl("play", FIRST, "red.png")
        for words, cause in (
            (("play", FIRST, "moving.webp"), "is an animated WebP"),
            (("play", FIRST, __file__), "no picture in test_ctl.py"),
            (("play", FIRST, "none"), "cannot read none"),
            (("play", "/dev/video1", "red.png"), "is no camera"),
            (("add", "bt848"), "Choose among"),
        ):
            self.assertIn(cause, ctl(*words, status=1))
        self.assert_shows(FIRST, RED)
