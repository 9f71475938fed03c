# SPDX-License-Identifier: GPL-2.0
"""ustreamer, which passes a camera's MJPEG on."""

import time
from urllib.request import ProxyHandler, build_opener

from support import FFMPEG, ClientTest


class Ustreamer(ClientTest):
    SETTINGS = {"profile": "uvc"}

    def snapshot(self):
        """Until the first frame, it refuses or serves a picture of its own."""
        for _ in range(120):
            time.sleep(1)
            try:
                with build_opener(ProxyHandler({})).open("http://127.0.0.1:8080/snapshot") as reply:
                    if reply.headers["X-UStreamer-Online"] == "true":
                        return reply.read()
            except OSError:
                pass
        self.fail("no frame came through")

    def test_a_snapshot_has_the_tables_that_the_camera_left_out(self):
        self.ctl("-c test_pattern=1,omit_huffman_tables=1")
        self.start(f"ustreamer -d {self.capture} -m MJPEG -r 1280x720 -c HW -s 127.0.0.1 -p 8080")
        jpeg = self.snapshot()
        self.assertIn(b"\xff\xc4", jpeg)
        (self.dir / "in.jpg").write_bytes(jpeg)
        self.sh(f"{FFMPEG} -i in.jpg -vf format=rgb24,scale=8:2:flags=neighbor -f rawvideo bars")
        found = [round(it / 255) for it in self.read("bars")[:24]]
        self.assertEqual(found, [int(not bar & bit) for bar in range(8) for bit in (2, 4, 1)])
