# SPDX-License-Identifier: GPL-2.0
"""What users are promised of vcrop-vm: its matrix, its clips, its audit and its ending."""

import re
import signal
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from commands import GUEST, HELPERS, output, read, run, start, users_of, vm
from results import run_runner_tests

LISTING, PICTURE = f"{HELPERS}/listing", "Documentation/full.png"
GUEST_PYTHON = f"python3 -B {GUEST}/runner"
REFUSALS = {
    "true": "Put -- before",
    "--kernel build -- true": "has no .config",
    "--debug --kernel build -- true": "both choose the kernel",
    "--arch mips -- true": "Choose x86_64 or arm64",
    "--profile bt848 -- true": "Choose among: scaler overscan .* webcam",
    "--profiles cards,x -- true": 'no profile "x"',
    "--standard NTSC-B -- true": "Choose among: PAL .*NTSC-M ",
    "--video build/none -- true": "cannot read",
    "--video COPYING -- true": "no picture in COPYING",
    "--camera COPYING -- true": "COPYING has no usable mode",
    f"--camera {LISTING} --profile bttv -- true": "of the profile uvc",
}
pytestmark = pytest.mark.runner


def test_unit_tests():
    run_runner_tests()


@pytest.mark.parametrize("arguments", REFUSALS)
def test_refusal(arguments):
    run(f"scripts/vm {arguments}", status=1, says=REFUSALS[arguments])


def test_a_camera_from_its_listing(work):
    """The camera lists what its listing does, and keeps its links and clip over a replug."""
    script = f"""link=/dev/v4l/by-id/usb-vcrop_vcrop.0-video-index0
        [ "$(vcrop-ctl add uvc)" = /dev/video3 ]
        vcrop-ctl unplug $link
        [ ! -L $link ]
        vcrop-ctl plug /dev/video0
        v4l2-ctl -d $link --list-formats-ext >{work}/listed
        v4l2-ctl -v width=4096,height=2160 --stream-mmap --stream-count 1 --stream-to {work}/jpg"""
    vm(f"--camera {LISTING} --video {PICTURE}", script, says="listing, line 19: H264 is left out")
    quoted = read(LISTING).splitlines()[5:18]
    assert (work / "listed").read_text().splitlines() == [line[2:] for line in quoted]
    run(f"scripts/enter ffprobe {work}/jpg", says="yuvj422p.* 4096x2160")


def test_cameras_as_fixtures(guest_pytest):
    guest_pytest("runner/test_fixtures.py", "--audit --hide-controls")


def test_a_camera_of_the_parameters_gets_a_directory_when_it_needs_one():
    script = """vcrop-ctl fault /dev/video0 VIDIOC_G_CROP=EPIPE --times 1
        v4l2-ctl --get-crop --verbose | grep 'Broken pipe'
        vcrop-ctl unplug 0; vcrop-ctl plug 0; vcrop-ctl remove 0; rmmod vcrop"""
    vm("", script)


def test_files_in_the_debian_guest(compare_files):
    compare_files("")


def test_names_of_profiles_and_standards():
    options = "--param profile=Halving --standard pal-b/g"
    assert "Width 640" in vm(options, "v4l2-ctl --get-standard --get-crop", says="PAL-B/G$")


def test_cells_are_apart(work, faulty):
    """Each cell checks that it starts clean, and then leaves a mess or does worse."""
    script = rf"""! pgrep -x sleep && [ ! -e /tmp/mess ] && [ ! -e /dev/mess ] &&
            [ ! -d /sys/module/vivid ] && v4l2-ctl -C hue | grep -q ': 0' || exit 9
        v4l2-ctl -c hue=5; touch /tmp/mess; setsid sleep 999 &
        printf '\377\1<&]]>'
        case $(cat /sys/kernel/config/vcrop/*/profile)-$(v4l2-ctl -S | grep -c NTSC) in
        scaler-1) touch /dev/mess; modprobe vivid ;;
        halving-0) insmod {faulty} fault=oops ;;
        bttv-0) sleep 999 ;;
        bttv-1) exit 3 ;;
        esac"""
    (work / "cell").write_text(script)
    options = f"--profiles SCALER,2,bttv --audit --timeout 60 --junit {work}/cells.xml"
    rows = output(f"scripts/vm {options} -- sh {work}/cell", status=1).splitlines()[-3:]
    expected = ["scaler pass pass", "halving FAIL (125) pass", "bttv FAIL (124) FAIL (3)"]
    assert [" ".join(row.split()) for row in rows] == expected
    cases = list(ElementTree.parse(work / "cells.xml").iter("testcase"))
    assert [len(case.findall("failure")) for case in cases] == [0, 0, 1, 0, 1, 1]
    assert cases[1].get("name") == "scaler, NTSC"
    assert cases[1].findtext("system-out") == r"\xff\x01<&]]>"
    assert "BUG" in cases[2].findtext("failure")


