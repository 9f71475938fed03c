# SPDX-License-Identifier: GPL-2.0
"""Usage: audit.py JOURNAL

Prints how each process negotiated, from the journals of some devices, and names its mistakes.
The status is 1 if there are any. Documentation/ci.rst has the format and the rules.
"""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

# A long negotiation is shown by so many lines from each end.
SHOWN = 6

CURES = {
    "crop-not-read": "Call VIDIOC_G_CROP after VIDIOC_S_CROP, or use VIDIOC_S_SELECTION.",
    "stale-format": "Call VIDIOC_G_FMT after that request, or make it before VIDIOC_S_FMT.",
    "crop-moved": "Set the standard first, and call VIDIOC_G_CROP after the last VIDIOC_S_FMT.",
}


@dataclass(frozen=True)
class Entry:
    """A deed, and the state of the capture node after it."""

    number: int
    pid: int
    file: int
    name: str
    deed: str
    request: str
    input: str
    crop: str
    format: str

    @classmethod
    def parse(cls, line: str) -> "Entry":
        numbers, name, call, signal, crop, format = line.split("\t")
        number, pid, file = map(int, numbers.split())
        deed, _, request = call.partition(" ")
        return cls(number, pid, file, name, deed, request, signal.split()[0], crop, format)

    @property
    def call(self) -> str:
        return f"{self.deed} {self.request}".strip()

    @property
    def image(self) -> str:
        return self.format.rsplit(" ", 1)[0]


@dataclass
class Process:
    """What one process has been told, through any of the files that it has opened."""

    title: str
    story: list[str] = field(default_factory=list)
    mistakes: dict[str, str] = field(default_factory=dict)
    streaming: set[int] = field(default_factory=set)
    seen_format: str | None = None
    # The input whose crop it has set.
    cropped_input: str | None = None
    # Each of these says what has happened without its knowing.
    adjusted: str | None = None
    moved: str | None = None
    reformatted: str | None = None
    # An adjusted crop that it has streamed with. Reading the crop still makes that good.
    streamed: str | None = None

    def follow(self, before: Entry, now: Entry) -> None:
        self.follow_crop(before, now)
        self.follow_format(before, now)
        if now.deed == "stream":
            self.streaming.add(now.file)
        elif now.deed in ("stop", "close"):
            self.streaming.discard(now.file)
        if self.streaming:
            self.streamed = self.streamed or self.adjusted

        if now.deed == "stream":
            self.story.append(f"streamed {now.image} from the crop {now.crop}")
        elif now.deed.startswith("S_"):
            self.story.append(f"{now.call:<28} -> crop {now.crop}, image {now.image}")

    def follow_crop(self, before: Entry, now: Entry) -> None:
        if now.deed == "G_CROP" or (now.deed == "answer" and before.deed == "S_CROP"):
            self.adjusted = self.moved = self.streamed = None
        elif now.deed == "S_CROP":
            self.cropped_input = now.input
            if now.crop == now.request:
                self.adjusted = self.moved = None
            elif now.crop != before.crop:
                self.adjusted = f"{now.call} was adjusted to {now.crop}"
                self.moved = None
        elif now.deed in ("S_FMT", "S_STD") and self.cropped_input == now.input:
            if now.crop != before.crop:
                self.moved = f"its {now.call} moved the crop from {before.crop} to {now.crop}"

    def follow_format(self, before: Entry, now: Entry) -> None:
        if now.deed in ("G_FMT", "S_FMT"):
            self.seen_format, self.reformatted = now.format, None
        elif now.deed in ("S_CROP", "S_STD", "S_INPUT") and now.format != before.format:
            self.seen_format = self.seen_format or before.format
            self.reformatted = f"its {now.call} changed the format to {now.image}"
        elif now.deed == "stream" and self.reformatted and now.format != self.seen_format:
            text = f"{self.reformatted}, and it streamed without reading that"
            self.mistakes.setdefault("stale-format", text)

    def finish(self) -> None:
        if self.streamed:
            text = f"its {self.streamed}, and it streamed without ever reading the crop back"
            self.mistakes["crop-not-read"] = text
        if self.moved:
            self.mistakes["crop-moved"] = f"{self.moved}, and it never looked"

    def report(self) -> None:
        print(f"  {self.title}")
        story = self.story
        if len(story) > 2 * SHOWN + 1:
            story = [*story[:SHOWN], f"... {len(story) - 2 * SHOWN} more", *story[-SHOWN:]]
        for line in story:
            print(f"    {line}")
        for kind, text in self.mistakes.items():
            print(f"    MISTAKE {kind}: {text}.\n      {CURES[kind]}")


def judge(entries: Iterable[Entry]) -> list[Process]:
    """A file counts for the process that opened it, even if a child goes on to use it."""
    processes: dict[int, Process] = {}
    owners: dict[int, Process] = {}
    before = None
    for entry in entries:
        if entry.deed == "open":
            title = f"{entry.name} (process {entry.pid})"
            owners[entry.file] = processes.setdefault(entry.pid, Process(title))
        if entry.file in owners:
            owners[entry.file].follow(before or entry, entry)
        before = entry
    for process in processes.values():
        process.finish()
    return [it for it in processes.values() if it.story]


def main(path: str) -> int:
    processes = []
    for part in ("\n" + Path(path).read_text()).split("\ndevice ")[1:]:
        device, *lines = part.splitlines()
        entries = [Entry.parse(line) for line in lines]
        if entries and entries[0].number:
            name = device.rsplit("/", 1)[-1]
            print(f"  {name} has lost its first {entries[0].number} entries.", end=" ")
            print("Files that were opened in those are not judged.")
        processes += judge(entries)
    for process in processes:
        process.report()
    if not processes:
        print("  No process has set anything or streamed on the audited devices.")
    return int(any(it.mistakes for it in processes))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(sys.argv[1]))
