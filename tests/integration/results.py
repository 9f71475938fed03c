# SPDX-License-Identifier: GPL-2.0
"""The inner cases of a test: those that it has run in a guest, in Cargo or in a second pytest."""

import json
import re
import subprocess
from collections import namedtuple
from xml.etree import ElementTree

from commands import attempt, run

# The outcome is "passed", "failed" or "skipped", or "measured" for a figure that is no verdict.
Case = namedtuple("Case", "name outcome reason", defaults=[""])
KTAP_RESULT = re.compile(r"(?m)^(not )?ok (?:\d+ )?(.*?)( ?# SKIP ?(.*))?$")
PYTEST = "python3 -B -m pytest -v -p no:cacheprovider"
# The current test's cases. conftest.py counts them in place of the test itself.
recorded = []


def record(cases, status=0):
    """Fails the test unless the run has ended well, some case has passed, and none has failed."""
    recorded.extend(cases)
    assert not [case for case in cases if case.outcome == "failed"]
    assert status == 0
    assert any(case.outcome == "passed" for case in cases), "no test has run"


def parse_ktap(text):
    """The results at the top level of a KTAP document. Fewer than its plan is a failure."""
    cases = []
    for failed, name, skip, reason in KTAP_RESULT.findall(text):
        cases.append(Case(name, "failed" if failed else "skipped" if skip else "passed", reason))
    if any(len(cases) < int(planned) for planned in re.findall(r"(?m)^1\.\.(\d+)", text)):
        cases.append(Case("the rest of the plan", "failed"))
    return cases


def run_ktap(*command):
    """Runs a program that prints KTAP results."""
    status, text = attempt(*command)
    record(parse_ktap(text), status)


def run_cargo(command, *libtest_options, **options):
    """Runs "cargo test". libtest prints JSON only if it has RUSTC_BOOTSTRAP in its environment."""
    arguments = ("--", "-Zunstable-options", "--format=json", *libtest_options)
    status, text = attempt(command, *arguments, stdout=subprocess.PIPE, **options)
    outcomes = {"ok": "passed", "failed": "failed", "ignored": "skipped"}
    events = [json.loads(line) for line in text.splitlines() if line.startswith('{ "type": "test"')]
    ends = [event for event in events if event["event"] in outcomes]
    record([Case(end["name"], outcomes[end["event"]], end.get("message")) for end in ends], status)


def run_junit(report, *command, **options):
    """Runs a program that writes JUnit XML to the file `report`. Returns what it has printed."""
    status, text = attempt(*command, **options)
    cases = []
    for case in ElementTree.parse(report).iter("testcase") if report.exists() else ():
        problems = {child.tag: child.get("message") for child in case}
        outcome = "skipped" if "skipped" in problems else "passed"
        outcome = "failed" if {"failure", "error"} & problems.keys() else outcome
        name = f"{case.get('classname')}.{case.get('name')}"
        cases.append(Case(name, outcome, problems.get("skipped")))
    record(cases, status)
    return text


def run_runner_tests(*filters, **options):
    """Runs the unit tests of vcrop-vm. With RUSTC_BOOTSTRAP, Cargo would build all crates anew."""
    run("scripts/build-runner")
    launcher = "target.'cfg(all())'.runner=['env','RUSTC_BOOTSTRAP=1']"
    run_cargo(f"scripts/cargo test --release --config {launcher}", *filters, **options)
