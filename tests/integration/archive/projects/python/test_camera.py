# SPDX-License-Identifier: GPL-2.0

import helper


def test_a_frame_has_the_size_of_pal():
    with open("/dev/video0", "rb", buffering=0) as camera:
        assert len(camera.read(1 << 20)) == helper.FRAME_SIZE
