# SPDX-License-Identifier: GPL-2.0
"""PipeWire with WirePlumber."""

import os
import time
from unittest.mock import patch

from support import ClientTest


class PipeWire(ClientTest):
    SETTINGS = {"profile": "webcam", "label": "Test Camera"}

    def wait_for(self, condition):
        for _ in range(120):
            if condition():
                return
            time.sleep(1)
        self.fail("it did not come up")

    def test_open_caps_give_an_ordinary_picture(self):
        self.ctl("-c test_pattern=1")
        self.enterContext(patch.dict(os.environ, XDG_RUNTIME_DIR=str(self.dir)))
        self.start("pipewire")
        self.wait_for((self.dir / "pipewire-0").exists)
        self.start("wireplumber --profile main-embedded")
        self.wait_for(lambda: "Video/Source" in self.sh("pw-cli list-objects Node"))
        self.assertIn("Test Camera", self.sh("pw-cli list-objects Node"))

        log = self.sh(
            "gst-launch-1.0 -v pipewiresrc num-buffers=2 ! video/x-raw ! filesink location=raw"
        )
        self.assertRegex(log, r"format=\(string\)YUY2.*width=\(int\)320, height=\(int\)240")
        # The middle of the first bar that 4:3 shows, which is yellow.
        self.assertEqual(self.read("raw")[52:56], bytes([210, 16, 210, 146]))
