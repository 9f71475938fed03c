# SPDX-License-Identifier: GPL-2.0
"""ffmpeg as a reader and as a writer."""

import math

from support import FFMPEG, ClientTest, coordinates

FORMATS = {
    "UYVY": "uyvy422",
    "NV12": "nv12",
    "NV16": "nv16",
    "YU12": "yuv420p",
    "RGBP": "rgb565le",
    "RGB3": "rgb24",
    "BGR3": "bgr24",
    "XR24": "bgr0",
}


def psnr(a, b):
    error = sum((x - y) ** 2 for x, y in zip(a, b, strict=True)) / len(a)
    return 10 * math.log10(255**2 / error) if error else math.inf


class Capture(ClientTest):
    def record(self, options="", source="-input_format yuyv422"):
        self.log = self.sh(
            f"{FFMPEG} -f v4l2 {source} {options} -i {self.capture} -frames:v 2 "
            "-fps_mode passthrough -f rawvideo raw"
        )
        self.assertNotIn("Dequeued v4l2 buffer contains", self.log)
        return self.read("raw")

    def test_no_options(self):
        self.ctl("-c test_pattern=2")
        frames = self.record(source="")
        self.assertIn("yuv420p, 720x576", self.log)
        self.assertIn("25 fps", self.log)
        self.assert_same(frames[: 720 * 576], coordinates(0, 0, 720, 576)[::2])

    def test_a_crop_that_was_set_before(self):
        self.ctl("-c test_pattern=2 --set-crop left=101,top=51,width=200,height=100")
        self.assert_same(self.record(), 2 * coordinates(100, 50, 200, 100))

    def test_standard_alone(self):
        self.ctl("-c test_pattern=1")
        self.assert_bars(self.record("-standard NTSC"), 720, 576, 2)
        self.assertIn("29.97 fps", self.log)

    def test_standard_and_size(self):
        self.ctl("-c test_pattern=2")
        frames = self.record("-standard NTSC -video_size 720x480")
        self.assert_same(frames, 2 * coordinates(0, 0, 720, 480))

    def test_odd_size(self):
        self.ctl("-c test_pattern=1")
        self.assert_bars(self.record("-video_size 301x227"), 300, 226, 2)

    def test_camera_at_another_rate(self):
        self.ctl("-c test_pattern=2 --set-input 2")
        frames = self.record("-channel 2 -framerate 15")
        self.assert_same(frames, 2 * coordinates(0, 0, 640, 480))
        self.assertIn("15 fps", self.log)

    def test_list_formats(self):
        listing = self.start(f"{FFMPEG} -f v4l2 -list_formats all -i {self.capture}")
        text = listing.communicate()[0]
        self.assertEqual(text.count("{16-1920, 2}x{16-1152, 2}"), 10, text)

    def test_colours_match_its_conversions(self):
        self.ctl("-c test_pattern=1,saturation=96,hue=20")
        self.ctl("--set-fmt-video width=128,height=16")
        self.grab("yuyv")
        exact = "-sws_flags neighbor+accurate_rnd+full_chroma_int+bitexact -sws_dither none"
        outputs = (f"{exact} -pix_fmt {name} -f rawvideo {name}" for name in FORMATS.values())
        self.sh(f"{FFMPEG} -f rawvideo -pix_fmt yuyv422 -s 128x16 -i yuyv {' '.join(outputs)}")

        for fourcc, name in FORMATS.items():
            with self.subTest(fourcc):
                self.ctl(f"--set-fmt-video pixelformat={fourcc}")
                frames = [self.grab(), self.read(name)]
                if fourcc == "RGBP":
                    frames = [
                        [
                            word >> shift & mask
                            for word in memoryview(frame).cast("H")
                            for shift, mask in ((0, 31), (5, 63), (11, 31))
                        ]
                        for frame in frames
                    ]
                worst = max(abs(a - b) for a, b in zip(*frames, strict=True))
                self.assertLessEqual(worst, 1 if "gb" in name or "bg" in name else 0)


class Output(ClientTest):
    def feed(self, size, pixel_format):
        """Plays a still clip into the output node until the test ends."""
        raw = f"-f rawvideo -pix_fmt {pixel_format}"
        self.sh(f"{FFMPEG} -f lavfi -i testsrc2=size={size} -frames:v 1 {raw} clip")
        self.clip = f"{raw} -s {size} -i clip"
        command = f"{FFMPEG} -v error -re -stream_loop -1 {self.clip} -f v4l2 {self.output}"
        return self.play(command)[1]

    def test_a_clip_is_cropped_and_scaled(self):
        self.ctl("--set-crop left=100,top=60,width=500,height=400")
        self.ctl("--set-fmt-video width=320,height=240,field=none")
        frame = self.feed("720x576", "yuv420p")
        self.sh(
            f"{FFMPEG} {self.clip} -vf crop=500:400:100:60,scale=320:240:flags=area "
            "-pix_fmt yuyv422 -f rawvideo expected"
        )
        quality = psnr(frame[::2], self.read("expected")[::2])
        print(f"luma PSNR: {quality:.1f} dB ", end="", flush=True)
        self.assertGreaterEqual(quality, 38)

    def test_a_clip_of_another_size_keeps_its_rows(self):
        place = "left=0,top=0,width=320,height=240"
        self.sh(f"v4l2-ctl -d {self.output} --set-crop-output {place}")
        self.sh(f"v4l2-ctl -d {self.output} --set-fmt-video-out width=720,height=576")
        self.ctl(f"--set-crop {place}")
        self.assert_same(self.feed("320x240", "yuyv422"), self.read("clip"))
