# SPDX-License-Identifier: GPL-2.0
"""OpenCV's VideoCapture."""

import cv2
from support import ClientTest


class VideoCapture(ClientTest):
    def open(self):
        self.ctl("-c test_pattern=1")
        camera = cv2.VideoCapture(self.capture, cv2.CAP_V4L2)
        self.addCleanup(camera.release)
        self.assertTrue(camera.isOpened())
        return camera

    def assert_bgr_bars(self, camera, width, height):
        success, frame = camera.read()
        self.assertTrue(success)
        self.assertEqual(frame.shape, (height, width, 3))
        for bar in range(8):
            pixel = frame[height - 1, (2 * bar + 1) * width // 16]
            for value, bit in zip(pixel, (1, 4, 2), strict=True):
                self.assertAlmostEqual(int(value), 0 if bar & bit else 255, delta=1)

    def test_default_size(self):
        camera = self.open()
        self.assert_bgr_bars(camera, 640, 480)
        self.assertEqual(camera.get(cv2.CAP_PROP_FPS), 25)

    def test_300_by_300(self):
        camera = self.open()
        camera.set(cv2.CAP_PROP_FRAME_WIDTH, 300)
        camera.set(cv2.CAP_PROP_FRAME_HEIGHT, 300)
        self.assert_bgr_bars(camera, 300, 300)
