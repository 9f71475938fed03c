# SPDX-License-Identifier: GPL-2.0
"""Usage: operations.py run DIRECTORY SEEDS [--deny] | operations.py list DIRECTORY

"run" makes DIRECTORY, and prints the result of each of a seeded series of file operations there.
Several processes take turns at those, each with descriptors and maps of its own. Then they all work
at once, on tasks whose outcome does not depend on their order. With --deny, files also get modes
that lock their owner out. "list" prints the tree that is left.

Both print the same wherever files behave the same, which is how a guest is compared with its host.
"""

import errno
import fcntl
import mmap
import multiprocessing
import os
import random
import sqlite3
import stat
import sys
import zlib
from contextlib import closing

PROCESSES = 3
STEPS = 600
NAMES = [b"a", b"b", b"c", b"\xff", b"d", b"d/a", b"d/b", b"e", b"e/a"]
SIZES = [1, 7, 100, 4095, 4096, 4097, 20000, 140000]
# A time before this was set by an operation, and a later one by the clock.
SET_TIMES = 10**18


def digest(data):
    return len(data), zlib.crc32(data)


def describe(status, has_times):
    mtime = status.st_mtime_ns if has_times and status.st_mtime_ns < SET_TIMES else None
    size = None if stat.S_ISDIR(status.st_mode) else status.st_size
    return stat.filemode(status.st_mode), status.st_nlink, size, mtime


def has_times(seed):
    """Odd seeds keep maps open, and a store to a map may set the file's time at any moment."""
    return seed % 2 == 0


class Process:
    """The descriptors and maps of one process."""

    def __init__(self, seed, modes):
        self.files, self.maps, self.modes, self.has_times = {}, {}, modes, has_times(seed)

    def open(self, slot, name, flags, mode):
        fd = os.open(name, flags, mode)
        self.close(slot)
        self.files[slot] = fd

    def close(self, slot):
        if slot in self.files:
            os.close(self.files.pop(slot))

    def map(self, slot, fd, kind):
        self.maps[slot] = mmap.mmap(fd, 0, kind)

    def use_map(self, slot, fd, offset, data):
        """Stores the data if there is any, and reads the map as far as the file now goes."""
        if self.has_times or slot not in self.maps:
            self.map(slot, fd, mmap.MAP_SHARED)
        memory = self.maps[slot]
        end = min(len(memory), memory.size())
        start = offset % (end + 1)
        data = data[: end - start]
        memory[start : start + len(data)] = data
        result = digest(memory[:end])
        if self.has_times:
            memory.close()
        return result

    def step(self, seed):
        dice = random.Random(seed)
        name, other, slot = dice.choice(NAMES), dice.choice(NAMES), dice.randrange(3)
        fd, second = self.files.get(slot, 999), self.files.get(dice.randrange(3), 999)
        size, offset = dice.choice(SIZES), dice.choice([0, *SIZES])
        data, mode = dice.randbytes(size), dice.choice(self.modes)
        times = dice.randrange(SET_TIMES), dice.randrange(SET_TIMES)
        flags = dice.choice([os.O_RDONLY, os.O_WRONLY, os.O_RDWR, os.O_RDWR, os.O_RDWR])
        for flag, chance in (
            (os.O_CREAT, 0.8),
            (os.O_APPEND, 0.3),
            (os.O_TRUNC, 0.15),
            (os.O_EXCL, 0.1),
        ):
            flags |= flag if dice.random() < chance else 0
        lock = dice.choice([fcntl.LOCK_SH, fcntl.LOCK_EX, fcntl.LOCK_UN]) | fcntl.LOCK_NB
        operations = {
            "open": (12, lambda: self.open(slot, name, flags, mode)),
            "close": (1, lambda: self.close(slot)),
            "write": (8, lambda: os.write(fd, data)),
            "pwrite": (4, lambda: os.pwrite(fd, data, offset)),
            "read": (4, lambda: digest(os.read(fd, size))),
            "pread": (6, lambda: digest(os.pread(fd, 1 << 20, offset))),
            "seek": (2, lambda: os.read(fd, 1) and os.lseek(fd, -offset, os.SEEK_END)),
            "ftruncate": (3, lambda: os.ftruncate(fd, offset)),
            "truncate": (1, lambda: os.truncate(name, offset)),
            "fallocate": (1, lambda: os.posix_fallocate(fd, offset, size)),
            "copy": (2, lambda: os.copy_file_range(fd, second, size, 0, offset)),
            "store": (4, lambda: self.use_map(slot, fd, offset, data)),
            "load": (3, lambda: self.use_map(slot, fd, 0, b"")),
            "map": (0 if self.has_times else 2, lambda: self.map(slot, fd, mmap.MAP_SHARED)),
            "fstat": (4, lambda: describe(os.fstat(fd), self.has_times)),
            "stat": (3, lambda: describe(os.stat(name), self.has_times)),
            "same": (1, lambda: os.path.samestat(os.fstat(fd), os.lstat(name))),
            "rename": (4, lambda: os.rename(name, other)),
            "link": (3, lambda: os.link(name, other, follow_symlinks=False)),
            "symlink": (1, lambda: os.symlink(other, name)),
            "unlink": (3, lambda: os.unlink(name)),
            "mkdir": (2, lambda: os.mkdir(dice.choice([b"d", b"e"]))),
            "rmdir": (1, lambda: os.rmdir(name)),
            "list": (1, lambda: sorted(os.listdir(os.path.dirname(name) or b"."))),
            "chmod": (1, lambda: os.chmod(name, mode | 0o700 * os.path.isdir(name))),
            "utime": (2, lambda: os.utime(name, ns=times)),
            "futimens": (1, lambda: os.utime(fd, ns=times)),
            "setxattr": (1, lambda: os.setxattr(fd, "user.a", data[:50])),
            "getxattr": (1, lambda: digest(os.getxattr(name, "user.a"))),
            "flock": (1, lambda: fcntl.flock(fd, lock)),
        }
        [kind] = dice.choices(list(operations), [weight for weight, _ in operations.values()])
        try:
            result = operations[kind][1]()
        except OSError as error:
            result = errno.errorcode[error.errno]
        except ValueError as error:
            result = error
        return f"{kind} {name} {other} slot={slot} {flags=:o} {mode=:o} {offset=} {size=}: {result}"


