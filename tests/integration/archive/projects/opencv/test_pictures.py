# SPDX-License-Identifier: GPL-2.0
"""A small project for tests/bench/project.py. CAMERA is a node, or a clip of colour bars."""

import os

import cv2
import numpy
import pytest


@pytest.fixture
def frames():
    # Left to itself, Debian's OpenCV takes GStreamer, which first scans all of its plug-ins.
    source = os.environ["CAMERA"]
    camera = cv2.VideoCapture(source, cv2.CAP_V4L2 if source.startswith("/dev") else cv2.CAP_FFMPEG)
    results = [camera.read() for _ in range(5)]
    camera.release()
    assert all(is_read for is_read, _ in results)
    return [frame for _, frame in results]


def test_frames_have_the_default_size(frames):
    assert {frame.shape for frame in frames} == {(480, 640, 3)}


def test_the_bars_have_edges(frames):
    edges = cv2.Canny(cv2.cvtColor(frames[-1], cv2.COLOR_BGR2GRAY), 20, 40)
    assert numpy.count_nonzero(edges[100]) >= 6


def test_a_snapshot_is_saved(frames, tmp_path):
    path = str(tmp_path / "snapshot.png")
    assert cv2.imwrite(path, frames[-1])
    assert numpy.array_equal(cv2.imread(path), frames[-1])
