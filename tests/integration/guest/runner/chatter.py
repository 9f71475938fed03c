# SPDX-License-Identifier: GPL-2.0
"""Makes more calls than a journal holds, then one that is refused, and then a mistake."""

import contextlib
import fcntl
import os
import struct

G_FMT, S_INPUT, S_CROP = 0xC0D05604, 0xC0045627, 0x4014563C

camera = os.open("/dev/video0", os.O_RDWR)
for _ in range(70_000):
    fcntl.ioctl(camera, G_FMT, struct.pack("I204x", 1))
with contextlib.suppress(OSError):
    fcntl.ioctl(camera, S_INPUT, struct.pack("I", 7))
fcntl.ioctl(camera, S_CROP, struct.pack("5I", 1, 1, 1, 999, 555))
os.read(camera, 1)
