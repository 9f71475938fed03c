# SPDX-License-Identifier: GPL-2.0
"""Real clients. Their own tests are in guest/clients and guest/webcam."""

from pathlib import Path

import pytest
from commands import run


@pytest.mark.clients
def test_on_the_stock_kernel(guest_pytest):
    guest_pytest("clients", "--package python3-opencv")


@pytest.mark.slow
@pytest.mark.debug_clients
def test_on_the_debug_kernel(guest_pytest):
    guest_pytest("clients", "--package python3-opencv --debug --timeout 2400")


@pytest.mark.slow
@pytest.mark.webcam
def test_chromium_libcamera_pipewire_ustreamer_and_udev(guest_pytest):
    guest_pytest("webcam", "--memory 2048 --timeout 1800 --package @webcam --param devices=0")


@pytest.mark.clients
def test_make_run():
    pictures = "build/full.png", "build/cropped.png"
    run("rm -f", *pictures)
    run("make -s run", says="^S_CROP 5,3 361x289 +4,2 360x288 +360x288$")
    assert all(Path(picture).stat().st_size for picture in pictures)
