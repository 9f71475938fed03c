# SPDX-License-Identifier: GPL-2.0
"""What users are promised of scripts/vm, of its --kernel, and of "make KDIR="."""

import re

import pytest
from commands import KERNEL, expand, output, read, run, vm

pytestmark = pytest.mark.scripts
IMAGE = expand("$image")
PRODUCTS = f"{IMAGE} rust/libkernel.rmeta Module.symvers modules.order"
OTHER_RUSTC = 's/TEXT="rustc 1/TEXT="rustc 9/'
# For each refusal: how sed changes the stock kernel's .config, and the message.
BAD_KDIRS = {
    "options": (
        "/CONFIG_RUST=/d; /CONFIG_VIDEOBUF2_VMALLOC=/d",
        "lacks CONFIG_RUST CONFIG_VIDEOBUF2_VMALLOC",
    ),
    "compiler": (OTHER_RUSTC, "built with: rustc 9"),
    "metadata": ("", "lacks the Rust metadata"),
}
# These also name the empty files that stand for a build.
BAD_TREES = {
    "options": (
        "/CONFIG_RUST=/d; /CONFIG_VIRTIO_FS=/d; /CONFIG_9P_FS=/cCONFIG_TRIM_UNUSED_KSYMS=y",
        "lacks CONFIG_RUST CONFIG_VIRTIO_FS and has CONFIG_TRIM_UNUSED_KSYMS",
        "",
    ),
    "needs_no_9p": ("/9P/d", "is not built", ""),
    "needs_no_virtiofs": ("/CONFIG_VIRTIO_FS=/d", "is not built", ""),
    "not_built": ("", f"not built: it has no {IMAGE}", ""),
    "cc": ('s/^CONFIG_CC_VERSION_TEXT="/&another /', "cannot find the CC that built", PRODUCTS),
    "rustc": (OTHER_RUSTC, "which is rustc 9", PRODUCTS),
}


def test_output_status_and_files(work):
    script = f"""seq 100000; echo "a  b" >&2; nproc >{work}/nproc
        modprobe vivid; dmesg >{work}/dmesg; sleep 99 & exit 7"""
    with open(work / "stderr", "w") as stderr:
        printed = output("scripts/vm -- sh -ec", script, status=7, stderr=stderr)
    assert printed.split("\n") == [*map(str, range(1, 100001)), ""]
    assert "a  b" in (work / "stderr").read_text().splitlines()
    # The second CPU starts after PCI. tools/vcrop-vm/src/host/qemu.rs says why that matters.
    assert "Processor 1 " in re.findall(".*(?:pci 0000:|Booting Node).*", read(work / "dmesg"))[-1]
    assert (work / "nproc").read_text() == "2\n"


@pytest.mark.parametrize("launcher", ["sh -c", "script /dev/null -qec"], ids=["pipe", "terminal"])
def test_a_shell(launcher):
    typed, answer = "v4l2-ctl --get-crop; exit 3\n", "Width 720, Height 576"
    run(f"scripts/enter {launcher}", "scripts/vm --timeout 100", input=typed, status=3, says=answer)


def test_the_boot_does_not_count_towards_a_time_out(work):
    vm("--timeout 5", f"touch {work}/started; sleep 99", status=124, says="timed out")
    assert (work / "started").exists()


@pytest.mark.parametrize("fault, report", [("warn", "WARNING"), ("oops", "BUG")])
def test_a_kernel_report_fails_the_run(faulty, fault, report):
    vm("", f"insmod {faulty} fault={fault}", status=125, says=f"kernel reported.*{report}")


def test_a_bad_parameter():
    vm("--param devices=65", "true", status=125, says="0 to 64")


@pytest.mark.parametrize("name", BAD_KDIRS)
def test_make_refuses_a_kdir(work, name):
    change, message = BAD_KDIRS[name]
    run("sed -n", f"{change}\nw {work}/.config", KERNEL / "build/.config")
    run(f"scripts/enter make KDIR={work}", status=2, says=message)


@pytest.mark.parametrize("name", BAD_TREES)
def test_vm_refuses_a_tree(work, name):
    change, message, products = BAD_TREES[name]
    script = f"""mkdir -p include/config rust $(dirname {IMAGE})
        cp {KERNEL}/build/include/config/auto.conf* include/config
        ln -s {KERNEL}/source source
        sed "$0" {KERNEL}/build/.config >.config
        touch .config {products}"""
    run("sh -ec", script, change, cwd=work)
    vm(f"--kernel {work}", "true", status=1, says=message)
