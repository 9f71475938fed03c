# SPDX-License-Identifier: GPL-2.0
"""Usage: junit.py CELL...

Prints the directories that scripts/cells has made for its cells as JUnit XML.
"""

import re
import sys
from pathlib import Path
from xml.etree import ElementTree

# XML has no way to write these, not even escaped.
FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Readers of XML refuse much longer texts.
MAX_BYTES = 1 << 20
CAUSES = {
    123: "the audit found a mistake",
    124: "timed out",
    125: "the kernel or the module failed",
}


def text_of(path: Path) -> str:
    """The end of a file, with whatever is no text shown as an escape."""
    raw = path.read_bytes() if path.exists() else b""
    cut = "[the start is left out]\n" if len(raw) > MAX_BYTES else ""
    text = raw[-MAX_BYTES:].decode(errors="backslashreplace")
    return cut + FORBIDDEN.sub(lambda it: ascii(it[0]).strip("'"), text)


def test_case(cell: Path) -> ElementTree.Element:
    seconds = text_of(cell / "result").split()[2:] or ["0"]
    name = text_of(cell / "title").strip()
    case = ElementTree.Element("testcase", classname="vcrop-vm", name=name, time=seconds[0])
    report = text_of(cell / "report")
    if status := int(text_of(cell / "status")):
        message = f"status {status}" + (f": {CAUSES[status]}" if status in CAUSES else "")
        ElementTree.SubElement(case, "failure", message=message).text = report
    ElementTree.SubElement(case, "system-out").text = text_of(cell / "stdout")
    ElementTree.SubElement(case, "system-err").text = text_of(cell / "stderr") + report
    return case


def main(cells: list[str]) -> None:
    cases = [test_case(Path(it)) for it in cells]
    failures = sum(it.find("failure") is not None for it in cases)
    counts = {"tests": str(len(cases)), "failures": str(failures), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    ElementTree.SubElement(root, "testsuite", counts, name="vcrop-vm").extend(cases)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(sys.stdout.buffer, "utf-8", xml_declaration=True)
    print()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(sys.argv[1:])
