# SPDX-License-Identifier: GPL-2.0
"""The manual builds, and its commands do what it says."""

import re

import pytest
from commands import GUEST, HELPERS, output, read, run
from results import run_ktap

pytestmark = pytest.mark.docs


def test_sphinx():
    run("make -s htmldocs")


def test_commands_in_the_guest():
    run_ktap(f"scripts/vm -- {HELPERS}/run-manual guest")


def test_commands_on_the_host():
    run_ktap(f"{HELPERS}/run-manual host")


def test_the_table_of_answers():
    table = re.findall(r'(?m)^   \d+ [a-z0-9]+, ".*', read("Documentation/hardware.rst"))
    assert output(f"scripts/vm -- {GUEST}/print-answers", says=".").splitlines() == table
