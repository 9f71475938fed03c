# SPDX-License-Identifier: GPL-2.0
"""Signals, terminals and standard streams under the archive's vcrop-vm, which is in PATH."""

import fcntl
import os
import select
import signal
import subprocess
import sys
import termios
import time
from pathlib import Path

import pytest
from processes import started

# Only there to catch a hang.
PATIENCE = 180
# Its clean-up takes a moment, and goes to a file that it never closes.
SLEEPER = """
import signal, sys, time
if sys.argv[1:]:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("terminated"))
log = open("log", "ab", 0)
try:
    print("ready", flush=True)
    time.sleep(9999)
finally:
    time.sleep(0.5)
    log.write(b"cleaned up;")
"""


@pytest.fixture(autouse=True)
def sleeper(in_a_new_directory):
    Path("sleeper.py").write_text(SLEEPER)


def guest(script, *options):
    return ["vcrop-vm", *options, "--", "sh", "-c", script.replace("PYTHON", sys.executable)]


class Terminal:
    """A pseudo-terminal that controls the session of a command, as a user's does."""

    def __init__(self):
        self.master, self.slave = os.openpty()
        self.unread = b""
        self.resize(31, 97)
        self.settings = termios.tcgetattr(self.slave)

    def run(self, command, **streams):
        def take_the_terminal():
            fcntl.ioctl(self.slave, termios.TIOCSCTTY, 0)
            # A script's background job ignores SIGINT, and the runner would leave it so.
            signal.signal(signal.SIGINT, signal.SIG_DFL)

        return started(
            command,
            preexec_fn=take_the_terminal,
            **dict.fromkeys(["stdin", "stdout", "stderr"], self.slave) | streams,
        )

    def resize(self, rows, columns):
        termios.tcsetwinsize(self.master, (rows, columns))

    def type(self, keys):
        os.write(self.master, keys)

    def shows(self, text):
        """Waits for the text, and returns what came before it."""
        while text not in self.unread:
            assert select.select([self.master], [], [], PATIENCE)[0], self.unread
            self.unread += os.read(self.master, 4096)
        before, self.unread = self.unread.split(text, 1)
        return before

    def is_restored(self):
        return termios.tcgetattr(self.slave) == self.settings


@pytest.fixture
def terminal():
    terminal = Terminal()
    yield terminal
    os.close(terminal.master)
    os.close(terminal.slave)


