# SPDX-License-Identifier: GPL-2.0
"""Clips from ffmpeg and GStreamer, through the player."""

from support import FFMPEG, ClientTest

# No two of these turn into each other if channels or planes are mixed up.
COLOURS = [(200, 40, 90), (30, 180, 60), (70, 50, 220), (230, 210, 40)]
GST = "gst-launch-1.0 -q"


class Player(ClientTest):
    SETTINGS = {"output": "player"}

    def setUp(self):
        super().setUp()
        self.ctl("--set-fmt-video width=360,height=288,pixelformat=RGB3,field=none")
        upper, lower = (bytes(it[0] * 32 + it[1] * 32) for it in (COLOURS[:2], COLOURS[2:]))
        (self.dir / "card.ppm").write_bytes(b"P6 64 64 255\n" + upper * 32 + lower * 32)

    def assert_card(self, frame, width, height, colours=COLOURS):
        """The four quarters are in a rectangle of the clip's shape, with black around it."""
        across = min(360, 288 * width / height * 54 / 59)
        down = across * 59 / 54 * height / width

        def pixel(x, y):
            at = 3 * (int(144 + y) * 360 + int(180 + x))
            return frame[at : at + 3]

        for index, colour in enumerate(colours):
            x, y = (-1, 1)[index % 2], (-1, 1)[index // 2]
            for inset in (4, min(across, down) / 3):
                got = pixel(x * (across / 2 - inset), y * (down / 2 - inset))
                for value, wanted in zip(got, colour, strict=True):
                    self.assertAlmostEqual(value, wanted, delta=5, msg=f"{tuple(got)}, {colour}")
        if across < 350:
            self.assertEqual(pixel(across / 2 + 3, 0), bytes(3))
        if down < 278:
            self.assertEqual(pixel(0, down / 2 + 3), bytes(3))

    def check(self, command, width, height, **options):
        player, frame = self.play(command)
        player.kill()
        player.wait()
        self.assert_card(frame, width, height, **options)

    def convert(self, width, height, options=""):
        return f"{FFMPEG} -v error -i card.ppm -vf scale={width}:{height}:flags=neighbor{options}"

    def test_ffmpeg_sizes_and_formats(self):
        for width, height, pixel_format in (
            (853, 480, "yuv420p"),
            (480, 270, "yuv422p"),
            (1080, 1920, "yuv420p"),
            (2560, 1440, "nv12"),
            (321, 241, "nv12"),
            (321, 241, "uyvy422"),
            (161, 91, "rgb24"),
            (160, 120, "bgra"),
            (160, 120, "0rgb"),
            (160, 120, "gray"),
        ):
            with self.subTest(f"{width}x{height} {pixel_format}"):
                # ffmpeg declares nothing, and its clips of this size are usually in BT.709.
                matrix = ":out_color_matrix=bt709" if height > 576 else ""
                filters = f"{matrix},format={pixel_format},loop=-1:1,fps=2,realtime"
                greys = [(round(0.299 * r + 0.587 * g + 0.114 * b),) * 3 for r, g, b in COLOURS]
                colours = greys if pixel_format == "gray" else COLOURS
                command = f"{self.convert(width, height, filters)} -f v4l2 {self.output}"
                self.check(command, width, height, colours=colours)

    def test_gstreamer_formats_and_colours(self):
        for width, height, caps in (
            (321, 241, "format=YV12,colorimetry=bt709"),
            (320, 241, "format=NV12,colorimetry=bt601"),
            (426, 240, "format=I420,colorimetry=bt601"),
            (322, 242, "format=NV21,colorimetry=1:4:7:1"),
            (161, 91, "format=Y42B,colorimetry=bt601"),
            (161, 91, "format=RGBA"),
            (161, 91, "format=xBGR"),
        ):
            with self.subTest(caps):
                self.sh(f"{self.convert(width, height)} -f rawvideo -pix_fmt rgb0 raw")
                self.check(
                    f"{GST} filesrc location=raw ! rawvideoparse format=rgbx width={width} "
                    f"height={height} ! imagefreeze ! videoconvert ! video/x-raw,framerate=5/1,"
                    f"{caps} ! v4l2sink device={self.output}",
                    width,
                    height,
                )

    def test_gstreamer_with_no_caps(self):
        filters = ":out_color_matrix=bt709,format=yuv420p,loop=600:1"
        self.sh(f"{self.convert(320, 180, filters)} -colorspace bt709 -deadline realtime clip.webm")
        pipeline = "filesrc location=clip.webm ! decodebin ! videoconvert ! v4l2sink"
        self.check(f"{GST} {pipeline} device={self.output}", 320, 180)

    def test_gstreamer_with_any_rate(self):
        for rate in ("0/1", "24000/1001", "1000/1"):
            with self.subTest(rate):
                caps = f"video/x-raw,format=YUY2,width=64,height=48,framerate={rate}"
                sink = f"v4l2sink device={self.output}"
                self.sh(f"{GST} videotestsrc num-buffers=2 ! {caps} ! {sink}")

    def test_mjpeg_fails_with_a_word(self):
        command = f"{self.convert(320, 240)} -c:v mjpeg -f v4l2 {self.output}"
        writer = self.start(command)
        self.assertIn("Invalid argument", writer.communicate()[0])
        self.assertNotEqual(writer.returncode, 0)
        self.assertIn("asked for 320x240 MJPG, granted 320x240 YUYV", self.sh("dmesg"))
