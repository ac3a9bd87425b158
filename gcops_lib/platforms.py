"""Where Windows needs other paths and quotes than Linux and macOS do."""

import os
import re
import shlex
import sys
from pathlib import Path

IS_WINDOWS = sys.platform == "win32"
LONGEST_WINDOWS_PATH = 259


def full_path(path: Path) -> Path:
    """Like `resolve`, but a mapped drive keeps its letter, which the jobs' shell needs."""
    return Path(os.path.abspath(path)) if IS_WINDOWS else path.resolve()  # noqa: PTH100


def excess_length(path: str | os.PathLike[str]) -> int:
    """Return by how many characters a full path is longer than all programs here can open."""
    return max(0, len(os.fspath(path)) - LONGEST_WINDOWS_PATH) if IS_WINDOWS else 0


def shell_word(path: str | os.PathLike[str]) -> str:
    """Quote a path for a command that the user is to paste into their own shell."""
    text = os.fspath(path)
    if not IS_WINDOWS:
        return shlex.quote(text)
    # Both cmd and PowerShell take double quotes, which no Windows path can hold.
    return text if re.fullmatch(r"[\w:\\/.-]+", text) else f'"{text}"'
