# SPDX-License-Identifier: GPL-2.0
"""The clips that helpers/make-clips has made, as the camera shows them."""

import fcntl
import struct
import subprocess
import unittest

RED, GREEN, BLACK = (200, 40, 40), (40, 200, 40), (0, 0, 0)
CAMERA, WIDTH, HEIGHT = "/dev/video0", 640, 480
S_FMT = 0xC0D05605


class Clips(unittest.TestCase):
    def assert_shows(self, colours):
        with open(CAMERA, "r+b", buffering=0) as camera:
            fcntl.ioctl(camera, S_FMT, struct.pack("I4xII4sI184x", 1, WIDTH, HEIGHT, b"RGB3", 1))
            frame = camera.read(3 * WIDTH * HEIGHT)
        for (x, y), expected in colours.items():
            got = tuple(frame[3 * (y * WIDTH + x) :][:3])
            errors = [abs(a - b) for a, b in zip(got, expected, strict=True)]
            self.assertLessEqual(max(errors), 12, (x, y, got))

    def play(self, name):
        subprocess.run(["vcrop-ctl", "play", CAMERA, name], check=True)

    def test_1_a_phones_hdr_clip_is_upright(self):
        self.assert_shows({(320, 120): GREEN, (320, 360): RED, (100, 240): BLACK})

    def test_a_name_is_no_pattern(self):
        self.play("a%d.png")
        self.assert_shows({(320, 240): RED})

    def test_a_damaged_picture_shows_what_is_left_of_it(self):
        for _ in range(2):
            self.play("cut.jpg")
            self.assert_shows({(320, 40): RED})
