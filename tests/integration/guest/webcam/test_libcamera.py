# SPDX-License-Identifier: GPL-2.0
"""libcamera's uvcvideo pipeline, on the profile uvc."""

from support import ClientTest


class Libcamera(ClientTest):
    SETTINGS = {"profile": "uvc", "modes": "YUYV 128x72 30; MJPG 128x72 30", "usb_id": "46d:825"}

    def setUp(self):
        super().setUp()
        self.ctl("-c test_pattern=1")

    def test_cam(self):
        self.assertRegex(self.sh("cam -l"), r"1: .*046d:0825")
        self.sh("cam -c1 -C2 -s pixelformat=YUYV --file=frames")
        self.assert_bars(self.read("frames"), 128, 72, count=2)

    def test_gstreamer(self):
        caps = "video/x-raw,format=YUY2 ! identity eos-after=3"
        self.sh(f"gst-launch-1.0 libcamerasrc ! {caps} ! filesink location=frames")
        self.assert_bars(self.read("frames"), 128, 72, count=2)

    def test_lc_compliance(self):
        camera = self.sh("cam -l").rsplit("(", 1)[1].split(")")[0]
        self.assertRegex(self.sh(f"lc-compliance -c '{camera}'"), r"PASSED +\] [1-9]\d+ tests")
