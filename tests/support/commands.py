"""Run the command line as a user does."""

import os
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).parents[2]
GCOPS = [sys.executable, "-m", "gcops_lib"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(PROJECT)}


def gcops(*arguments, expect=0, cwd=None):
    """Return all that the command printed, having checked its exit code."""
    done = subprocess.run(
        [*GCOPS, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=ENVIRONMENT,
        cwd=cwd,
    )
    output = done.stdout + done.stderr
    assert done.returncode == expect, output
    assert expect == 3 or "Traceback" not in output, output
    return output
