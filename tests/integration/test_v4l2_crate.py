# SPDX-License-Identifier: GPL-2.0
"""The v4l2 crate as others use it: its reference, its sample, and its refusals."""

import re

import pytest
from commands import HELPERS, attempt, kbuild, read, run, vm

pytestmark = pytest.mark.crate
# In misuse.rs, the error that each misuse must give is in the comment above it.
MISUSES = re.findall(r'// (.*)\n *#\[cfg\(misuse = "(\w+)"', read(f"{HELPERS}/misuse.rs"))
RELEASED = "db531d0"


def compile_misuse(work, *flags, **expected):
    kbuild(".")
    rustc = f"scripts/rust-tool rustc --extern v4l2 --emit=metadata --out-dir {work}"
    run(rustc, *flags, f"{HELPERS}/misuse.rs", **expected)


def test_reference_and_examples():
    run("scripts/rustdoc")


def test_the_right_use_compiles(work):
    compile_misuse(work)
    assert len(MISUSES) == read(f"{HELPERS}/misuse.rs").count("cfg(misuse")


@pytest.mark.parametrize("error, name", MISUSES, ids=[name for _, name in MISUSES])
def test_cannot(work, error, name):
    compile_misuse(work, "--cfg", f'misuse="{name}"', status=1, says=f"^error.*{error}")


def test_the_sample_passes_v4l2_compliance(selftests):
    script = f"""insmod {kbuild("samples/ramp")}/ramp.ko
        build/kselftest/vcrop/steadily.sh v4l2-compliance --no-progress -s10 -f5"""
    report = vm("--param devices=0", script, says="Total for ramp .*Failed: 0, Warnings: 0$")
    assert not re.search("fail:|warn:|FAIL", report)


def test_the_released_drivers_stream_with_the_present_crate(work):
    if attempt("sh -c", f"git cat-file -e {RELEASED}^{{commit}}")[0]:
        pytest.skip(f"commit {RELEASED} is not in this clone's history")
    run(f"git archive -o {work}/old.tar {RELEASED} Kbuild drivers samples")
    run(f"tar -xf {work}/old.tar -C {work}")
    run(f"cp -a rust {work}")
    script = f"""rmmod vcrop
        insmod {kbuild("--name", "release-vcrop", work)}/vcrop.ko
        insmod {kbuild("--name", "release-ramp", work / "samples/ramp")}/ramp.ko
        v4l2-ctl --set-crop left=10,top=20,width=16,height=16
        v4l2-ctl -d 0 -c test_pattern=2 --stream-mmap --stream-count 20 --stream-to {work}/vcrop
        v4l2-ctl -d 1 -c test_pattern=1 --stream-mmap --stream-count 20 --stream-to {work}/ramp"""
    vm("--param devices=0", script)
    frames, rows = (work / "vcrop").read_bytes(), (work / "ramp").read_bytes()
    assert [frames[at::512] for at in range(4)] == [bytes([byte] * 20) for byte in (74, 64, 84, 64)]
    assert [rows[at::320] for at in range(4)] == [bytes([byte] * 4800) for byte in (0, 1, 2, 3)]
