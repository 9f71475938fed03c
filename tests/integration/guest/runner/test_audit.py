# SPDX-License-Identifier: GPL-2.0
"""The audit, on calls that are made one by one, and on real clients."""

import fcntl
import os
import re
import struct
import sys

from support import DEVICE, FFMPEG, ClientTest

CAPTURE = 1
PAL, NTSC = 0xFF, 0xB000
PROFILES = "scaler overscan halving unscaled uncropped bttv saa7134 tw68 usbtv webcam".split()


class Audited(ClientTest):
    SETTINGS = {"journal_size": 4096}

    def mistakes(self):
        with open(self.dir / "journal", "w") as journal:
            while page := (DEVICE / "journal").read_text():
                journal.write(page)
        judge = self.start("/run/vcrop/vcrop-vm --judge journal")
        kinds = sorted(set(re.findall(r"MISTAKE (\S+):", judge.communicate()[0])))
        self.assertEqual(judge.returncode, bool(kinds))
        return kinds


class Calls(Audited):
    def setUp(self):
        super().setUp()
        self.camera = None

    def ioctl(self, direction, number, argument):
        self.camera = self.camera or os.open(self.capture, os.O_RDWR)
        fcntl.ioctl(self.camera, direction << 30 | len(argument) << 16 | 0x5600 | number, argument)

    def make(self, call, *values):
        match call:
            case "G_FMT":
                self.ioctl(3, 4, struct.pack("I204x", CAPTURE))
            case "S_FMT":
                self.ioctl(3, 5, struct.pack("I4xII4s188x", CAPTURE, *values, b"YUYV"))
            case "S_STD":
                self.ioctl(1, 24, struct.pack("Q", *values))
            case "S_INPUT":
                self.ioctl(3, 39, struct.pack("I", *values))
            case "G_CROP":
                self.ioctl(3, 59, struct.pack("I16x", CAPTURE))
            case "S_CROP":
                self.ioctl(1, 60, struct.pack("5I", CAPTURE, *values))
            case "S_SELECTION":
                self.ioctl(3, 95, struct.pack("I8x4I36x", CAPTURE, *values))
            case "read":
                os.read(self.camera, 1)
            case "elsewhere":
                self.ctl("--set-fmt-video width=64,height=64")

    def test_each_history(self):
        for profile, history, expected in (
            ("scaler", "S_CROP 5 3 361 289, G_FMT, read", ["crop-not-read"]),
            ("scaler", "S_CROP 5 3 361 289, G_FMT, read, G_CROP", []),
            ("scaler", "S_CROP 5 3 361 289", []),
            ("scaler", "S_SELECTION 5 3 361 289, G_FMT, read", []),
            ("scaler", "S_CROP 5 3 361 289, S_CROP 4 2 360 288, G_FMT, read", []),
            ("scaler", "S_CROP 0 0 9999 9999, read", []),
            ("scaler", "S_CROP 0 0 64 64, G_FMT, read, S_CROP 3 3 64 64", ["crop-not-read"]),
            ("scaler", "G_FMT, S_CROP 0 0 64 64, read", ["stale-format"]),
            ("scaler", "G_FMT, S_CROP 0 0 64 64, S_CROP 0 0 720 576, read", []),
            ("scaler", f"G_FMT, S_STD {NTSC}, read", ["stale-format"]),
            ("scaler", f"G_FMT, S_STD {PAL}, read", []),
            ("scaler", "S_FMT 64 64, S_INPUT 2, read", ["stale-format"]),
            ("scaler", "G_FMT, elsewhere, S_CROP 0 0 720 576, read", []),
            ("halving", "S_CROP 0 0 320 320, S_FMT 64 64", ["crop-moved"]),
            ("halving", "S_CROP 0 0 320 320, S_FMT 64 64, G_CROP, read", []),
            ("halving", "S_FMT 64 64, read", []),
            ("webcam", "S_CROP 240 0 1440 1080, S_FMT 1280 720, read", []),
            ("bttv", f"S_CROP 200 100 400 300, S_STD {NTSC}, G_FMT, read", ["crop-moved"]),
        ):
            with self.subTest(history):
                self.plug(profile=profile)
                for call, *values in map(str.split, history.split(",")):
                    self.make(call, *map(int, values))
                os.close(self.camera)
                self.camera = None
                self.assertEqual(self.mistakes(), expected)


class Clients(Audited):
    """Documentation/audit.rst has this table, with the reasons."""

    def check(self, command, expected, standard="pal"):
        found = {}
        for profile in PROFILES:
            self.plug(profile=profile, standard=standard)
            client = self.start(command.format(node=self.capture))
            for line in client.stdout:
                # With a stale format, ffmpeg drops every frame and never ends.
                if "were expected" in line:
                    client.kill()
            client.wait()
            for kind in self.mistakes():
                found.setdefault(kind, []).append(profile)
        self.assertEqual({kind: " ".join(it) for kind, it in found.items()}, expected)

    def test_ffmpeg(self):
        command = f"{FFMPEG} -f v4l2 -standard PAL -i {{node}} -frames:v 1 -f null -"
        self.check(command, {"stale-format": "unscaled tw68 usbtv"}, "ntsc")

    def test_gstreamer(self):
        crop = "crop-left=101 crop-top=51 crop-right=100 crop-bottom=50"
        caps = "video/x-raw,width=320,height=240"
        source = f"v4l2src device={{node}} num-buffers=1 {crop}"
        self.check(
            f"gst-launch-1.0 {source} ! {caps} ! fakesink", {"crop-moved": "halving unscaled"}
        )

    def test_opencv(self):
        script = (
            "import cv2; it = cv2.VideoCapture('{node}', cv2.CAP_V4L2); "
            "it.set(cv2.CAP_PROP_FRAME_WIDTH, 300); it.set(cv2.CAP_PROP_FRAME_HEIGHT, 300); "
            "it.read()"
        )
        self.check(f'{sys.executable} -c "{script}"', {})

    def test_v4l2_ctl(self):
        crop = "--set-crop left=201,top=101,width=301,height=201"
        expected = {
            "crop-moved": "saa7134",
            "crop-not-read": "scaler overscan halving unscaled bttv webcam",
        }
        self.check(f"v4l2-ctl -d {{node}} {crop} --stream-mmap --stream-count 1", expected)
