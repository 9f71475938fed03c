# SPDX-License-Identifier: GPL-2.0
"""vcrop beside vivid, in one guest. Arguments choose among the parts; the default is all."""

import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

from table import compare, heading, number, numbers, report

DEVICES = 64
SIZES = ((720, 576), (360, 288), (1280, 720))

TOOL = shutil.copy("build/bench/measure", "/tmp")
measure = partial(number, TOOL)


def nodes(prefix):
    names = Path("/sys/class/video4linux").glob("video*/name")
    return sorted(f"/dev/{it.parent.name}" for it in names if it.read_text().startswith(prefix))


def plug(name, **settings):
    # The devices of the two drivers use up all the minor numbers. These parts come last.
    if Path("/sys/module/vivid").exists():
        subprocess.run(["rmmod", "vivid"], check=True)
    directory = Path("/sys/kernel/config/vcrop", name)
    directory.mkdir()
    for key, value in (settings | {"live": 1}).items():
        (directory / key).write_text(str(value))
    return "/dev/" + (directory / "capture_node").read_text().strip()


def beside_vivid(title, *arguments):
    compare(title, partial(measure, *arguments, vcrop[0]), partial(measure, *arguments, vivid[0]))


def cost(motion, fourcc):
    for width, height in SIZES:
        beside_vivid(f"{fourcc} {width}x{height} {motion}", "frame", fourcc, width, height, motion)


def still():
    heading("us of CPU a frame", "vcrop", "vivid")
    for fourcc in ("YUYV", "NV12", "RGB3"):
        cost("still", fourcc)
    # Nothing moves in the bars, and 16x16 is next to no copy. That leaves the waking up.
    subprocess.run(["v4l2-ctl", "-d", vcrop[0], "-c", "test_pattern=1"], check=True)
    heading("Colour Bars at 16x16, beside", "vcrop", "vivid")
    for width, height in SIZES:
        compare(
            f"YUYV {width}x{height} still",
            partial(measure, "frame", "YUYV", 16, 16, "still", vcrop[0]),
            partial(measure, "frame", "YUYV", width, height, "still", vivid[0]),
        )
    subprocess.run(["v4l2-ctl", "-d", vcrop[0], "-c", "test_pattern=0"], check=True)
    heading("us of CPU", "vcrop's frame", "one copy")
    frame = partial(measure, "frame", "YUYV", 720, 576, "still", vcrop[0])
    compare("YUYV 720x576 still", frame, partial(measure, "copy"))


def pan():
    heading("us of CPU a frame", "vcrop", "vivid")
    for fourcc in ("YUYV", "NV12", "RGB3"):
        cost("pan", fourcc)


def crop():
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
    ours, theirs = most_without_drops(vcrop), most_without_drops(vivid)
    print(
        f"\nDevices with no dropped frame, of {DEVICES}: vcrop {ours}, vivid {theirs}", flush=True
    )


def period():
    print()
    for standard, nominal in (("pal", 1e9 / 25), ("ntsc", 1001e9 / 30000)):
        found = measure("period", 60, plug(standard, standard=standard))
        print(f"Frame period over 60 s, {standard}: {found:.0f} ns ({found / nominal - 1:+.5%})")


def growth():
    window = "0,0 2280x1820"
    large = plug("large", image_max="2280x1820", bounds_625=window, default_crop_625=window)
    for title, what, extra in (("us of CPU a frame", "frame", ["still"]), ("KiB", "memory", [])):
        usual = partial(measure, what, "YUYV", 720, 576, *extra)
        heading(title, "grown", "one usual device")
        compare("10 devices", partial(usual, *vcrop[:10]), partial(usual, vcrop[0]))
        tenfold = partial(measure, what, "YUYV", 2280, 1820, *extra, large)
        compare("10 times the area", tenfold, partial(usual, vcrop[0]))


def each(name, value):
    return f"{name}=" + ",".join([str(value)] * DEVICES)


# One S-Video capture node to a device, with cropping and scaling but no composing.
options = {"node_types": 1, "num_inputs": 1, "input_types": 2, "ccs_cap_mode": 5}
subprocess.run(
    ["modprobe", "vivid", f"n_devs={DEVICES}", *(each(*it) for it in options.items())], check=True
)
vcrop, vivid = nodes("vcrop"), nodes("vivid")
for part in (still, pan, crop, many, period, growth):
    if part.__name__ in sys.argv or len(sys.argv) == 1:
        part()
