# SPDX-License-Identifier: GPL-2.0
"""vcrop-vm --kernel on a tree that is configured as Documentation/kernels.rst says.

The tree is built in its source by GCC, since the debug kernel's is built with O= by LLVM. It
shares its files with the stock kernel's source, so they may be replaced and never written to."""

import os
import random

import pytest
from commands import ARCH, KERNEL, TOP, attempt, expand, output, run, vm

pytestmark = [pytest.mark.trees, pytest.mark.slow]
FRAGMENTS = f"{TOP}/scripts/configs/vcrop.config {TOP}/scripts/configs/{ARCH}.config"
TREE = KERNEL / expand(f"tree-$(cat {FRAGMENTS} | digest)")
CORE = "drivers/media/v4l2-core/v4l2-ioctl.c"


def restore(name):
    if attempt(f"cmp {KERNEL}/source/{name} {TREE}/{name}")[0]:
        run(f"cp --remove-destination {KERNEL}/source/{name} {TREE}/{name}")


@pytest.fixture(scope="module", autouse=True)
def make():
    """Builds the tree, with the host's toolchain if that has Rust. Returns a "make" for it."""
    lacks_rust = attempt(f"make -s -C {KERNEL}/source O={TOP}/build/rustavailable rustavailable")[0]
    launcher = "scripts/enter" if lacks_rust else "env -u MAKEFLAGS"

    def make(*goals):
        run(f"{launcher} make -s -j{os.process_cpu_count()}", *goals, cwd=TREE)

    if not (TREE / ".config").exists():
        run(f"rm -rf {TREE}")
        run(f"cp -al {KERNEL}/source {TREE}")
        make("tinyconfig")
    run(f"{launcher} scripts/kconfig/merge_config.sh -m .config {FRAGMENTS}", cwd=TREE)
    make("olddefconfig")
    restore(CORE)
    make()
    return make


def test_the_tree_has_each_option_of_the_fragments():
    wanted = expand(f"$(list_file {FRAGMENTS})").splitlines()
    assert not set(wanted) - set((TREE / ".config").read_text().splitlines())


def test_other_options_and_no_write_to_the_tree():
    state = f"$(find {TREE} -printf '%p %s %T@\\n' | sort | digest)"
    before = expand(state)
    run("rm -rf", expand("$built", "--kernel", TREE))
    options = "--profiles halving,uvc --standard PAL --audit --video Documentation/full.png"
    script = f"""grep -i gcc /proc/version; modprobe vimc; ! touch {TREE}/mess || exit
        v4l2-ctl --stream-mmap --stream-count 2"""
    vm(f"--kernel {TREE} {options}", script)
    cat = "cat /etc/os-release"
    printed = output(f"scripts/vm --kernel {TREE} --host -- {cat} /proc/sys/kernel/osrelease")
    assert printed == output(f"{cat} {TREE}/include/config/kernel.release")
    assert expand(state) == before


def test_make_test_with_kdir():
    run(f"make -s test KDIR={TREE}")


def test_a_rebuild(make):
    """A changed core is in the image, and vimc is a module."""
    run("sed -i", r"s/p->defrect = s.r;/&\n\tp->defrect.left = 77;/", TREE / CORE)
    make()
    vm(f"--kernel {TREE}", "v4l2-ctl --get-cropcap", says="Default.*Left 77")

    vimc, mark = "drivers/media/test-drivers/vimc/vimc-core.c", random.randrange(1 << 30)
    run("sed -i", f'$a MODULE_VERSION("{mark}");', TREE / vimc)
    make("modules")
    restore(vimc)
    vm(f"--kernel {TREE}", "modprobe vimc; cat /sys/module/vimc/version", says=f"^{mark}$")


def test_only_9p(make, work):
    """A tree from the fragments of the first release has no virtiofs."""
    run("sed -i", "s/^CONFIG_VIRTIO_FS=y/# CONFIG_VIRTIO_FS is not set/", TREE / ".config")
    make("olddefconfig")
    make()
    script = f"""grep -w 9p /proc/mounts; cd {work}
        : >followed; tail -f followed >/dev/null &
        for i in $(seq 1000); do echo "$i"; done >followed
        python3 -c "if 1:
            with open('followed', 'a+') as log:
                for line in 1001, 1002:
                    print(line, file=log, flush=True), log.seek(0), log.read()"
        sync"""
    vm(f"--kernel {TREE}", script, says="Add CONFIG_FUSE_FS=y and CONFIG_VIRTIO_FS=y")
    assert (work / "followed").read_text() == output("seq 1002")
