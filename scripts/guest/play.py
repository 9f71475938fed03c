# SPDX-License-Identifier: GPL-2.0
"""Usage: play.py CLIP NODE

Loops a YUV4MPEG file of 4:2:0 in BT.601 on the player, and returns once its first frame shows.
"""

import mmap
import os
import sys
import time

MARK = len(b"FRAME\n")


def main(path: str, node: str) -> None:
    with open(path, "rb") as file:
        header = file.readline()
        clip = memoryview(mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ))[len(header) :]
    fields = {word[:1]: word[1:] for word in header.decode().split()}
    width, height = int(fields["W"]), int(fields["H"])
    frames, seconds = map(int, fields["F"].split(":"))
    step = MARK + width * height * 3 // 2
    count = len(clip) // step

    wanted = f"width={width},height={height},pixelformat=YU12,colorspace=smpte170m"
    command = ["v4l2-ctl", "-d", node, f"--set-fmt-video-out={wanted},ycbcr=601"]
    if os.spawnvp(os.P_WAIT, command[0], command):
        sys.exit("the player refused the clip's format")
    player = os.open(node, os.O_WRONLY)

    def show(index: int) -> None:
        start = index % count * step
        os.write(player, clip[start + MARK : start + step])

    # The player has two buffers, so the third write waits until the first is on show.
    for _ in range(3):
        show(0)
    if os.fork():
        return
    # In a session of its own, it ends with whatever else the command leaves running.
    os.setsid()
    os.nice(-10)

    # A frame that is late is left out, so that the clip keeps its speed.
    start, period = time.monotonic(), seconds / frames if count > 1 else 3600
    while True:
        index = int((time.monotonic() - start) / period) + 1
        time.sleep(max(0, start + index * period - time.monotonic()))
        try:
            show(index)
        except OSError:
            return


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
