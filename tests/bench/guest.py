# SPDX-License-Identifier: GPL-2.0
"""vcrop beside vivid, in one guest. Arguments choose among the parts; the default is all."""

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

from configfs import CONFIGFS, node, plug
from table import ROUNDS, compare, heading, number, numbers, report

DEVICES = 64
PAL = (720, 576)

TOOL = shutil.copy("build/bench/measure", "/tmp")
measure = partial(number, TOOL)


def run(*command):
    subprocess.run([str(it) for it in command], check=True)


def nodes(prefix):
    names = Path("/sys/class/video4linux").glob("video*/name")
    found = [it.parent.name for it in names if it.read_text().startswith(prefix)]
    return [f"/dev/{it}" for it in sorted(found, key=lambda it: int(it.removeprefix("video")))]


def load(parameters="", devices=1, **options):
    """Loads both drivers anew. vivid has one S-Video input, which crops and scales."""
    for name in ("vcrop", "vivid"):
        if Path("/sys/module", name).exists():
            run("rmmod", name)
    run("insmod", os.environ["VCROP_KO"], f"devices={devices}", *parameters.split())
    options = {"node_types": 1, "num_inputs": 1, "input_types": 2, "ccs_cap_mode": 5} | options
    lists = (f"{name}=" + ",".join([str(value)] * devices) for name, value in options.items())
    run("modprobe", "vivid", f"n_devs={devices}", *lists)
    return nodes("vcrop"), nodes("vivid")


def meter(title, ours, theirs):
    """Runs two measurements by turns, for meter.py on the host."""
    sys.stdout.flush()
    for _ in range(ROUNDS):
        run(TOOL, *ours)
        run(TOOL, *theirs)
    print("@row", title, flush=True)


def pattern(motion):
    vcrop, vivid = load()
    heading("ms of host CPU a frame", "vcrop", "vivid")
    arguments = ("frame", "YUYV", *PAL, motion)
    meter(f"Test card, {motion}", (*arguments, *vcrop), (*arguments, *vivid))


def still():
    pattern("still")


def pan():
    pattern("pan")


def loops(parameters, rows, **attributes):
    """With `attributes`, vcrop's device is one from configfs."""
    vcrop, vivid = load(parameters, node_types="0x101", num_outputs=1, output_types=0)
    run("v4l2-ctl", "-d", vivid[0], "-c", "s_video_000_0_is_connected_to=2,osd_text_mode=2")
    if attributes:
        vcrop = plug("loop", **attributes), node("loop", "output")
    heading(f"ms of host CPU a frame, {attributes or parameters}", "vcrop", "vivid")
    for sent, captured, theirs in rows:
        meter(
            "{} {}x{} to {} {}x{}".format(*sent, *captured),
            ("loop", *sent, vcrop[1], *captured, vcrop[0]),
            ("loop", *theirs[0], vivid[1], *theirs[1], vivid[0]),
        )


def video():
    yuyv, yu12, small = ("YUYV", *PAL), ("YU12", *PAL), ("YUYV", 360, 288)
    alike = [(it[0], it[1], it) for it in ((yuyv, yuyv), (yu12, yu12), (yuyv, small))]
    # vivid converts nothing, so its plain loop stands in.
    converted = (("YU12", 1280, 720), ("RGB3", 640, 480), (yuyv, yuyv))
    loops("output=1", [*alike, converted])
    loops("output=2", [alike[1], converted, (("YU12/601", 1280, 720), *converted[1:])])


def raw():
    frames = (("YUYV", *PAL),) * 2
    loops("", [(*frames, frames)], output="player", lockstep="raw")
    (CONFIGFS / "loop").rmdir()


def webcam():
    vga, hd, plain = (640, 480), (1280, 720), (("YUYV", *PAL),) * 2
    rows = [("YU12", vga, vga)]
    rows += [(name, hd, size) for size in (hd, (320, 240)) for name in ("YU12", "YU12/601")]
    loops("output=2 profile=9", [((it, *a), ("YUYV", *b), plain) for it, a, b in rows])


def crop():
    vcrop, vivid = load()
    heading("us", "vcrop", "vivid")
    report("S_CROP", partial(numbers, TOOL, "crop", vcrop[0], vivid[0]))


def most_without_drops(devices):
    """The most devices that stream without a loss in one of two tries."""
    best = 0
    for count in (1, 2, 4, 6, 8, 10, 12, 16, 24, 32, 48, 64):
        if all(measure("drops", *devices[:count]) for _ in range(2)):
            break
        best = count
    return best


def many():
    ours, theirs = map(most_without_drops, load(devices=DEVICES))
    print(f"\nDevices with no dropped frame, of {DEVICES}: vcrop {ours}, vivid {theirs}")


def period():
    load()
    print()
    for standard, nominal in (("pal", 1e9 / 25), ("ntsc", 1001e9 / 30000)):
        found = measure("period", 60, plug(standard, standard=standard))
        print(f"Frame period over 60 s, {standard}: {found:.0f} ns ({found / nominal - 1:+.5%})")
        (CONFIGFS / standard).rmdir()


def growth():
    vcrop, _ = load(devices=10)
    window = "0,0 2280x1820"
    large = plug("large", image_max="2280x1820", bounds_625=window, default_crop_625=window)
    usual = partial(measure, "memory", "YUYV", *PAL)
    heading("KiB", "grown", "one usual device")
    compare("10 devices", partial(usual, *vcrop), partial(usual, vcrop[0]))
    tenfold = partial(measure, "memory", "YUYV", 2280, 1820, large)
    compare("10 times the area", tenfold, partial(usual, vcrop[0]))


for part in (still, pan, video, raw, webcam, crop, many, period, growth):
    if part.__name__ in sys.argv or len(sys.argv) == 1:
        part()
