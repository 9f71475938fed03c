# SPDX-License-Identifier: GPL-2.0
"""The crate vcrop_core, on the host."""

import pytest
from commands import run
from results import run_cargo

pytestmark = pytest.mark.host


@pytest.mark.check
def test_examples_and_properties():
    run("scripts/setup-root cargo")
    cargo = "scripts/enter env RUSTC_BOOTSTRAP=1 cargo test --offline --target-dir build/host"
    run_cargo(cargo, "--include-ignored")


def test_a_short_seeded_run_of_the_fuzzer():
    run("tests/fuzz/core/run -seed=1 -runs=15000")
