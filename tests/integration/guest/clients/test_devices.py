# SPDX-License-Identifier: GPL-2.0
"""ffmpeg, GStreamer and OpenCV on the twins, the webcam and a multi-planar node."""

import cv2
from support import DEVICE, FFMPEG, ClientTest

DEVICES = [
    *({"profile": it, "standard": "pal"} for it in ("bttv", "saa7134", "tw68", "usbtv")),
    {"profile": "webcam"},
    {"profile": "scaler", "multiplanar": 1},
]


class Devices(ClientTest):
    SETTINGS = {}

    def on_each(self, capture):
        """`capture` gives a row of the Colour Bars in BGR."""
        for settings in DEVICES:
            with self.subTest(**settings):
                self.plug(**settings)
                self.ctl("-c test_pattern=1")
                row = capture()
                # The webcam's 4:3 is the middle six bars.
                bars = range(1, 7) if settings["profile"] == "webcam" else range(8)
                for place, bar in enumerate(bars):
                    at = (2 * place + 1) * (len(row) // 3) // (2 * len(bars)) * 3
                    for value, bit in zip(row[at : at + 3], (1, 4, 2), strict=True):
                        self.assertAlmostEqual(value, 0 if bar & bit else 255, delta=9)

    def test_ffmpeg(self):
        def capture():
            output = "-frames:v 1 -vf crop=iw:2 -pix_fmt bgr24 -f rawvideo raw"
            self.sh(f"{FFMPEG} -f v4l2 -i {self.capture} {output}")
            return self.read("raw")[: len(self.read("raw")) // 2]

        self.on_each(capture)

    def test_gstreamer(self):
        def capture():
            is_sized = (DEVICE / "profile").read_text().strip() != "usbtv"
            self.sh(
                f"gst-launch-1.0 -q v4l2src device={self.capture} num-buffers=1 "
                f"! video/x-raw{',width=320,height=240' if is_sized else ''} ! videoconvert "
                "! video/x-raw,format=BGR ! filesink location=raw"
            )
            return self.read("raw")[: 3 * (320 if is_sized else 720)]

        self.on_each(capture)

    def test_gstreamer_with_several_planes(self):
        self.plug(multiplanar=1, formats="NV12")
        self.ctl("-c test_pattern=1")
        self.sh(
            f"gst-launch-1.0 -q v4l2src device={self.capture} num-buffers=1 "
            "! video/x-raw,width=320,height=240,interlace-mode=progressive "
            "! videoconvert ! video/x-raw,format=YUY2 ! filesink location=raw"
        )
        self.assertIn("'NM12'", self.ctl("--get-fmt-video"))
        self.assert_bars(self.read("raw"), 320, 240)

    def test_opencv(self):
        def capture():
            camera = cv2.VideoCapture(self.capture, cv2.CAP_V4L2)
            success, frame = camera.read()
            camera.release()
            self.assertTrue(success)
            return frame[-1].tobytes()

        self.on_each(capture)