def serve(pipe, seed, modes):
    process = Process(seed, modes)
    while (step := pipe.recv()) is not None:
        pipe.send(process.step(step))


def start(target, *arguments):
    process = multiprocessing.get_context("fork").Process(
        target=target, args=arguments, daemon=True
    )
    process.start()
    return process


def join(processes):
    for process in processes:
        process.join()
        assert process.exitcode == 0


def take_turns(seed, modes):
    dice = random.Random(seed)
    pipes = [multiprocessing.Pipe() for _ in range(PROCESSES)]
    processes = [start(serve, theirs, seed, modes) for _, theirs in pipes]
    for _, theirs in pipes:
        theirs.close()
    for step in range(STEPS):
        number = dice.randrange(PROCESSES)
        pipes[number][0].send(dice.getrandbits(64))
        print(f"{seed}.{step} process {number}", pipes[number][0].recv())
    for ours, _ in pipes:
        ours.send(None)
    join(processes)


def race(number):
    """Appends through its own link, reads the others' lines, and shares a map and a database."""
    with (
        open(f"log{number}", "ab", buffering=0) as log,
        open("map", "r+b") as file,
        mmap.mmap(file.fileno(), 0) as memory,
        closing(sqlite3.connect("database", timeout=600, isolation_level=None)) as database,
    ):
        database.execute("pragma synchronous = off")
        for turn in range(60):
            log.write(f"line {turn} of {number}\n".encode())
            with open("log", "rb") as reader:
                assert b"\0" not in reader.read()
            memory[turn * 100 + number] = number + 1
            os.pwrite(file.fileno(), b"w", turn * 100 + 50 + number)
            database.execute("update counter set value = value + 1")


def work_at_once():
    with open("log", "wb"), open("map", "wb") as file:
        file.write(bytes(6000))
    for number in range(PROCESSES):
        os.link("log", f"log{number}")
    with closing(sqlite3.connect("database")) as database:
        database.executescript(
            "pragma synchronous = off; pragma journal_mode = wal;"
            "create table counter as select 0 as value"
        )
    join([start(race, number) for number in range(PROCESSES)])
    # Connections that close at the same time may all leave the log of the database behind.
    with closing(sqlite3.connect("database")) as database:
        assert database.execute("select * from counter").fetchall() == [(60 * PROCESSES,)]


def list_tree(directory, has_times):
    for name in sorted(os.listdir(directory)):
        path = os.path.join(directory, name)
        status = os.lstat(path)
        content = None
        if stat.S_ISLNK(status.st_mode):
            content = os.readlink(path)
        elif name == b"database":
            with closing(sqlite3.connect(path)) as database:
                content = database.execute(
                    "select * from counter, pragma_integrity_check"
                ).fetchall()
        elif stat.S_ISREG(status.st_mode):
            os.chmod(path, status.st_mode | stat.S_IRUSR)
            with open(path, "rb") as file:
                content = digest(b"".join(sorted(file)) if name.startswith(b"log") else file.read())
        print(path, describe(status, has_times), status.st_uid, status.st_gid, content)
        if stat.S_ISDIR(status.st_mode):
            list_tree(path, has_times)


def main(action, top, seeds="0", *options):
    os.umask(0o022)
    if action == "list":
        os.chdir(top)
        for name in sorted(os.listdir(b".")):
            list_tree(name, name.isdigit() and has_times(int(name)))
        return
    modes = [0o644, 0o644, 0o600, 0o666, 0o755] + [0o444, 0o400, 0] * ("--deny" in options)
    os.mkdir(top)
    top = os.path.abspath(top)
    for seed in [*range(int(seeds)), "race"]:
        os.mkdir(f"{top}/{seed}")
        os.chdir(f"{top}/{seed}")
        sys.stdout.flush()
        if seed == "race":
            work_at_once()
        else:
            take_turns(seed, modes)


if __name__ == "__main__":
    main(*sys.argv[1:])
