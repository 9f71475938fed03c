# SPDX-License-Identifier: GPL-2.0
"""Usage: coverage.py MODULE OFFSETS

Says what share of a module's basic blocks the fuzzer has reached.
"""

import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

# KCOV follows the calling process, so it cannot see into the threads of the streams.
THREADS = re.compile(
    r"picture::(colour|filter|horizontal|insert|pack|pattern|plane|render|scaler|signal|swar)"
    r"|picture::vertical"
    r"|Streamer>::|::run\b|vb2::(batch|buffer|clock|lookahead)|timer::|thread::Current|Stream<"
)
PANIC = re.compile(r"core::panicking|_fail\b|_failed\b|do_panic")
TRACE = "__sanitizer_cov_trace_pc"


def blocks(module: str) -> Iterator[tuple[int, str]]:
    """Yields the offset that KCOV records for each block, and its function.

    Blocks that only panic are left out, since nothing should reach them.
    """
    command = ["llvm-objdump", "--disassemble", "--reloc", "--demangle", "-j", ".text", module]
    listing = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    function = ""
    pending: tuple[int, str] | None = None
    for line in listing.splitlines():
        if start := re.match(r"[0-9a-f]+ <(.*)>:", line):
            function = start[1]
        elif call := re.search(r"([0-9a-f]+):\s+R_X86_64_PLT32\s+(.*)", line):
            if call[2].startswith(TRACE):
                if pending:
                    yield pending
                pending = (int(call[1], 16) + 4, function)
            elif PANIC.search(call[2]):
                pending = None
    if pending:
        yield pending


def main(module: str, offsets: str) -> None:
    reached = {int(line) for line in Path(offsets).read_text().split()}
    total: Counter[bool] = Counter()
    hit: Counter[bool] = Counter()
    for offset, function in blocks(module):
        in_thread = bool(THREADS.search(function))
        total[in_thread] += 1
        hit[in_thread] += offset in reached
    for title, part, whole in (
        ("outside the streams' threads", hit[False], total[False]),
        ("in the whole module", hit.total(), total.total()),
    ):
        print(f"blocks reached {title}: {part} of {whole} ({part / whole:.0%})")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
