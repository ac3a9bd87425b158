"""An earlier release, from the git history, to run beside this code on the same libraries."""

import io
import os
import subprocess
import tarfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

PROJECT = Path(__file__).parents[1]
RELEASE = "d6cb355"  # 0.2.0


@cache
def release_folder() -> Path:
    folder = user_cache_path("gcops", appauthor=False) / f"release-{RELEASE}"
    if not (folder / "scripts").is_dir():
        command = ["git", "-C", PROJECT, "archive", RELEASE]
        archive = subprocess.run(command, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def environment(*, release: bool) -> dict[str, str]:
    """With this, `python -P` imports that version's `gcops_lib`, whichever is installed."""
    return os.environ | {"PYTHONPATH": str(release_folder() if release else PROJECT)}
