# SPDX-License-Identifier: GPL-2.0
"""GStreamer's v4l2src and v4l2sink."""

from support import ClientTest, coordinates

YUYV = "video/x-raw,format=YUY2"


class Source(ClientTest):
    def record(self, pipeline):
        self.log = self.sh(
            f"gst-launch-1.0 -v v4l2src device={self.capture} num-buffers=2 {pipeline} "
            "! filesink location=raw"
        )
        return self.read("raw")

    def test_no_caps_gives_the_largest_image(self):
        self.ctl("-c test_pattern=1")
        self.assert_bars(self.record(""), 1920, 1152, 2)

    def test_interlaced_and_progressive(self):
        self.ctl("-c test_pattern=2")
        for mode, field in (("interleaved", "Interlaced"), ("progressive", "None")):
            with self.subTest(mode):
                frames = self.record(f"! {YUYV},width=720,height=576,interlace-mode={mode}")
                self.assert_same(frames, 2 * coordinates(0, 0, 720, 576))
                self.assertRegex(self.ctl("--get-fmt-video"), f"Field *: {field}")

    def test_crop_properties(self):
        self.ctl("-c test_pattern=2")
        crop = "crop-left=100 crop-top=50 crop-right=420 crop-bottom=426"
        frames = self.record(f"{crop} ! {YUYV},width=200,height=100")
        self.assert_same(frames, 2 * coordinates(100, 50, 200, 100))

    def test_crop_properties_with_scaling(self):
        self.ctl("-c test_pattern=1")
        frames = self.record(f"crop-top=100 crop-bottom=100 ! {YUYV},width=320,height=240")
        self.assert_bars(frames, 320, 240, 2)
        self.assertIn("Top 100, Width 720, Height 376", self.ctl("--get-crop"))

    def test_ntsc(self):
        self.ctl("-c test_pattern=2")
        frames = self.record(f"norm=NTSC ! {YUYV},width=720,height=480")
        self.assert_same(frames, 2 * coordinates(0, 0, 720, 480))
        self.assertIn("framerate=(fraction)30000/1001", self.log)


class Sink(ClientTest):
    def test_a_picture_arrives(self):
        _, frame = self.play(
            "gst-launch-1.0 -q videotestsrc pattern=red "
            f"! video/x-raw,format=NV12,width=320,height=240 ! v4l2sink device={self.output}"
        )
        self.assert_same(frame, bytes([81, 90, 81, 240]) * 360 * 576)
