"""What each row of the sheet holds. Rows are read a few at a time, so the page never waits long."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from gcops_lib.app.channels import open_channels
from gcops_lib.app.pages import Question, doubtful_planes, unnamed_pages
from gcops_lib.app.project import Setup
from gcops_lib.diagnostics import warnings_of
from gcops_lib.errors import InputError
from gcops_lib.formatting import counted
from gcops_lib.inputs.axes import AxesNeededError
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import open_sample

PATIENCE_SECONDS = 0.3


@dataclass
class Facts:
    channels: list[str] = field(default_factory=list)
    pairs: list[list[str]] = field(default_factory=list)  # those that would be tested
    size: str = ""
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    question: Question | None = None

    @property
    def markers(self) -> list[str]:
        return list(dict.fromkeys(name for pair in self.pairs for name in pair))


class FactFinder:
    def __init__(self) -> None:
        self._known: dict[str, Facts] = {}

    def some(self, setup: Setup, first: Iterable[str] = ()) -> dict[str, Facts]:
        """Return those known by now, in the sheet's order, after reading more for a moment."""
        return self._find(setup, first, time.monotonic() + PATIENCE_SECONDS)

    def all(self, setup: Setup) -> dict[str, Facts]:
        return self._find(setup, (), float("inf"))

    def _find(self, setup: Setup, first: Iterable[str], deadline: float) -> dict[str, Facts]:
        options, keys = setup.config.read_options, setup.reading_keys
        for name in [*first, *keys]:
            if name in keys and keys[name] not in self._known:
                self._known[keys[name]] = _read(setup.completed[name], options)
                if time.monotonic() > deadline:
                    break
        return {name: self._known[key] for name, key in keys.items() if key in self._known}


def _read(sample: Sample, options: ReadOptions) -> Facts:
    facts = Facts()
    try:
        with open_channels(sample, options) as channels:
            facts.channels = list(channels)
        with open_sample(sample, options, layout_only=True) as source:
            facts.pairs = [[source.channels[c] for c in pair] for pair in source.pairs]
            depth, height, width = (1, *source.shape)[-3:]
            counts = ((depth, "plane"), (source.frames, "frame"))
            more = [counted(count, noun) for count, noun in counts if count > 1]
            facts.size = ", ".join([f"{width} × {height}", *more])
            facts.question = doubtful_planes(source.diagnostics)
            facts.warnings = warnings_of(
                d for d in source.diagnostics if d.code != "unrelated_planes"
            )
    except AxesNeededError as error:
        facts.error, facts.question = _by_file_name(error), unnamed_pages(error)
    except InputError as error:
        facts.error = _by_file_name(error)
    except MemoryError:
        facts.error = "There is too little memory to open it. Crop it, or use a larger machine."
    return facts


def _by_file_name(error: InputError) -> str:
    return str(InputError(Path(error.path).name, error.cause, error.remedy))
