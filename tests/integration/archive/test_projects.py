# SPDX-License-Identifier: GPL-2.0
"""A user's projects under the archive's vcrop-vm, which is in PATH. as-user runs this."""

import platform
import subprocess
from pathlib import Path

PROJECTS = Path(__file__).with_name("projects")


def shell(script, cwd):
    return subprocess.check_output(["bash", "-eo", "pipefail", "-c", script], cwd=cwd, text=True)


def test_the_command_has_the_users_files_identity_environment_and_input(tmp_path):
    (tmp_path / "command").write_text(r"""[ ! -e /tmp/mess ]
        [ "$(cat ../elsewhere/file)" = kept ]
        touch /tmp/mess "$HOME/mess"; echo changed >../elsewhere/file
        sha256sum >>../shared/input
        printf "%s|%s|%s|%s|%s\n" "$(id -u)" "$(umask)" "$PWD" "$ODD" "$SET" >facts
        vcrop-ctl unplug /dev/video0; vcrop-ctl plug /dev/video0
        head -c 1 /dev/video0 >/dev/null; echo fine >/dev/stderr""")
    script = r"""mkdir project shared elsewhere; echo kept >elsewhere/file
        ln -s project link; cd link
        seq 30000 | ODD=$'a\n\377' vcrop-vm --profiles scaler,bttv --standard PAL --audit \
            --junit report.xml --share ../shared --env SET=1 -- /bin/sh -ec "$(cat ../command)"
        printf '%s|%s|%s|a\n\377|1\n' "$(id -u)" "$(umask)" "$PWD" | cmp - facts"""
    shell(script, tmp_path)
    assert (tmp_path / "shared/input").read_text() == 2 * shell("seq 30000 | sha256sum", tmp_path)
    assert (tmp_path / "elsewhere/file").read_text() == "kept\n"
    assert not Path("/tmp/mess").exists() and not (Path.home() / "mess").exists()
    assert (tmp_path / "project/report.xml").read_text().count(">fine") == 2


def test_a_missing_or_old_tool_is_named(tmp_path):
    def refusal(options=""):
        return shell(f"! PATH=$PWD:${{PATH%%:*}} vcrop-vm {options} -- true 2>&1", tmp_path)

    qemu = tmp_path / f"qemu-system-{platform.machine()}"
    package = {"x86_64": "qemu-system-x86", "aarch64": "qemu-system-arm"}[platform.machine()]
    assert f"apt-get install {package}" in refusal()
    qemu.write_text("#!/bin/sh\necho QEMU emulator version 4.2.1\n")
    qemu.chmod(0o755)
    assert "4.2 is too old" in refusal()
    shell(f"ln -sf /usr/bin/{qemu.name} .; echo text >clip", tmp_path)
    assert "apt-get install ffmpeg" in refusal("--video clip")


def test_pytest():
    """The project's module is in its venv alone."""
    script = """python3 -m venv --without-pip --system-site-packages ~/venv
        echo 'FRAME_SIZE = 720 * 576 * 2' >"$(echo ~/venv/lib/*/site-packages)/helper.py"
        PATH=~/venv/bin:$PATH vcrop-vm -- python -m pytest"""
    assert "1 passed" in shell(script, PROJECTS / "python")


def test_cargo():
    assert "1 passed" in shell("vcrop-vm -- cargo test", PROJECTS / "cargo")
    assert (PROJECTS / "cargo/target/debug").is_dir()


def test_npm():
    assert "pass 1" in shell("vcrop-vm -- npm test", PROJECTS / "npm")
