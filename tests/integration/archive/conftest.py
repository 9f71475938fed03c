# SPDX-License-Identifier: GPL-2.0
"""Each of these tests starts in an empty directory."""

import pytest


@pytest.fixture(autouse=True)
def in_a_new_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