def test_a_signal_lets_every_process_of_the_command_clean_up():
    """The signal comes as from timeout(1): to the runner, and then to its whole group."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with started(guest("PYTHON sleeper.py handles; echo not reached"), **pipes) as runner:
        assert runner.stdout.readline() == b"ready\n"
        os.kill(runner.pid, signal.SIGTERM)
        os.killpg(runner.pid, signal.SIGTERM)
        out, err = runner.communicate(timeout=PATIENCE)
    assert (runner.returncode, out) == (-signal.SIGTERM, b"")
    assert b"terminated" in err
    assert Path("log").read_text() == "cleaned up;"


def test_a_time_out_asks_first_and_then_kills():
    """One cell handles only SIGINT, one SIGTERM too, and the last ignores both."""
    script = """mkdir 1 2>/dev/null && exec PYTHON sleeper.py
        mkdir 2 2>/dev/null && exec PYTHON sleeper.py handles
        trap '' INT TERM; exec >>log; printf 'still open'; sleep 9999"""
    cells = ["--profiles", "scaler,halving,unscaled", "--standard", "PAL"]
    run = subprocess.run(guest(script, "--timeout", "10", *cells), capture_output=True, text=True)
    assert (run.returncode, run.stdout.count("FAIL (124)")) == (1, 3)
    assert run.stderr.count("the command timed out after 10 s") == 3
    assert "KeyboardInterrupt" in run.stderr
    assert "terminated" in run.stderr
    assert "\n[" not in run.stderr, "the kernel's messages of the boot are shown"
    assert Path("log").read_text() == "cleaned up;cleaned up;still open"


def test_a_command_has_the_terminal_and_ctrl_c_ends_it(terminal):
    Path("ask.py").write_text(
        "import readline\ntry: input('(debugger) ')\n"
        "except KeyboardInterrupt: print('got', input('(again) '))"
    )
    script = r"""test -t 0 && test -t 1 && test ! -t 2 && printf '\377\r\n\n' >&2
        stty size </dev/tty
        trap 'stty size' WINCH; echo resize; until [ "$(stty size)" = '40 120' ]; do sleep 0.1; done
        trap : INT; PYTHON ask.py 2>&1
        exec PYTHON sleeper.py 2>&1"""
    with open("errors", "wb") as errors, terminal.run(guest(script), stderr=errors) as runner:
        assert terminal.shows(b"resize\r\n").endswith(b"31 97\r\n")
        terminal.resize(40, 120)
        terminal.shows(b"40 120\r\n")
        terminal.shows(b"(debugger) ")
        time.sleep(1)
        terminal.type(b"\x03")
        terminal.shows(b"(again) ")
        # Longer than a command has that is to end.
        time.sleep(6)
        terminal.type(b"helo\x7flo\r")
        assert terminal.shows(b"got hello\r\n").count(b"hel") == 1
        terminal.shows(b"ready")
        terminal.type(b"\x03")
        terminal.shows(b"KeyboardInterrupt")
        assert runner.wait(PATIENCE) == -signal.SIGINT
    assert Path("errors").read_bytes() == b"\xff\r\n\n"
    assert Path("log").read_text() == "cleaned up;"
    assert terminal.is_restored()


def test_a_second_ctrl_c_ends_the_run_at_once(terminal):
    script = "trap 'echo caught; sleep 4; touch late' INT; echo ready; sleep 9999"
    with terminal.run(guest(script)) as runner:
        terminal.shows(b"ready")
        time.sleep(1)
        terminal.type(b"\x03")
        terminal.shows(b"caught")
        terminal.type(b"\x03")
        assert runner.wait(PATIENCE) == -signal.SIGINT
    assert not Path("late").exists()
    assert terminal.is_restored()


def test_a_shell_has_the_terminal_and_all_its_keys(terminal):
    with terminal.run(["env", "SHELL=/bin/bash", "PS1=prompt>", "vcrop-vm"]) as runner:
        terminal.type(b"stty size; sh -c 'echo a$?b; exec sleep 9999'\r")
        terminal.shows(b"31 97\r\n")
        terminal.shows(b"a0b")
        terminal.type(b"\x1a")
        terminal.shows(b"Stopped")
        terminal.type(b"exec sh -c 'exit 3'\r")
        assert runner.wait(PATIENCE) == 3
    assert terminal.is_restored()


def test_a_run_in_the_background_ends_and_leaves_the_terminal_alone(terminal):
    """timeout(1) in a script starts a process group that is not the terminal's."""
    script = ["sh", "-c", 'timeout 600 "$@"; echo "status $?"', "sh"]
    with terminal.run(script + guest("test -t 1 && echo running; sleep 1; exit 7")):
        assert not terminal.shows(b"running\r\n").endswith(b"\r")
        assert terminal.is_restored()
        assert terminal.shows(b"\r\n") == b"status 7"


def test_non_blocking_streams_lose_nothing_and_no_orphan_ends_the_agent():
    script = """(sh -c 'kill -34 $$' &); sleep 1; touch waiting; cat
        head -c 300000 /dev/zero; head -c 300000 /dev/zero >&2; kill -35 $$"""
    (stdin, late), (out, stdout), (err, stderr) = os.pipe(), os.pipe(), os.pipe()
    for end in (stdin, stdout, stderr):
        os.set_blocking(end, False)
    with started(guest(script), stdin=stdin, stdout=stdout, stderr=stderr) as runner:
        for end in (stdin, stdout, stderr):
            os.close(end)
        while not Path("waiting").exists():
            assert runner.poll() is None
            time.sleep(0.1)
        os.write(late, b"late")
        os.close(late)
        got = {out: b"", err: b""}
        open_ends = list(got)
        while open_ends:
            # The pipes fill up meanwhile.
            time.sleep(0.3)
            for end in select.select(open_ends, [], [], PATIENCE)[0]:
                got[end] += (piece := os.read(end, 1 << 16))
                if not piece:
                    open_ends.remove(end)
        assert runner.wait(PATIENCE) == 128 + 35
    assert got == {out: b"late" + bytes(300000), err: bytes(300000)}
