# SPDX-License-Identifier: GPL-2.0
"""Measuring two things by turns, and printing how they compare."""

import os
import subprocess
from collections.abc import Callable
from statistics import median

ROUNDS = int(os.environ.get("VCROP_ROUNDS", "9"))


def numbers(*command: object) -> list[float]:
    """Runs a command that prints numbers."""
    return [float(it) for it in subprocess.check_output([str(word) for word in command]).split()]


def number(*command: object) -> float:
    return numbers(*command)[0]


def summary(values: list[float]) -> str:
    return f"{median(values):.5g} ({min(values):.5g} to {max(values):.5g})"


def heading(title: str, ours: str, theirs: str) -> None:
    print(f"\n{title:<34} {ours:<26} {theirs:<26} ratio")


def report(title: str, pair: Callable[[], list[float]]) -> None:
    print_row(title, [pair() for _ in range(ROUNDS)])


def print_row(title: str, pairs: list[list[float]]) -> None:
    """Prints the medians of both sides and of their ratios, each with its range."""
    left, right = [it[0] for it in pairs], [it[1] for it in pairs]
    ratios = [round(ours / theirs, 2) for ours, theirs in pairs]
    print(f"{title:<34} {summary(left):<26} {summary(right):<26} {summary(ratios)}", flush=True)


def compare(title: str, ours: Callable[[], float], theirs: Callable[[], float]) -> None:
    report(title, lambda: [ours(), theirs()])
