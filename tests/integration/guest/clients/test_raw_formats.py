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
# GStreamer's names.
YCBCR = dict(YVYU="yvyu", VYUY="vyuy", NV61="nv61", NM21="nv21", YM21="yv12", YM16="y42b")


def unpack(frame, bits):
    """The samples of MIPI's RAW10 or RAW12: high bytes, and then a byte with their low bits."""
    low = bits - 8
    groups = numpy.frombuffer(frame, "u1").astype("u2").reshape(-1, 8 // low + 1)
    rests = groups[:, -1:] >> numpy.arange(0, 8, low) & (1 << low) - 1
    return (groups[:, :-1] << low | rests).astype("<u2").tobytes()


class RawFormats(ClientTest):
    SETTINGS = {"profile": "sensor", "multiplanar": 1}

    def frame(self, code, pattern=1):
        """Captures a frame into a file that is named for its format."""
        self.plug(modes=f"{code} {WIDTH}x{HEIGHT} 100")
        self.ctl(f"-c test_pattern={pattern} --stream-mmap --stream-count 1 --stream-to {code}")
        return self.read(code)

    def assert_shows_bars(self, bgr):
        middles = numpy.frombuffer(bgr, "u1").reshape(HEIGHT, WIDTH, 3)[HEIGHT // 2, 8::16]
        numpy.testing.assert_allclose(middles, BARS, atol=8)

    def ffmpeg(self, code, source, target):
        options = f"-f rawvideo -pix_fmt {source} -s {WIDTH}x{HEIGHT} -i {code}"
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
            byte, ten, twelve, word, *packed = codes.split()
            for code, kind, shift in (byte, "u1", 0), (word, "<u2", 8):
                mosaic = numpy.frombuffer(self.frame(code), kind).reshape(HEIGHT, WIDTH)
                picture = cv2.cvtColor(mosaic, getattr(cv2, f"COLOR_Bayer{order.upper()}2BGR"))
                self.assert_shows_bars((picture >> shift).astype("u1").tobytes())
            self.assert_same_samples([word, ten, twelve, *packed])
        self.assert_shows_bars(self.ffmpeg("GRBG", "bayer_grbg8", "bgr24"))

    def test_deep_grey(self):
        limited = numpy.frombuffer(self.frame("GREY"), "u1").astype(int)
        self.assert_same(self.frame("Z16"), self.frame("Y16"))
        got = numpy.frombuffer(self.ffmpeg("Y16", "gray16le", "gray"), "u1")
        numpy.testing.assert_allclose(got, (limited - 16) * 255 / 219, atol=2)
        self.assert_same_samples(["Y16", "Y10", "Y12", "Y10P", "Y12P"])

    def test_ycbcr(self):
        pipelines = ""
        for code, name in YCBCR.items():
            self.frame(code)
            pipelines += (
                f" filesrc location={code} ! rawvideoparse format={name} colorimetry=bt601"
                f" width={WIDTH} height={HEIGHT} ! videoconvert ! video/x-raw,format=BGR"
                f" ! filesink location={code}.bgr"
            )
        self.sh(f"gst-launch-1.0 {pipelines}")
        for code in YCBCR:
            self.assert_shows_bars(self.read(f"{code}.bgr"))
