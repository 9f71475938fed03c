# SPDX-License-Identifier: GPL-2.0
"""The scaler and the JPEG writer, beside the plain C of swscale and of libjpeg-turbo."""

import random
import re
import subprocess
from functools import partial
from pathlib import Path

from table import compare, heading, number, numbers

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


def libjpeg(picture):
    """Microseconds from planar 4:2:2 to JPEG, with its faster transform, and the bytes."""
    command = ["env", "JSIMD_FORCENONE=1", "tjbench", picture, "85", "-subsamp", "422", "-yuv"]
    command += ["-componly", "-fastdct", "-nowrite", "-benchtime", "0.4", "-warmup", "0.1"]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    rate, size = re.search(r"(?s)from YUV.*?rate: +([0-9.]+).*?size: +([0-9]+)", log).groups()
    return round(1e6 / float(rate)), int(size)


def compare_jpeg(title, source):
    command = ["ffmpeg", "-nostdin", "-v", "error", "-y"]
    rgb, yuyv = "/tmp/picture.ppm", "/tmp/picture.yuv"
    subprocess.run([*command, "-f", "lavfi", "-i", source, "-frames:v", "1", rgb], check=True)
    subprocess.run([*command, "-i", rgb, "-pix_fmt", "yuyv422", yuyv], check=True)
    ours = partial(numbers, "build/bench/jpeg", 1280, 720, 50, yuyv)
    sizes = f"{ours()[1] / 1024:.0f} and {libjpeg(rgb)[1] / 1024:.0f} KiB"
    compare(f"{title}, {sizes}", lambda: ours()[0], lambda: libjpeg(rgb)[0])


CLIP.write_bytes(random.Random(0).randbytes(720 * 576 * 2 * CLIP_FRAMES))
heading("Host, us a frame of noise", "vcrop", "swscale")
for width, height, kind in ((360, 288, "area"), (640, 480, "area"), (1280, 720, "bilinear")):
    compare(
        f"720x576 to {width}x{height}",
        partial(number, "build/bench/scaler", width, height, FRAMES, CLIP),
        partial(swscale, width, height, kind),
    )

heading("Host, us a JPEG of 1280x720", "vcrop", "libjpeg-turbo")
compare_jpeg("Graphics", "testsrc2=1280x720")
compare_jpeg("Grain", "mandelbrot=1280x720,format=rgb24,noise=alls=12")
compare_jpeg("Noise", "color=gray:1280x720,format=rgb24,noise=alls=100")
