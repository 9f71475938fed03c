# SPDX-License-Identifier: GPL-2.0
"""The UVC camera's MJPEG and its links, with real clients."""

import re
import time
from pathlib import Path

import cv2
from support import DEVICE, FFMPEG, ClientTest


class Mjpeg(ClientTest):
    SETTINGS = {"profile": "uvc"}

    def decibels(self, first, second):
        """Compares two RGB pictures of 640x480."""
        inputs = "".join(
            f" -f rawvideo -pix_fmt rgb24 -s 640x480 -i {it}" for it in (first, second)
        )
        return float(
            re.search(r"average:(\S+)", self.sh(f"{FFMPEG}{inputs} -lavfi psnr -f null -"))[1]
        )

    def test_ffmpeg_sees_what_yuyv_shows_with_and_without_tables(self):
        def capture(kind, name):
            source = f"-f v4l2 -input_format {kind} -i {self.capture} -frames:v 1"
            log = self.sh(f"{FFMPEG} -v error {source} -pix_fmt rgb24 -f rawvideo {name}")
            # ffmpeg may say this as it exits, with any driver.
            self.assertEqual(log.replace("ioctl(VIDIOC_QBUF): Bad file descriptor\n", ""), "")

        capture("yuyv422", "raw")
        for omits in (0, 1):
            self.ctl(f"-c omit_huffman_tables={omits}")
            capture("mjpeg", "decoded")
            self.assertGreater(self.decibels("raw", "decoded"), 32)

    def test_gstreamer(self):
        source = f"gst-launch-1.0 v4l2src device={self.capture} num-buffers=1"
        rest = "videoconvert ! video/x-raw,format=RGB ! filesink location"
        self.sh(f"{source} ! video/x-raw,width=640,height=480 ! {rest}=raw")
        self.sh(f"{source} ! image/jpeg,width=640,height=480 ! jpegdec ! {rest}=decoded")
        self.assertGreater(self.decibels("raw", "decoded"), 32)

    def test_opencv_takes_the_path_that_it_does_in_the_field(self):
        self.ctl("-c test_pattern=1")
        camera = cv2.VideoCapture(self.capture, cv2.CAP_V4L2)
        self.addCleanup(camera.release)
        camera.set(cv2.CAP_PROP_FRAME_WIDTH, 1280)
        camera.set(cv2.CAP_PROP_FRAME_HEIGHT, 720)
        self.assertEqual(camera.get(cv2.CAP_PROP_FOURCC), cv2.VideoWriter_fourcc(*"YUYV"))
        self.assertEqual(camera.get(cv2.CAP_PROP_FPS), 10)
        raw = camera.read()[1]

        camera.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter_fourcc(*"MJPG"))
        camera.set(cv2.CAP_PROP_FPS, 30)
        self.assertEqual(camera.get(cv2.CAP_PROP_FPS), 30)
        self.assertGreater(cv2.PSNR(raw, camera.read()[1]), 32)

    def test_its_links_follow_it_to_other_nodes(self):
        device = re.search(r"Bus info *: platform:(\S+)", self.ctl("-D"))[1]
        starts = (f"by-id/usb-vcrop_{device}", f"by-path/platform-{device}")
        links = [Path(f"/dev/v4l/{it}-video-index{index}") for it in starts for index in (0, 1)]

        def wait_for(names):
            deadline = time.monotonic() + 120
            while [it.resolve().name for it in links if it.is_symlink()] != names:
                self.assertLess(time.monotonic(), deadline)
                time.sleep(0.1)

        for first in (20, 30):
            self.plug(first_node=first)
            wait_for([f"video{first}", f"video{first + 1}"] * 2)
        (DEVICE / "live").write_text("0")
        wait_for([])
