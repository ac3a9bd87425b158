"""Listing the files under the inputs, in a stable order."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import UsageError
from gcops_lib.inputs.text import natural_key

Skipped = list[tuple[Path, Diagnostic]]

# What operating systems and network shares keep for themselves: bins, snapshots and indexes.
_SYSTEM_FOLDER = re.compile(
    r"(?i)__MACOSX|@eaDir|[#@$]recycle(?:\.bin)?|recycler|[#@~](?:recently-)?snapshots?"
    r"|System Volume Information|Network Trash Folder|Temporary Items|lost\+found|DfsrPrivate"
)


def is_folder(path: Path) -> bool:
    """An OME-Zarr image is a folder that counts as one file."""
    return path.is_dir() and path.suffix.lower() != ".zarr"


def list_files(inputs: Sequence[Path], exclude: Sequence[Path], skipped: Skipped) -> list[Path]:
    """List each file once, however many links or inputs lead to it."""
    walker = _Walker({path.resolve() for path in exclude}, skipped)
    files: list[Path] = []
    for path in inputs:
        if not os.path.lexists(path):
            raise UsageError(f"{path}: no such file or folder. Check the path.")
        if is_folder(path):
            files += walker.walk(path, path.resolve())
        elif walker.is_new(path, path.resolve()):
            files.append(path)
    return files


class _Walker:
    def __init__(self, exclude: set[Path], skipped: Skipped) -> None:
        self.exclude, self.skipped = exclude, skipped
        self.seen: dict[Path, Path] = {}

    def is_new(self, path: Path, real: Path) -> bool:
        first = self.seen.get(real)
        if first not in (None, path):
            self.skipped.append((path, Diagnostic("duplicate", case="link", used=first)))
        return self.seen.setdefault(real, path) is path and first is None

    def walk(self, folder: Path, real: Path) -> Iterator[Path]:
        if not self.is_new(folder, real):
            return
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda e: (e.is_symlink(), natural_key(e.name)))
        except OSError as error:
            self.skipped.append((folder, Diagnostic("closed_folder", cause=error.strerror)))
            return
        for entry in entries:
            path = folder / entry.name
            target = Path(os.path.realpath(path)) if entry.is_symlink() else real / entry.name
            is_directory = os.path.isdir(entry) if entry.is_symlink() else entry.is_dir()  # noqa: PTH112
            if case := self._case_to_skip(path, target, is_directory):
                self.skipped.append((path, Diagnostic("not_searched", case=case)))
            elif is_directory and is_folder(path):
                yield from self.walk(path, target)
            elif self.is_new(path, target):
                yield path

    def _case_to_skip(self, path: Path, real: Path, is_directory: bool) -> str:
        if path.name.startswith((".", "~$")):
            return "hidden"
        if is_directory and _SYSTEM_FOLDER.fullmatch(path.name):
            return "system"
        if real in self.exclude:
            return "excluded"
        if is_directory and path.name.lower().endswith(".oif.files"):
            return "olympus"
        if is_directory and os.path.isdir(path / ".gcops"):  # noqa: PTH112
            return "results"
        return ""
