# SPDX-License-Identifier: GPL-2.0
"""A user's own tests: with --host, and from the archive of "make dist" as an ordinary user."""

import re
import textwrap
from pathlib import Path

import pytest
from commands import ARCH, SERIES, VERSION, output, read, run
from results import PYTEST, run_junit

pytestmark = pytest.mark.own_tests
AS_USER = "scripts/enter tests/integration/archive/as-user"


@pytest.fixture(scope="module")
def archive():
    run("scripts/setup-root @projects")
    run("make -s dist")
    return Path(f"build/vcrop-{VERSION}-{ARCH}.tar.xz")


def test_host_runs_this_machines_programs():
    printed = output("scripts/vm --host -- cat /etc/os-release -", input="typed\n")
    assert printed == Path("/etc/os-release").read_text() + "typed\n"


def test_it_is_small_and_names_its_sources(archive):
    assert archive.stat().st_size <= 60 << 20
    for source in f"^linux {SERIES}", "^rust-virtiofsd [0-9]":
        run(f"scripts/enter tar -xOf {archive} --wildcards */SOURCES", says=source)


@pytest.mark.parametrize("name", ["projects", "files", "clock", "signals"])
def test_as_a_user(archive, work, name):
    script = f"{PYTEST} --junitxml=junit.xml ../archive/test_{name}.py"
    run_junit(work / "junit.xml", AS_USER, archive, work, script)


def test_the_manuals_fixture_under_xdist(archive, work):
    block = re.search(r"code-block:: python\n\n((?:   .*\n|\n)+)", read("Documentation/ci.rst"))
    script = f"""cat >test_manual.py <<'END'\n{textwrap.dedent(block[1])}END
        ffmpeg -v error -f lavfi -i testsrc2=d=1 clip.mp4
        vcrop-vm -- {PYTEST} -n 2 --junitxml=junit.xml test_manual.py"""
    run_junit(work / "junit.xml", AS_USER, archive, work, script)


def test_root_loads_vivid_and_its_files_are_the_users(archive, work):
    guest = "sh -ec 'test $(id -u) = 0; modprobe vivid; dmesg >log; mkdir made'"
    script = f"vcrop-vm --root -- {guest}; grep vivid log; test -O log -a -O made -a $(id -u) != 0"
    run(AS_USER, archive, work, script, says="vivid-000")


def test_vcrop_ctl(archive, work):
    guest = f"{PYTEST} --junitxml=junit.xml ../guest/runner/test_ctl.py"
    script = f"../helpers/make-clips; vcrop-vm --video red.png --video blue.png -- {guest}"
    run_junit(work / "junit.xml", AS_USER, archive, work, script)
