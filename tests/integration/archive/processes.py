# SPDX-License-Identifier: GPL-2.0
"""Starting a run that a test acts on."""

import subprocess
from contextlib import contextmanager


@contextmanager
def started(command, **options):
    """The command leads a session, of which nothing outlives the test."""
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()
