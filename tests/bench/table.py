# SPDX-License-Identifier: GPL-2.0
"""Measuring two things by turns, and printing how they compare."""

import subprocess
from collections.abc import Callable
from statistics import median

ROUNDS = 5


def number(*command: object) -> float:
    """Runs a command that prints a number."""
    return float(subprocess.check_output([str(word) for word in command]))


def summary(values: list[float]) -> str:
    return f"{median(values):.5g} ({min(values):.5g} to {max(values):.5g})"


def heading(title: str, ours: str, theirs: str) -> None:
    print(f"\n{title:<34} {ours:<26} {theirs:<26} ratio")


def compare(title: str, ours: Callable[[], float], theirs: Callable[[], float]) -> None:
    """Prints both medians with their ranges, and the ratio of the medians."""
    pairs = [(ours(), theirs()) for _ in range(ROUNDS)]
    left, right = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    ratio = median(left) / median(right)
    print(f"{title:<34} {summary(left):<26} {summary(right):<26} {ratio:.2f}", flush=True)
