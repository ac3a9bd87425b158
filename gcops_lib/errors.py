"""Errors that the user can mend. Any other exception is a fault of ours and keeps its traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike

from gcops_lib.platforms import excess_length


class GcopsError(ValueError):
    """A problem whose message is meant for the user."""


class InputError(GcopsError):
    """One file cannot be used. In a campaign this fails its sample alone."""

    def __init__(self, path: str | PathLike[str], cause: str, remedy: str) -> None:
        super().__init__(path, cause, remedy)
        self.path, self.cause, self.remedy = path, cause, remedy

    def __str__(self) -> str:
        text = f"{self.path}: {self.cause.rstrip('.')}. {self.remedy}"
        if excess_length(self.path):  # Windows then says that the file does not exist
            text += " Its path may be too long for Windows: move it to a folder with a shorter one."
        return text


class UsageError(GcopsError):
    """The command, configuration or sample sheet is wrong, so nothing runs."""


class RunError(RuntimeError):
    """A run stopped short, through a fault of the machine or of ours."""


class DiskFullError(RunError):
    def __init__(self, folder: str | PathLike[str]) -> None:
        super().__init__(
            f"{folder}: the disk is full. Free some space; the same command then resumes."
        )


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that names the choice nearest to a mistyped word, or else all choices."""
    options = list(choices)
    if nearest := get_close_matches(word.lower(), options, n=1, cutoff=0.6):
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(options)}."
