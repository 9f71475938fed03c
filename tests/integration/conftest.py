# SPDX-License-Identifier: GPL-2.0
"""The shared fixtures, a log for each test, and the closing line that counts the inner cases."""

import shutil
from collections import Counter

import pytest

pytest.register_assert_rewrite("results")

import commands  # noqa: E402
from commands import GUEST, TOP, kbuild, output, run  # noqa: E402
from results import PYTEST, Case, recorded, run_junit  # noqa: E402

counted = []


@pytest.fixture
def work():
    """An empty directory that a guest can write to. It stays until the test's next run."""
    directory = TOP / "build/work" / commands.log.stem
    shutil.rmtree(directory, ignore_errors=True)
    directory.mkdir(parents=True)
    return directory


@pytest.fixture(scope="session")
def selftests():
    """The kselftests and their tools, in build/kselftest."""
    run("scripts/selftests")


@pytest.fixture(scope="session")
def faulty():
    """The module that warns or oopses on demand, for the stock kernel."""
    return kbuild("tests/modules/faulty") + "/faulty.ko"


@pytest.fixture
def guest_pytest(work):
    """Runs a file or a folder of guest/ with pytest, in one guest."""
    return lambda tests, vm_options: run_junit(
        work / "junit.xml",
        f"scripts/vm {vm_options} -- {PYTEST} --junitxml={work}/junit.xml {GUEST}/{tests}",
    )


@pytest.fixture
def compare_files(work):
    """Checks that random file operations give the same results and tree in a guest as natively."""

    def results(launcher, name):
        operations = "python3 -B tests/integration/archive/operations.py"
        seeds = commands.ENVIRONMENT.get("VCROP_SEEDS", "2")
        printed = output(f"{launcher} {operations} run {work}/{name} {seeds}", says=".")
        return (printed + output(f"scripts/enter {operations} list {work}/{name}")).splitlines()

    def compare(vm_options):
        assert results(f"scripts/vm {vm_options} --", "guest") == results("scripts/enter", "native")

    return compare


def pytest_addoption(parser):
    parser.addoption("--target", action="append", default=[], help="a word of --arch or --kernel")


def pytest_collection_modifyitems(config, items):
    markers = [line.split(":")[0] for line in config.getini("markers")]
    suites = markers[: markers.index("check")]
    items.sort(key=lambda item: [not item.get_closest_marker(suite) for suite in suites])


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    commands.begin_log(f"{item.path.stem[5:]}-{item.name[5:]}")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Counts a test's inner cases, or else the test. A failure counts even if no case shows it."""
    report = yield
    report.cases = [case._replace(name=f"{report.nodeid}: {case.name}") for case in recorded]
    recorded.clear()
    outcomes = {case.outcome for case in report.cases}
    is_single = not outcomes and (report.skipped or report.when == "call")
    if is_single or (report.failed and "failed" not in outcomes):
        reason = report.longrepr[2] if report.skipped else ""
        report.cases.append(Case(report.nodeid, report.outcome, reason))
    counted.extend(report.cases)
    if report.failed and commands.log.exists():
        lines = commands.log.read_text(errors="replace").splitlines()
        report.sections.append((f"the end of {commands.log}", "\n".join(lines[-60:])))
    return report


def pytest_report_teststatus(report):
    if report.when == "call" and report.passed:
        passed = sum(case.outcome == "passed" for case in report.cases)
        return "passed", ".", f"ok ({passed} in {report.duration:.0f} s)"


def pytest_sessionfinish(exitstatus):
    if exitstatus and not any(case.outcome == "failed" for case in counted):
        counted.append(Case("pytest", "failed", pytest.ExitCode(exitstatus).name))


def pytest_unconfigure():
    for case in counted:
        if case.outcome != "passed":
            print(f"{case.outcome:8} {case.name}" + (f" ({case.reason})" if case.reason else ""))
    if totals := Counter(case.outcome for case in counted):
        print(f"{totals['passed']} passed, {totals['failed']} failed, {totals['skipped']} skipped")
