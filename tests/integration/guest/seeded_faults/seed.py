# SPDX-License-Identifier: GPL-2.0
"""Usage: seed.py FAULTS CORE OUT

Copies the V4L2 core from CORE to OUT, with all the FAULTS in it. The module parameter
"fault" turns one on, by its number in OUT/names.
"""

import re
import shutil
import sys
from collections import defaultdict
from pathlib import Path

PARAMETER = """
int seeded_fault;
module_param_named(fault, seeded_fault, int, 0600);
"""


def block(text, start):
    """The span from a line that begins with `start` to the brace that closes at its depth."""
    found = re.search(rf"^(\t*){re.escape(start)}.*?^\1}}", text, re.M | re.S)
    if not found:
        sys.exit(f"This kernel has no block that starts with: {start}")
    return found.span()


def locate(text, span, place):
    """The span of the part of `place` that is in backquotes."""
    parts = (r"\s+".join(map(re.escape, it.split(" "))) for it in place.split("`"))
    found = list(re.compile("{}({}){}".format(*parts)).finditer(text, *span))
    if len(found) != 1:
        sys.exit(f"This kernel has {len(found)} places, not one, for: {place}")
    return found[0].span(1)


def main(faults, core, out):
    # What to insert in each file: where, its order among those at that place, and the text.
    insertions, names = defaultdict(list), []
    for line in faults.read_text().splitlines():
        if not line or line.startswith("#"):
            continue
        if not line.startswith("\t"):
            file, start = line.split(": ", 1)
            text = (core / file).read_text()
            span = block(text, start)
            continue
        name, place, other = (it.strip() for it in re.split(r" \|(?: |$)", line))
        names.append(f"{len(names) + 1} {file} {name}\n")
        first, last = locate(text, span, place)
        choice = f"({other}) : " if other else "(void)0 : (void)"
        insertions[file] += [
            (first, -last, f"(seeded_fault == {len(names)} ? {choice}("),
            (last, -sys.maxsize, "))"),
        ]

    # Files keep their times, so that an unchanged copy is not built again.
    shutil.copytree(core, out, dirs_exist_ok=True)
    newest = max(faults, Path(__file__), core / "v4l2-ioctl.c", key=lambda it: it.stat().st_mtime)
    for file, wanted in insertions.items():
        text = (core / file).read_text()
        for at, _, piece in sorted(wanted, reverse=True):
            text = text[:at] + piece + text[at:]
        ending = PARAMETER if file == "v4l2-dev.c" else ""
        (out / file).write_text("extern int seeded_fault;\n" + text + ending)
        shutil.copystat(newest, out / file)
    (out / "Kbuild").write_text("include $(src)/Makefile\nobj-m := videodev.o\n")
    (out / "names").write_text("".join(names))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
