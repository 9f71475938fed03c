# SPDX-License-Identifier: GPL-2.0
"""Plugging in a vcrop device, for the Python that runs in a guest."""

from pathlib import Path

CONFIGFS = Path("/sys/kernel/config/vcrop")


def plug(name, **attributes):
    """Plugs a device in, or in again with these attributes changed. Returns its capture node."""
    (CONFIGFS / name).mkdir(exist_ok=True)
    for attribute, value in ("live", 0), *attributes.items(), ("live", 1):
        (CONFIGFS / name / attribute).write_text(str(value))
    return node(name, "capture")


def node(name, kind):
    """The path of a device's "capture" or "output" node."""
    return "/dev/" + (CONFIGFS / name / f"{kind}_node").read_text().strip()
