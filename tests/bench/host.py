# SPDX-License-Identifier: GPL-2.0
"""The scaler on changing pictures, beside swscale's C code."""

import random
import re
import subprocess
from functools import partial
from pathlib import Path

from table import compare, heading, number

CLIP = Path("/tmp/noise.yuv")
CLIP_FRAMES = 8
FRAMES = 200


def ffmpeg_seconds(pixel_format, *options):
    command = ["ffmpeg", "-nostdin", "-benchmark", "-cpuflags", "0", "-filter_threads", "1"]
    command += ["-stream_loop", "-1", "-f", "rawvideo", "-pix_fmt", pixel_format, "-s", "720x576"]
    command += ["-i", CLIP, "-frames:v", str(FRAMES), *options, "-f", "null", "-"]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    return float(re.search(r"utime=([0-9.]+)s", log)[1])


def swscale(width, height, kind):
    """Microseconds for a frame, less ffmpeg's own, in whichever 4:2:2 layout is faster."""
    scale = f"scale={width}:{height}:flags={kind}"
    seconds = min(
        ffmpeg_seconds(layout, "-vf", scale) - ffmpeg_seconds(layout)
        for layout in ("yuyv422", "yuv422p")
    )
    return round(seconds * 1e6 / FRAMES)


CLIP.write_bytes(random.Random(0).randbytes(720 * 576 * 2 * CLIP_FRAMES))
heading("Host, us a frame of noise", "vcrop", "swscale")
for width, height, kind in ((360, 288, "area"), (640, 480, "area"), (1280, 720, "bilinear")):
    compare(
        f"720x576 to {width}x{height}",
        partial(number, "build/bench/scaler", width, height, FRAMES, CLIP),
        partial(swscale, width, height, kind),
    )
