# SPDX-License-Identifier: GPL-2.0
"""The bytes of the formats that embedded cameras have, as independent readers see them."""

import cv2
import numpy
from support import FFMPEG, ClientTest

WIDTH, HEIGHT = 128, 16
# The Colour Bars in BGR.
BARS = [[255 * (bar >> bit & 1) for bit in (0, 1, 2)] for bar in (7, 6, 3, 2, 5, 4, 1, 0)]
# The formats of each mosaic at 8, 10, 12 and 16 bits, and packed at 10 and 12.
MOSAICS = {
    "bggr": "BA81 BG10 BG12 BYR2 pBAA pBCC",
    "gbrg": "GBRG GB10 GB12 GB16 pGAA pGCC",
    "grbg": "GRBG BA10 BA12 GR16 pgAA pgCC",
    "rggb": "RGGB RG10 RG12 RG16 pRAA pRCC",
}


def unpack(frame, bits):
    """The samples of MIPI's RAW10 or RAW12: high bytes, and then a byte with their low bits."""
    low = bits - 8
    groups = numpy.frombuffer(frame, "u1").astype("u2").reshape(-1, 8 // low + 1)
    rests = groups[:, -1:] >> numpy.arange(0, 8, low) & (1 << low) - 1
    return (groups[:, :-1] << low | rests).astype("<u2").tobytes()


class RawFormats(ClientTest):
    SETTINGS = {"profile": "sensor", "multiplanar": 1}

    def frame(self, code, pattern=1):
        self.plug(modes=f"{code} {WIDTH}x{HEIGHT} 100")
        return self.grab(f"frame -c test_pattern={pattern}")

    def assert_shows_bars(self, bgr):
        middles = numpy.frombuffer(bgr, "u1").reshape(HEIGHT, WIDTH, 3)[HEIGHT // 2, 8::16]
        numpy.testing.assert_allclose(middles, BARS, atol=4)

    def ffmpeg(self, source, target):
        options = f"-f rawvideo -pix_fmt {source} -s {WIDTH}x{HEIGHT} -i frame"
        self.sh(f"{FFMPEG} {options} -pix_fmt {target} -f rawvideo read")
        return self.read("read")

    def assert_same_samples(self, codes):
        """Checks the deeper formats against the first, which has 16 bits."""
        deep, *others = (self.frame(code, pattern=2) for code in codes)
        unpacked = [*others[:2], unpack(others[2], 10), unpack(others[3], 12)]
        for frame, bits in zip(unpacked, (10, 12, 10, 12), strict=True):
            self.assert_same(frame, (numpy.frombuffer(deep, "<u2") >> 16 - bits).tobytes())

    def test_bayer(self):
        for order, codes in MOSAICS.items():
            with self.subTest(order):
                byte, ten, twelve, word, *packed = codes.split()
                self.frame(byte)
                self.assert_shows_bars(self.ffmpeg(f"bayer_{order}8", "bgr24"))
                mosaic = numpy.frombuffer(self.frame(word), "<u2").reshape(HEIGHT, WIDTH)
                picture = cv2.cvtColor(mosaic, getattr(cv2, f"COLOR_Bayer{order.upper()}2BGR"))
                self.assert_shows_bars((picture >> 8).astype("u1").tobytes())
                self.assert_same_samples([word, ten, twelve, *packed])

    def test_deep_grey(self):
        self.frame("GREY")
        expected = numpy.frombuffer(self.read("frame"), "u1").astype(int)
        for code, name in ("Y10", "gray10le"), ("Y12", "gray12le"), ("Z16", "gray16le"):
            self.frame(code)
            got = numpy.frombuffer(self.ffmpeg(name, "gray"), "u1")
            numpy.testing.assert_allclose(got, (expected - 16) * 255 / 219, atol=2)
        self.assert_same_samples(["Y16", "Y10", "Y12", "Y10P", "Y12P"])

    def test_ycbcr(self):
        names = "yvyu vyuy nv61 nv21 nv61 yv12 y42b".split()
        for code, name in zip("YVYU VYUY NV61 NM21 NM61 YM21 YM16".split(), names, strict=True):
            with self.subTest(code):
                self.frame(code)
                source = f"filesrc location=frame ! rawvideoparse format={name} colorimetry=bt601"
                sink = "videoconvert ! video/x-raw,format=BGR ! filesink location=read"
                self.sh(f"gst-launch-1.0 {source} width={WIDTH} height={HEIGHT} ! {sink}")
                self.assert_shows_bars(self.read("read"))
