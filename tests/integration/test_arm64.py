# SPDX-License-Identifier: GPL-2.0
"""What users are promised of --arch arm64, and of its archive. test_kselftests.py has the rest."""

import pytest
from commands import ARCH, VERSION, run, vm

pytestmark = [pytest.mark.arm64, pytest.mark.slow]
COMPILE = "scripts/enter aarch64-linux-gnu-gcc -O2 -x c -"
PROGRAM = r"""#include <fcntl.h>
    #include <linux/videodev2.h>
    #include <stdio.h>
    #include <sys/ioctl.h>
    int main(void) {
        struct v4l2_crop crop = { V4L2_BUF_TYPE_VIDEO_CAPTURE };
        ioctl(open("/dev/video0", O_RDWR), VIDIOC_G_CROP, &crop);
        printf("%ux%u\n", crop.c.width, crop.c.height);
        return 7;
    }"""


@pytest.fixture(scope="module", autouse=True)
def arm64():
    run("scripts/setup --arch arm64")


def test_the_users_own_program(work):
    run(f"{COMPILE} -o {work}/program", input=PROGRAM)
    script = f"""printf '%s ' $(python3 -c 'import os; print(os.uname().machine, os.cpu_count())')
        printf '%s ' $(jq -n '"a"'); {work}/program"""
    printed = vm("--arch arm64 --profile halving --package jq", script, status=7)
    assert 'aarch64 2 "a" 640x400' in printed.splitlines()


def test_the_same_picture_as_on_the_hosts_architecture(work):
    options = "--profiles scaler,uvc --standard PAL --audit --video Documentation/full.png"
    capture = "v4l2-ctl -v width=320,height=240,pixelformat=YUYV --stream-mmap --stream-count 1"
    for name, arch in ("native", ARCH), ("arm64", "arm64"):
        vm(f"--arch {arch} {options}", f"{capture} --stream-to - >>{work}/{name}")
    assert (work / "arm64").stat().st_size >= 2 * 320 * 240 * 2
    run(f"cmp {work}/native {work}/arm64")


def test_files(compare_files):
    compare_files("--arch arm64")


def test_the_archive(work):
    """qemu-user stands for an arm64 host, whose files are then for the wrong architecture."""
    run("make -s dist ARCH=arm64")
    run("scripts/setup-root qemu-user")
    run(f"{COMPILE} -static -o {work}/program", input=PROGRAM)
    run(f"scripts/enter tar -xf build/vcrop-{VERSION}-arm64.tar.xz -C {work}")
    # The kernel can run no program for arm64 by itself, and the runner starts virtiofsd's loader.
    loader = work / f"vcrop-{VERSION}/lib/vcrop/virtiofsd/ld-linux-aarch64.so.1"
    loader.rename(f"{loader}.real")
    loader.write_text('#!/bin/sh\nexec qemu-aarch64 "$0.real" "$@"\n')
    loader.chmod(0o755)
    runner = f"env VCROP_ACCEL=tcg qemu-aarch64 {work}/vcrop-{VERSION}/bin/vcrop-vm"
    run(f"scripts/enter {runner} -- {work}/program", status=7, says="^720x576$")


if ARCH != "arm64":

    def test_a_program_of_the_host_is_refused():
        command = "scripts/vm --arch arm64 -- build/runner-bin/vcrop-vm"
        run(command, status=126, says="programs for aarch64")

    def test_pip_is_refused():
        vm("--arch arm64 --package pip:six", "true", status=1, says="pip cannot install for arm64")
