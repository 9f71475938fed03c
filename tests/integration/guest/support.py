# SPDX-License-Identifier: GPL-2.0
"""A fresh device for each test of a real client, and ways to judge its frames."""

import shlex
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

import configfs

FFMPEG = "ffmpeg -hide_banner -nostdin -y"
DEVICE = configfs.CONFIGFS / "client"
BARS = [
    (235, 128, 128),
    (210, 16, 146),
    (170, 166, 16),
    (145, 54, 34),
    (106, 202, 222),
    (81, 90, 240),
    (41, 240, 110),
    (16, 128, 128),
]


def coordinates(left, top, width, height):
    """That rectangle of the Coordinates pattern, in YUYV."""
    return bytes(
        value
        for y in range(top, top + height)
        for x in range(left, left + width, 2)
        for value in (64 + x % 128, 64 + x // 128 * 4, 64 + y % 128, 64 + y // 128 * 4)
    )


class ClientTest(unittest.TestCase):
    SETTINGS = {"output": 1}

    def setUp(self):
        self.addCleanup(DEVICE.rmdir)
        self.plug(**self.SETTINGS)
        self.dir = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def plug(self, **settings):
        self.capture = configfs.plug(DEVICE.name, **settings)
        self.output = configfs.node(DEVICE.name, "output")

    def start(self, command):
        process = subprocess.Popen(
            shlex.split(command),
            cwd=self.dir,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def sh(self, command):
        """Runs a command that must succeed, and returns all that it printed."""
        process = self.start(command)
        text = process.communicate()[0]
        self.assertEqual(process.returncode, 0, f"{command}\n{text}")
        return text

    def ctl(self, options):
        return self.sh(f"v4l2-ctl -d {self.capture} {options}")

    def read(self, name):
        return (self.dir / name).read_bytes()

    def grab(self, name="frame"):
        self.ctl(f"--stream-mmap --stream-count 1 --stream-to {name}")
        return self.read(name)

    def play(self, command):
        """Starts a writer, and returns it with the first frame that is not the Colour Bars."""
        self.ctl("-c test_pattern=1")
        pattern = self.grab()
        player = self.start(command)
        deadline = time.monotonic() + 300
        while (frame := self.grab()) == pattern:
            self.assertLess(time.monotonic(), deadline, "no frame came through")
            if player.poll() is not None:
                self.fail(player.communicate()[0])
            time.sleep(0.3)
        return player, frame

    def assert_same(self, got, expected):
        self.assertEqual(len(got), len(expected))
        self.assertTrue(got == expected, "the bytes differ")

    def assert_bars(self, frames, width, height, count=1):
        """Checks the first and the last row of each YUYV frame of the Colour Bars pattern."""
        self.assertEqual(len(frames), 2 * width * height * count)
        for row in (frame * height + y for frame in range(count) for y in (0, height - 1)):
            for index, (y, cb, cr) in enumerate(BARS):
                at = 2 * width * row + (2 * index + 1) * width // 32 * 4
                self.assertEqual(tuple(frames[at : at + 4]), (y, cb, y, cr))
