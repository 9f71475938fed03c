# SPDX-License-Identifier: GPL-2.0
"""Running the project's commands, with their output in the current test's log."""

import os
import re
import subprocess
from functools import partial
from pathlib import Path


def read(path):
    """The text of a file, whatever its bytes. A relative path starts at the checkout."""
    return os.fsdecode(Path(path).read_bytes())


TOP = Path(__file__).resolve().parents[2]
GUEST, HELPERS = "tests/integration/guest", "tests/integration/helpers"
# The environment that tests/run was given, without what Python and pytest have added since.
ENVIRONMENT = dict(re.findall("([^=\0]+)=([^\0]*)", read("/proc/self/environ")))
log = Path(os.devnull)


def begin_log(name):
    """Sends the output of the commands that follow to a new file in build/logs."""
    global log
    log = TOP / "build/logs" / (re.sub(r"[^\w.]+", "-", name).strip("-") + ".log")
    log.unlink(missing_ok=True)


def start(command, *arguments, cwd=TOP, env=None, **options):
    """Starts a program. `command` is split at white space, and each of `arguments` is one word.

    A path in the checkout or the cache may be part of `command`, since neither can have a space.
    A program's relative path starts at the checkout. `env` adds to the environment."""
    program, *words = *command.split(), *map(str, arguments)
    with log.open("a") as file:
        print("$", program, *words, file=file, flush=True)
        options = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file} | options
        env = ENVIRONMENT | {"PWD": str(cwd)} | (env or {})
        program = TOP / program if "/" in program else program
        offset = file.tell()
        process = subprocess.Popen([program, *words], cwd=cwd, env=env, errors="replace", **options)
    process.log_offset = offset
    return process


def attempt(*command, input=None, **options):
    """Runs a program. Returns its exit status, and all that it printed or else what it piped."""
    stdin = subprocess.PIPE if input else subprocess.DEVNULL
    with start(*command, stdin=stdin, **options) as process:
        piped = process.communicate(input)[0]
    logged = log.read_bytes()[process.log_offset :].decode(errors="replace")
    with log.open("a") as file:
        file.write(piped or "")
    return process.returncode, logged if piped is None else piped


def run(*command, status=0, says="", **options):
    """Runs a program that must end with `status`, and print a match of the pattern `says`."""
    __tracebackhide__ = True
    found, text = attempt(*command, **options)
    if found != status or not re.search(says, text, re.MULTILINE):
        raise AssertionError(f"{command[0]}: status {found}, expected {status} and output /{says}/")
    return text


# Like run(), but returns the standard output alone.
output = partial(run, stdout=subprocess.PIPE)


def vm(vm_options, script, **options):
    """Runs a shell script in a new guest. The script stops at the first command that fails."""
    return run(f"scripts/vm {vm_options} -- sh -ec", script, **options)


def users_of(directory):
    """The /proc directories of the processes whose command line names a file in `directory`."""
    found = attempt("sh -c", "grep -lsF -f - /proc/[0-9]*/cmdline", input=f"{directory}/\n")[1]
    return [Path(path).parent for path in found.split()]


def kbuild(*arguments, **options):
    """Builds a kernel module, and returns the directory that holds it."""
    return output("scripts/kbuild", *arguments, **options).strip()


def expand(text, *target):
    """Expands the variables and functions of scripts/target.sh in `text`."""
    script = ["bash", "-c", f'. scripts/target.sh; echo "{text}"', "bash", *target]
    return subprocess.check_output(script, cwd=TOP, text=True).strip()


ARCH, SERIES, VERSION = expand("$arch $series $(version)").split()
CACHE, KERNEL = map(Path, expand("$cache $kernel").split())
