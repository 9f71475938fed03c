# SPDX-License-Identifier: GPL-2.0
"""Usage: audit.py JOURNAL

Prints how each process negotiated, from the journals of some devices, and names its mistakes.
The status is 1 if there are any. Documentation/audit.rst has the format and the rules.
"""

import os
import sys
from pathlib import Path

IN_GUEST = Path("/run/vcrop/vcrop-vm")

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    runner = IN_GUEST if IN_GUEST.exists() else Path(__file__).resolve().with_name("vm")
    os.execv(runner, [str(runner), f"--judge={sys.argv[1]}"])
