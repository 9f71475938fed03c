# SPDX-License-Identifier: GPL-2.0
"""Prints the digests of 300 frames from ffmpeg and from OpenCV, which read a camera each.

The clip of both cameras shows the number of each frame, and that is checked too."""

import hashlib
import subprocess

FRAMES, CLIP_FRAMES = 300, 130


def number_in(row):
    """The clip has a black or a white band for each of the number's eight bits."""
    return sum((row[(2 * bit + 1) * len(row) // 16] > 128) << bit for bit in range(8))


def report(client, frames, first=0):
    """Each of `frames` is one row of grey, and all its bytes."""
    digest, numbers = hashlib.sha256(), []
    for row, frame in frames:
        numbers.append(number_in(row))
        digest.update(frame)
    assert numbers == [(first + index) % CLIP_FRAMES for index in range(FRAMES)], (client, numbers)
    print(client, digest.hexdigest())


def from_opencv():
    import cv2

    # An earlier stream must leave no trace.
    for count in 3, FRAMES:
        camera = cv2.VideoCapture("/dev/video3", cv2.CAP_V4L2)
        camera.set(cv2.CAP_PROP_FRAME_WIDTH, 320)
        camera.set(cv2.CAP_PROP_FRAME_HEIGHT, 240)
        for _ in range(count):
            frame = camera.read()[1]
            if count == FRAMES:
                yield frame[120, :, 1].tolist(), frame.tobytes()
        camera.release()


def from_ffmpeg():
    source = "-f v4l2 -input_format mjpeg -video_size 320x240 -i /dev/video0"
    sink = f"-frames:v {FRAMES} -fps_mode passthrough -pix_fmt gray -f rawvideo /tmp/frames"
    return subprocess.Popen(f"ffmpeg -nostdin -v fatal {source} {sink}".split())


with from_ffmpeg() as ffmpeg:
    # OpenCV throws away the first frame of a stream.
    report("OpenCV", from_opencv(), first=1)
assert ffmpeg.returncode == 0
with open("/tmp/frames", "rb") as file:
    frames = iter(lambda: file.read(320 * 240), b"")
    report("ffmpeg", ((frame[120 * 320 :][:320], frame) for frame in frames))
