# SPDX-License-Identifier: GPL-2.0
"""v4l2-ctl and media-ctl."""

from pathlib import Path

from support import ClientTest, coordinates


class Tools(ClientTest):
    def test_v4l2_ctl_streams_a_crop(self):
        self.ctl("-c test_pattern=2 --set-selection target=crop,left=8,top=6,width=64,height=48")
        for method in ("mmap", "user"):
            with self.subTest(method):
                self.ctl(f"--stream-{method} --stream-count 3 --stream-to raw")
                self.assert_same(self.read("raw"), 3 * coordinates(8, 6, 64, 48))

    def test_media_ctl_sets_the_crop(self):
        parent = Path("/sys/class/video4linux", Path(self.capture).name, "device").resolve()
        media = f"media-ctl -d platform:{parent.name}"
        self.sh(f"""{media} --set-v4l2 '"{parent.name} scaler":0 [crop:(8,6)/64x48]'""")
        self.ctl("-c test_pattern=2")
        self.assert_same(self.grab(), coordinates(8, 6, 64, 48))
