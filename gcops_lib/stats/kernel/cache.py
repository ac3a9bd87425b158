"""Where compiled kernels are kept, such that they cannot go stale.

Numba notices edits only in a cached function's own file, not in those of the functions it calls.
The cache folder is therefore named after a hash of every compiled source.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = Path(__file__).parents[2]
_USES_NUMBA = re.compile(rb"^(import numba|from numba|from \S+\.compiler import)", re.MULTILINE)


@cache
def cache_folder(subpackage: str = "stats") -> Path | None:
    """Return a writable folder for this version of a subpackage's kernels, if there is one."""
    digest = hashlib.sha256(version("numba").encode())
    for path in sorted(
        {Path(__file__).with_name("compiler.py"), *(PACKAGE / subpackage).rglob("*.py")}
    ):
        if _USES_NUMBA.search(source := path.read_bytes()):
            digest.update(source)
    for root in _cache_roots():
        folder = root / f"kernels-{digest.hexdigest()[:16]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def completion_marks() -> list[Path]:
    """Return the files whose presence says that all kernels are compiled."""
    return [
        folder / "complete" for folder in map(cache_folder, ("stats", "segmentation")) if folder
    ]


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute() / "gcops"
    # Without a home folder this path is relative, or cannot be made at all.
    with suppress(RuntimeError):
        if (personal := user_cache_path("gcops", appauthor=False)).is_absolute():
            yield personal
    user = os.getuid() if hasattr(os, "getuid") else 0
    with suppress(OSError):
        temporary = Path(tempfile.gettempdir()) / f"gcops-{user}"
        temporary.mkdir(mode=0o700, exist_ok=True)
        # The cache holds machine code, so it must not be a folder that someone else put there.
        if temporary.lstat().st_uid == user:
            yield temporary
