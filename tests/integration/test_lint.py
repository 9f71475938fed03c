# SPDX-License-Identifier: GPL-2.0
"""Formatters and linters, with warnings denied."""

import re

import pytest
from commands import ARCH, KERNEL, expand, kbuild, output, read, run

pytestmark = pytest.mark.lint
# The project's files, which may have come without git.
FIND = r"find * .[!.]* \( -name .git -o -path build -o -name target -o -name __pycache__ \) -prune"
FILES = {name: read(name) for name in expand(f"$({FIND} -o -type f -print)").split("\n")}
SHELL = re.compile(r"(?m)^#!/bin/(ba)?sh|^# shellcheck shell=")
LINTERS = {
    "rustfmt": ["rustfmt --check", *(name for name in FILES if name.endswith(".rs"))],
    "clippy_core": ["cargo clippy --offline --target-dir build/host --all-targets -- -Dwarnings"],
    "clippy_runner": ["scripts/cargo clippy --release --all-targets -- -Dwarnings"],
    "checkpatch": [
        f"{KERNEL}/source/scripts/checkpatch.pl --no-tree --quiet --show-types --file",
        *(name for name in FILES if name.endswith((".c", ".h"))),
    ],
    "shellcheck": ["shellcheck -x", *(name for name in FILES if SHELL.search(FILES[name]))],
    "ruff_check": ["ruff check"],
    "ruff_format": ["ruff format --check"],
    "mypy": ["mypy --strict --cache-dir build/mypy scripts Documentation"],
}
MODULES = {"vcrop": ".", "ramp": "samples/ramp", "rogue": "tests/modules/rogue"}


@pytest.fixture(scope="module", autouse=True)
def linters():
    run("scripts/setup-root @tests @runner")


@pytest.mark.parametrize("name", LINTERS)
def test_linter(name):
    run(f"scripts/enter {LINTERS[name][0]}", *LINTERS[name][1:])


@pytest.mark.parametrize("name", MODULES)
def test_clippy_on_a_module(name):
    goals = "CLIPPY=1 KRUSTFLAGS=-Dwarnings modules"
    run(f"scripts/kbuild --name clippy-{name} {MODULES[name]} {goals}")


def test_stack_frames_are_small():
    """The compiler checks this for C, with CONFIG_FRAME_WARN, and not for Rust."""
    # On x86-64, checkstack.pl would count a frame once more for each return that gives it back.
    code = f"objdump -dC {kbuild('.')}/vcrop.ko | grep -v 'add .*,%rsp$'"
    script = f"{code} | perl {KERNEL}/source/scripts/checkstack.pl {ARCH} 500"
    sizes = re.findall(r"(?m):\s*(\d+)$", output("scripts/enter bash -o pipefail -c", script))
    assert max(map(int, sizes)) < 2048


def test_each_file_has_an_spdx_line():
    lacking = [name for name in FILES if "SPDX-License-Identifier: GPL-2.0" not in FILES[name]]
    assert not [name for name in lacking if not name.endswith(("COPYING", "Cargo.lock", ".png"))]
