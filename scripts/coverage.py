# SPDX-License-Identifier: GPL-2.0
"""Usage: coverage.py MODULE OFFSETS

Says what share of a module's basic blocks the fuzzer has reached, and where the rest is.
"""

import re
import subprocess
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

# KCOV follows the calling process, so it cannot see into the threads of the streams.
THREAD = re.compile(r"Thread>::spawn::run|vb2::Operations>::run|Queue<.*>>::start_streaming::")
PANIC = re.compile(r"core::panicking|_fail\b|_failed\b|do_panic")
TRACE = "__sanitizer_cov_trace_pc"
LISTED = 20


@dataclass
class Function:
    name: str
    # The offsets that KCOV records, but for blocks that only panic: nothing should reach those.
    blocks: list[int] = field(default_factory=list)
    # The functions that it calls or takes the address of, by their offsets or names.
    uses: set[int | str] = field(default_factory=set)


def objdump(*arguments: str) -> list[str]:
    command = ["llvm-objdump", "--demangle", "--reloc", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()


def target(kind: str, symbol: str) -> int | str:
    """What a relocation points to."""
    name, addend = re.findall(r"(.*?)([+-]0x[0-9a-f]+)?$", symbol)[0]
    if name != ".text":
        return str(name)
    return int(addend or "0", 16) + (4 if kind in ("PLT32", "PC32") else 0)


def read_functions(module: str) -> dict[int, Function]:
    functions: dict[int, Function] = {}
    # The instruction that is sure to follow another, and those that call a panic.
    follows: dict[int, int] = {}
    panics: set[int] = set()
    current, address, goes_on = Function(""), 0, False
    for line in objdump("--disassemble", "--no-show-raw-insn", "--section=.text", module):
        if start := re.match(r"([0-9a-f]+) <(.*)>:", line):
            current, goes_on = functions.setdefault(int(start[1], 16), Function(start[2])), False
        elif reference := re.search(r"([0-9a-f]+):\s+R_X86_64_(\w+)\s+(.*)", line):
            if reference[3].startswith(TRACE):
                current.blocks.append(int(reference[1], 16) + 4)
            elif PANIC.search(reference[3]):
                panics.add(address)
            # A jump that leaves the module does not go where the listing says.
            follows.pop(address, None)
            current.uses.add(target(reference[2], reference[3]))
        elif step := re.match(r"\s*([0-9a-f]+):\s+(\w+)\s*(?:0x([0-9a-f]+) <)?", line):
            if goes_on:
                follows[address] = int(step[1], 16)
            address, goes_on = int(step[1], 16), not step[2].startswith(("j", "ret", "ud2"))
            if step[3]:
                current.uses.add(int(step[3], 16))
                if step[2] == "jmp":
                    follows[address] = int(step[3], 16)
    for function in functions.values():
        function.blocks = [it for it in function.blocks if panics.isdisjoint(path(follows, it))]
    return functions


def path(follows: dict[int, int], address: int) -> set[int]:
    """The instructions from an address up to the next choice."""
    seen = {address}
    while (address := follows.get(address, address)) not in seen:
        seen.add(address)
    return seen


def callable_from_a_process(module: str, functions: dict[int, Function]) -> list[Function]:
    """Follows the calls from each table of operations, and from the module's start and end."""
    named: dict[int | str, list[int]] = defaultdict(list)
    for offset, function in functions.items():
        named[offset].append(offset)
        named[function.name].append(offset)

    todo, is_root = [], False
    for line in objdump(module):
        if section := re.match(r"RELOCATION RECORDS FOR \[(.*)\]", line):
            is_root = section[1].startswith((".rodata", ".data", ".init.text", ".exit.text"))
        elif is_root and (reference := re.search(r"R_X86_64_(\w+)\s+(.*)", line)):
            todo += named[target(reference[1], reference[2])]

    found: set[int] = set()
    while todo:
        offset = todo.pop()
        if offset not in found and not THREAD.search(functions[offset].name):
            found.add(offset)
            todo += [it for use in functions[offset].uses for it in named[use]]
    return [functions[offset] for offset in found]


def main(module: str, offsets: str) -> None:
    reached = {int(line) for line in Path(offsets).read_text().split()}
    functions = read_functions(module)
    within_reach = callable_from_a_process(module, functions)

    missed: Counter[str] = Counter()
    for function in within_reach:
        missed[function.name] += len(set(function.blocks) - reached)
    for name, count in missed.most_common(LISTED):
        print(f"{count:5} missed in {name[:110]}")
    for title, some in (
        ("of those that a call can reach", within_reach),
        ("in the whole module", list(functions.values())),
    ):
        blocks = {block for function in some for block in function.blocks}
        hit = len(blocks & reached)
        print(f"blocks reached {title}: {hit} of {len(blocks)} ({hit / len(blocks):.0%})")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
