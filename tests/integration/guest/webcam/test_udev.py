# SPDX-License-Identifier: GPL-2.0
"""The package's rule, with udev itself."""

import os
import shutil
from pathlib import Path
from unittest.mock import patch

from support import ClientTest


class Rule(ClientTest):
    SETTINGS = {"profile": "uvc", "output": "player"}

    # The guest's first process has another root, and udevadm would do nothing.
    @patch.dict(os.environ, SYSTEMD_IGNORE_CHROOT="1")
    def test_it_makes_the_links_that_the_runner_does(self):
        Path("/run/udev/rules.d").mkdir(parents=True, exist_ok=True)
        shutil.copy("debian/vcrop-dkms.udev", "/run/udev/rules.d/60-vcrop-dkms.rules")
        self.sh("/usr/lib/systemd/systemd-udevd --daemon >/dev/null 2>&1")
        self.sh("udevadm control --reload --timeout 120")
        self.plug(first_node=50)
        self.sh("udevadm settle")
        counts = []
        for node in ("video50", "video51", "video52"):
            links = self.sh(f"udevadm info --query symlink --root /dev/{node}").split()
            ours = [str(it) for it in Path("/dev/v4l").glob("*/*") if it.resolve().name == node]
            self.assertCountEqual(links, ours)
            counts.append(len(links))
        self.assertEqual(counts, [2, 2, 0])