def test_a_clip(work):
    """A BT.709 clip with wide pixels, at 60 frames a second, that is to be turned upright."""
    script = """ffmpeg -v error -f lavfi -i 'color=0xc8285a:1280x1440:60:2,format=rgb24,setsar=2,
            drawbox=x=640:c=0x1eb43c:t=fill,scale=out_color_matrix=bt709,format=yuv420p' \
            -colorspace bt709 -preset ultrafast flat.mp4
        ffmpeg -v error -display_rotation 90 -i flat.mp4 -c copy 'up right.mp4'"""
    run("scripts/enter sh -ec", script, cwd=work)
    look = f"-- {GUEST_PYTHON}/look.py".split()
    run("scripts/vm --profiles scaler,webcam --standard PAL --video", work / "up right.mp4", *look)


def test_a_still_picture():
    vm(f"--video {PICTURE}", "v4l2-ctl -d 1 --get-fmt-video-out", says="720/576")


@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_signal_leaves_nothing_but_the_report(work, name):
    """The signal comes in the second cell of a matrix that plays five minutes of 720p."""
    script = """mkdir tmp
        ffmpeg -v error -f lavfi -i testsrc2=1280x720:30:1 -preset ultrafast one.mp4
        ffmpeg -v error -stream_loop 299 -i one.mp4 -c copy long.mp4"""
    run("scripts/enter sh -ec", script, cwd=work)
    command = "scripts/vm --profiles webcam --video long.mp4 --junit report.xml -- sh -c"
    script = "mkdir first 2>/dev/null || { sleep 5; touch second; sleep 999; }"
    env = {"TMPDIR": f"{work}/tmp"}
    with start(command, script, cwd=work, env=env) as runner:
        try:
            while not (work / "second").exists():
                assert runner.poll() is None
                time.sleep(0.2)
            kibibytes = int(output(f"du -sk {work}/tmp").split()[0])
            for process in Path(f"/proc/{runner.pid}"), *users_of(f"file:{work}"):
                kibibytes += int(re.search(r"RssAnon:\s*(\d+)", read(process / "status"))[1])
            assert kibibytes < 256 << 10
            assert len(users_of(work)) >= 2
        finally:
            runner.send_signal(signal.Signals[name])
    # A shell shows both an exit with 128 + N and a death by signal N as 128 + N.
    assert runner.returncode in (128 + signal.Signals[name], -signal.Signals[name])
    if name == "SIGKILL":
        time.sleep(2)
        env["VCROP_ACCEL"] = "none"
        vm("", "true", cwd=work, env=env, status=1, says="none is unknown")
    assert not users_of(work) + list((work / "tmp").iterdir())
    assert len(ElementTree.parse(work / "report.xml").findall(".//testcase")) == 1


def test_shares_variables_and_pip():
    with tempfile.TemporaryDirectory() as shared:
        options = "--package pip:six==1.17.0 --env KEPT --env SET=c=d --share"
        script = """[ ! -e /opt/venv/bin/ruff ]
            echo "$KEPT" $(python3 -c 'import six; print(six.__version__)') "$SET" >"$0/out" """
        run(f"scripts/vm {options}", shared, "--", "sh", "-ec", script, shared, env={"KEPT": "a b"})
        assert Path(shared, "out").read_text() == "a b 1.17.0 c=d\n"
    run("scripts/vm -- /opt/venv/bin/python3", status=127, says="own programs with --host")


def test_a_finding_has_a_status_of_its_own():
    script = "v4l2-ctl --set-crop left=1,top=1,width=99,height=99 --stream-mmap --stream-count 1"
    vm("--audit", script, status=123, says="MISTAKE crop-not-read")


def test_the_audit_sees_everything():
    script = f"gst-launch-1.0 -q v4l2src num-buffers=1 ! fakesink; {GUEST_PYTHON}/chatter.py"
    report = vm("--audit --profile webcam", script, status=123, says="refused with EINVAL")
    assert re.findall("MISTAKE [a-z-]+|INCOMPLETE", report) == ["MISTAKE crop-not-read"]


def test_the_audit_script_judges_a_file(work):
    (work / "log").write_text("device cam\n7 1 1\tapp\topen\t0 0xff\t0,0 8x8\t8x8 GREY None 64\n")
    message = "7 lines of the journal of cam"
    run(f"scripts/enter python3 scripts/audit.py {work}/log", status=1, says=message)


def test_the_audit_on_histories_and_clients(guest_pytest):
    options = "--param devices=0 --package python3-opencv --timeout 1800"
    guest_pytest("runner/test_audit.py", options)
