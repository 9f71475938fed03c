# SPDX-License-Identifier: GPL-2.0
"""The ways to install vcrop: modules_install, "make install", and the two Debian packages."""

import filecmp
import os
import tempfile
from pathlib import Path

import pytest
from commands import CACHE, KERNEL, SERIES, TOP, VERSION, attempt, expand, run, vm

pytestmark = pytest.mark.slow
DKMS_DEB = f"build/vcrop-dkms_{VERSION}_all.deb"
RELEASE = expand("$(cat $kernel/release 2>/dev/null)")


@pytest.fixture(scope="module")
def packages():
    run("make -s deb")


def outside_the_checkout(name):
    """Yields an empty directory in the cache, and removes it."""
    run(f"rm -rf {CACHE / name}")
    (CACHE / name).mkdir()
    yield CACHE / name
    run(f"rm -rf {CACHE / name}")


def assert_captures(directory, prefix):
    """Boots in `directory`, and captures with the module that is installed under `prefix`."""
    script = f"""rmmod vcrop videobuf2_vmalloc videobuf2_v4l2
        modprobe -d {prefix} vcrop ntsc=1
        v4l2-ctl -c test_pattern=2 --set-crop left=10,top=20,width=16,height=16
        rm -f frame; v4l2-ctl --stream-mmap --stream-count 1 --stream-to frame"""
    vm("", script, cwd=directory)
    frame = (directory / "frame").read_bytes()
    assert (*frame[:4], len(frame)) == (74, 64, 84, 64, 512)


@pytest.fixture
def stage():
    yield from outside_the_checkout("install-test")


@pytest.mark.install
def test_modules_install_from_the_packages_source(packages, stage):
    modules = stage / "prefix/lib/modules" / RELEASE
    modules.mkdir(parents=True)
    run(f"cp -rs {KERNEL}/stock/usr/lib/modules/{RELEASE}/kernel {modules}")
    run(f"scripts/enter dpkg-deb -x {DKMS_DEB} {stage}/package")
    goals = f"KDIR={KERNEL}/build INSTALL_MOD_PATH={stage}/prefix modules_install"
    run(f"scripts/enter make -C {stage}/package/usr/src/vcrop-{VERSION} {goals}")
    assert_captures(stage, stage / "prefix")


@pytest.fixture(scope="module")
def user():
    """Yields a place to install in, a project under /var, and the prefix for a user's commands.

    Root pretends to be nobody, with a copy of the cache."""
    place = Path(tempfile.mkdtemp(prefix="vcrop-tools.", dir="/var/tmp"))
    place.chmod(0o755)
    project = Path(tempfile.mkdtemp(prefix="vcrop-", dir=place if os.geteuid() else "/var/lib"))
    launcher = "env"
    if os.geteuid() == 0:
        script = f"""mkdir cache; cp -a {CACHE}/root cache; echo {SERIES} >cache/series
            tar -c -C {CACHE} --exclude='debug-*' --exclude='{KERNEL.name}/build*' {KERNEL.name} |
                tar -x -C cache
            chown -R nobody cache {project}"""
        run("bash -eo pipefail -c", script, cwd=place)
        launcher = "setpriv --reuid nobody --regid nogroup --clear-groups"
        launcher += f" env HOME=/nonexistent VCROP_CACHE={place}/cache"
    yield place, project, launcher
    run("rm -rf", place, project)


def assert_runner_works(user, prefix):
    _, project, launcher = user
    (project / "crop").unlink(missing_ok=True)
    runner = f"{launcher} {prefix}/bin/vcrop-vm"
    assert run(runner, "--version", cwd=project) == f"vcrop-vm {VERSION}\n"
    run("zgrep -q audit", next(prefix.glob("share/man/man1/vcrop-vm.1*")))
    script = "v4l2-ctl --get-crop >crop; stat -c %u:%g crop | grep -x 0:0; chown 1234:1234 crop"
    run(f"{runner} --profile halving -- sh -ec", script, cwd=project)
    assert "Width 640, Height 400" in (project / "crop").read_text()
    assert (project / "crop").stat().st_uid == int(run(f"{launcher} id -u"))


@pytest.mark.tools
def test_make_install_from_a_clone(user):
    place = user[0]
    run(f"git clone --quiet file://{TOP} {place}/clone")
    run(f"make -s -C {place}/clone install DESTDIR={place}/staged PREFIX=/opt/vcrop")
    run(f"rm -rf {place}/clone")
    assert_runner_works(user, place / "staged/opt/vcrop")


@pytest.mark.tools
def test_the_tools_package(packages, user):
    files = f"scripts/enter dpkg-deb --fsys-tarfile build/vcrop-tools_{VERSION}_*.deb"
    run("bash -o pipefail -c", f"{files} | tar -x -C {user[0]} --no-overwrite-dir")
    assert_runner_works(user, user[0] / "usr")


def apt_get(place, arguments):
    """Runs apt-get in the clean root, which cannot see the checkout. Returns as attempt() does."""
    enter = f"{place}/tools/scripts/enter --writable env DEBIAN_FRONTEND=noninteractive sh -c"
    return attempt(f"env VCROP_CACHE={place}/clean {enter}", f"apt-get -y {arguments}", cwd=place)


@pytest.fixture(scope="module")
def clean():
    """A directory whose clean/root has only the base system and the kernel's packages."""
    for place in outside_the_checkout("dkms-test"):
        script = f"""mkdir tools kernel; cp -r {TOP}/scripts tools
            cp {KERNEL}/debs/linux-{{base,headers,kbuild,modules}}-*.deb kernel
            VCROP_CACHE={place}/clean tools/scripts/setup-root"""
        run("bash -ec", script, cwd=place)
        assert apt_get(place, "update")[0] == apt_get(place, "install ./kernel/*.deb")[0] == 0
        yield place


def assert_installs(place, package):
    root = place / "clean/root"
    run(f"cp {package} {place}/vcrop.deb")
    make_log = root / f"var/lib/dkms/vcrop/{VERSION}/build/make.log"
    assert apt_get(place, "install ./vcrop.deb")[0] == 0, attempt(f"tail -n 30 {make_log}")[1]
    run(f"cmp debian/vcrop-dkms.udev {root}/usr/lib/udev/rules.d/60-vcrop-dkms.rules")
    assert_captures(place, root / "usr")
    assert apt_get(place, "purge vcrop-dkms")[0] == 0
    assert not list(root.glob("usr/**/vcrop*"))


@pytest.mark.dkms
def test_dkms_from_the_checkout(packages, clean):
    assert_installs(clean, DKMS_DEB)


@pytest.mark.dkms
def test_dkms_from_a_clone(packages, clean):
    run(f"git clone --quiet file://{TOP} {clean}/clone")
    run(f"make -s -C {clean}/clone deb")
    # The same bytes would install in the same way.
    if not filecmp.cmp(DKMS_DEB, clean / "clone" / DKMS_DEB, shallow=False):
        assert_installs(clean, clean / "clone" / DKMS_DEB)


@pytest.mark.dkms
def test_dkms_names_the_cure_for_a_kernel_without_rust(packages, clean):
    """This spoils the clean root, so it comes last."""
    headers = clean / f"clean/root/usr/src/linux-headers-{RELEASE}"
    run(f"sed -i /^CONFIG_RUST=/d {headers}/.config {headers}/include/config/auto.conf")
    run(f"cp {DKMS_DEB} {clean}/vcrop.deb")
    status, said = apt_get(clean, "install ./vcrop.deb")
    assert status == 0
    assert "lacks CONFIG_RUST" in said
    assert "apt-get install -t trixie-backports" in said
