# SPDX-License-Identifier: GPL-2.0
"""The host's files under the vcrop-vm in PATH, which as-user unpacks."""

import os
import signal
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import pytest
from processes import started

OPERATIONS = [sys.executable, "-B", Path(__file__).with_name("operations.py")]
SEEDS = os.environ.get("VCROP_SEEDS", "4")


def output(*command, **options):
    return subprocess.check_output(command, text=True, errors="surrogateescape", **options)


def shell(script):
    return ["vcrop-vm", "--", "sh", "-exc", script]


def wait_for(condition, runner=None):
    end = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < end
        assert runner is None or runner.poll() is None
        time.sleep(0.05)


def daemons_of(runner):
    children = Path(f"/proc/{runner.pid}/task/{runner.pid}/children").read_text().split()
    return [int(pid) for pid in children if b"virtiofsd" in command_line(pid)]


def command_line(pid):
    """Empty for a process that has ended."""
    try:
        return Path(f"/proc/{pid}/cmdline").read_bytes()
    except (FileNotFoundError, ProcessLookupError):
        return b""


def test_random_operations_give_what_they_do_natively():
    # A user may make files in a directory of any of the user's groups.
    os.chown(".", -1, next((gid for gid in os.getgroups() if gid != 65534), -1))
    os.chmod(".", 0o2775)
    # Root without capabilities is locked out on the host, but not by the guest's kernel.
    options = ["--deny"] * (os.geteuid() != 0)
    native = output(*OPERATIONS, "run", "native", SEEDS, *options)
    guest = output("vcrop-vm", "--", *OPERATIONS, "run", "guest", SEEDS, *options)
    assert len(native.splitlines()) == 600 * int(SEEDS)
    for expected, found in zip(native.splitlines(), guest.splitlines(), strict=True):
        assert found == expected
    assert output(*OPERATIONS, "list", "guest") == output(*OPERATIONS, "list", "native")


def test_a_project_in_an_awkward_place(tmp_path):
    """It lies in a repository, and neither its name nor its clip's is UTF-8. TMPDIR is long."""
    odd = os.fsdecode(b"caf\xe9, a:b")
    temporary = tmp_path / (odd + "t" * 150)
    temporary.mkdir()
    output("git", "init", "-q", "repository")
    os.makedirs(f"repository/{odd}/build")
    os.chdir(f"repository/{odd}")
    output("ffmpeg", "-v", "error", "-f", "lavfi", "-i", "color=s=64x48:d=0.1", f"file:{odd}.y4m")
    os.utime(f"{odd}.y4m", ns=(0, 1234567890123456789))
    script = """
        git status --short >&2
        vcrop-ctl play 0 "$0"
        cp -p "$0" copy
        rm -r build; mkdir build
        : >log; tail -f log >/dev/null &
        set +x; for i in $(seq 1000); do echo "line $i"; done >log
        git rev-parse --show-toplevel"""
    options = ["--video", f"{odd}.y4m", "--junit", "build/report.xml"]
    environment = os.environ | {"TMPDIR": str(temporary)}
    top = output("vcrop-vm", *options, "--", "sh", "-exc", script, f"{odd}.y4m", env=environment)
    assert top == f"{tmp_path}/repository\n"
    assert Path("log").read_text() == "".join(f"line {number}\n" for number in range(1, 1001))
    assert os.stat("copy").st_mtime_ns == 1234567890123456789
    assert "<testcase" in Path("build/report.xml").read_text()


def test_in_a_container_with_small_disks():
    """Root has no capabilities there. One disk lies below the share, and two outside of it."""
    script = """
        mkdir project project/small one two
        mount -t tmpfs -o size=64k none project/small
        for disk in one two; do mount -t tmpfs -o mode=751 none $disk; echo $disk >$disk/file; done
        export PATH=$PATH:$PWD/one:$PWD/two
        cd project
        setpriv --bounding-set -all --inh-caps -all "$@"
        cat ../one/file small/kept"""
    guest = """
        echo kept >small/kept
        head -c 100000 /dev/zero 2>&1 >small/full | grep -o 'No space left'
        stat -c %d:%i . small ../one ../two ../one/file ../two/file | sort -u | wc -l
        stat -c %a ../one
        echo changed >../one/file"""
    printed = output(
        "unshare", "--map-root-user", "--mount", "sh", "-ec", script, "sh", *shell(guest)
    )
    assert printed.splitlines() == ["No space left", "6", "751", "one", "kept"]


def test_more_files_than_descriptors():
    for directory in range(100):
        os.makedirs(f"project/{directory}")
        os.makedirs(f"outside/{directory}")
        for name in range(50):
            Path(f"project/{directory}/{name}").write_text("x")
            Path(f"outside/{directory}/{name}").write_text("x")
    script = "find . ../outside -type f -size 1c | wc -l"
    assert output("prlimit", "--nofile=4096", *shell(script), cwd="project") == "10000\n"


@pytest.mark.parametrize("victim", ["runner", "daemon"])
def test_a_kill_leaves_the_log_and_no_daemon(victim):
    """On the way, the guest sees a new file, and within a second a change to an open one."""
    Path("old").write_text("before\n")
    script = """
        exec 3>log 4<old; cat old >&3; touch ready
        until [ -e new ]; do sleep 0.1; done
        sleep 1.1; cat <&4 >&3; touch written; sleep 999"""
    with started(shell(script), stderr=subprocess.PIPE, text=True) as runner:
        wait_for(Path("ready").exists, runner)
        Path("old").write_text("after!\n")
        Path("new").touch()
        wait_for(Path("written").exists, runner)
        daemons = daemons_of(runner)
        assert len(daemons) == 3
        assert os.getpgid(runner.pid) not in map(os.getpgid, daemons)
        os.kill(runner.pid if victim == "runner" else daemons[-1], signal.SIGKILL)
        said = runner.communicate(timeout=300)[1]
    wait_for(lambda: not any(map(command_line, daemons)))
    assert Path("log").read_text() == "before\nafter!\n"
    if victim == "daemon":
        assert runner.returncode == 125
        assert f"virtiofsd for {os.getcwd()} failed" in said


def test_a_long_clip_shows_no_stale_frame():
    """Each frame's luma is its number. The ring between the host and the guest holds 48 of them."""
    source = "color=s=16x16:r=30:d=7,format=yuv420p,geq=16+N:128:128,scale=1280:720"
    options = ["-colorspace", "smpte170m", "-preset", "ultrafast", "-qp", "0"]
    output("ffmpeg", "-v", "error", "-f", "lavfi", "-i", source, *options, "ramp.mp4")
    script = """
        v4l2-ctl -v width=64,height=48,pixelformat=YUYV
        vcrop-ctl play 0 ramp.mp4
        python3 -c "if 1:
            camera, luma = open('/dev/video0', 'rb', buffering=0), 0
            for _ in range(3000):
                print(luma := camera.read(1 << 20)[3000])
                if luma > 170: break"
    """
    seen = [int(luma) for luma in output(*shell(script)).split()]
    assert seen[-1] > 170
    assert all(earlier <= later for earlier, later in pairwise(seen)), seen
