# SPDX-License-Identifier: GPL-2.0
"""The programs of tests/selftests, on each kernel. Those that are selected share one boot."""

import re

import pytest
from commands import GUEST, SERIES, attempt, begin_log, expand, kbuild, read, run
from results import Case, parse_ktap, record, recorded, run_ktap

LISTS = re.findall(r"(?m)^TEST_(?:GEN_)?PROGS [:+]= (.*)", read("tests/selftests/Makefile"))
PROGRAMS = " ".join(LISTS).split()
# These take the longest on the debug kernel, so .ci/run gives them a lane of their own.
LONG = ["compliance.sh", "devices.sh", "formats.sh", "fuzz", "storm.sh"]
OTHER_SERIES = {"KERNEL_SERIES": "7.3" if SERIES == "7.2" else "7.2"}


def boot(request, target, env=None):
    """Yields the cases of each selected program, and afterwards judges the guest as a whole."""
    begin_log(f"kselftests-{request.fixturename}")
    run("scripts/selftests", *target)
    run("scripts/setup", *target, env=env)
    suite = expand("build/kselftest$foreign", *target)
    assert {*read(f"{suite}/kselftest-list.txt").split()} == {f"vcrop:{name}" for name in PROGRAMS}
    command = ["--timeout", 3600, *target]
    for name in ("rogue", "witness", "exporter"):
        directory = kbuild(*target, f"tests/modules/{name}", env=env)
        command += ["--env", f"VCROP_{name.upper()}_KO={directory}/{name}.ko"]
    command += ["--", f"{suite}/run_kselftest.sh"]
    for item in request.session.items:
        if request.fixturename in item.fixturenames:
            command += ["--test", "vcrop:" + item.callspec.params["program"]]
    status, text = attempt("scripts/vm", *command, env=env)

    # Each program's own KTAP is nested behind "# ", and its exit status follows as a result.
    results = {}
    for part in text.split("\n# selftests: vcrop: ")[1:]:
        cases = parse_ktap("\n".join(re.findall(r"(?m)^# (.*)", part)))
        ending = parse_ktap(part) or [Case("it did not end", "failed")]
        results[part.split()[0]] = (
            part,
            cases + [case for case in ending if case.outcome == "failed"],
        )
    yield results
    outcomes = {case.outcome for _, cases in results.values() for case in cases}
    assert status == ("failed" in outcomes), f"the guest has failed:\n{text[-3000:]}"
    assert outcomes - {"skipped"}, "the guest has run no test"


def judge(results, program):
    assert program in results, "the guest did not get this far"
    text, cases = results[program]
    print(text)
    if {case.outcome for case in cases} == {"skipped"}:
        recorded.extend(cases)
        pytest.skip("each case was skipped")
    record(cases)


@pytest.fixture(scope="module")
def chosen_kernel(request):
    yield from boot(request, request.config.getoption("target"))


@pytest.fixture(scope="module")
def debug_tree(request):
    """The debug kernel, which is given as a developer's own tree would be."""
    run("scripts/setup --debug")
    yield from boot(request, ["--kernel", expand("$(debug_tree)")])


@pytest.fixture(scope="module")
def debug_kernel(request):
    yield from boot(request, ["--debug"])


@pytest.fixture(scope="module")
def other_series(request):
    yield from boot(request, [], OTHER_SERIES)


def with_check_marker(program):
    is_quick = program in ("crop", "profiles", "compose", "compliance.sh")
    return pytest.param(program, marks=[pytest.mark.check] if is_quick else [])


@pytest.mark.guest
@pytest.mark.parametrize("program", map(with_check_marker, PROGRAMS))
def test_program(chosen_kernel, program):
    judge(chosen_kernel, program)


@pytest.mark.slow
@pytest.mark.debug
@pytest.mark.parametrize("program", [name for name in PROGRAMS if name not in LONG])
def test_on_the_debug_kernel(debug_tree, program):
    judge(debug_tree, program)


@pytest.mark.slow
@pytest.mark.debug_compliance
@pytest.mark.parametrize("program", LONG)
def test_long_on_the_debug_kernel(debug_kernel, program):
    judge(debug_kernel, program)


# The long walk through the formats is about the driver's own code.
@pytest.mark.slow
@pytest.mark.series
@pytest.mark.parametrize("program", [name for name in PROGRAMS if name != "formats.sh"])
def test_on_the_other_series(other_series, program):
    judge(other_series, program)


@pytest.mark.slow
@pytest.mark.series
def test_the_sample_builds_on_the_other_series():
    run("scripts/setup", env=OTHER_SERIES)
    kbuild("samples/ramp", env=OTHER_SERIES)


@pytest.mark.stalls
def test_steadily_repeats_only_runs_that_lost_frames(selftests):
    run_ktap(f"scripts/vm -- {GUEST}/check-steadily")
