# SPDX-License-Identifier: GPL-2.0
"""Checks the camera's first frame for the clip that test_runner.py has made."""

import subprocess

WIDTH, HEIGHT = 640, 480
options = f"--set-fmt-video width={WIDTH},height={HEIGHT},pixelformat=YUYV"
subprocess.run(f"v4l2-ctl {options}".split(), check=True)
with open("/dev/video0", "rb", buffering=0) as camera:
    frame = camera.read(2 * WIDTH * HEIGHT)

# Upright it is 9:16, and its right half has become its top.
for x, y, expected in (
    (320, 100, (120, 98, 71)),
    (320, 380, (96, 126, 195)),
    (196, 100, (120, 98, 71)),
    (180, 100, (16, 128, 128)),
):
    luma, cb, _, cr = frame[2 * (y * WIDTH + x) :][:4]
    errors = [abs(a - b) for a, b in zip((luma, cb, cr), expected, strict=True)]
    assert max(errors) <= 3, (x, y, luma, cb, cr)
