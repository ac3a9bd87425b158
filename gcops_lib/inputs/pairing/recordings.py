"""What is paired: a file, or the files that hold a plane or frame each of one series."""

import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.names import composed, split_name
from gcops_lib.inputs.pairing.indexes import Facts
from gcops_lib.inputs.pairing.pixels import Header, Reader
from gcops_lib.inputs.pairing.walk import Skipped
from gcops_lib.inputs.patterns import counted, number_of

Folder = tuple[str, ...]

_SAME_FORMAT = {".tiff": ".tif", ".stk": ".tif", ".jpeg": ".jpg", ".ome.tiff": ".ome.tif"}


@dataclass(frozen=True, eq=False)
class Recording:
    path: Path  # for a series, the path that it would have as one file
    root: Folder  # that all the inputs lie in, and whose names say nothing
    reader: Reader
    facts: Facts
    # Only a series has the rest.
    members: tuple["Recording", ...] = ()
    template: Path | None = None  # with "{z}" and "{t}"
    numbers: Mapping[str, Set[str]] = field(default_factory=dict)  # by axis, as they are written
    usual_starts: Mapping[str, int | None] = field(default_factory=dict)  # of those named alike
    is_bare: bool = False  # nothing in the names says what is counted

    @cached_property
    def folder(self) -> Folder:
        below = self.path.parts[len(self.root) : -1]
        return (*self.root, *map(composed, below))

    @cached_property
    def stem(self) -> str:
        return composed(split_name(self.path)[0])

    @cached_property
    def name(self) -> str:
        """The path below the root, without the extension."""
        return "/".join((*self.folder[len(self.root) :], self.stem))

    @cached_property
    def suffix(self) -> str:
        return composed(self.path.name)[len(self.stem) :]

    @property
    def format(self) -> str:
        return _SAME_FORMAT.get(self.suffix.lower(), self.suffix.lower())

    @property
    def is_plain(self) -> bool:
        """Whether it has a format that anything exports, rather than a vendor's own."""
        return self.format.removeprefix(".ome") in (".tif", ".png", ".jpg")

    @property
    def parts(self) -> Sequence["Recording"]:
        return self.members or [self]

    @property
    def middle(self) -> "Recording":
        """The file that is looked at in place of a whole series."""
        return self.parts[len(self.parts) // 2]

    @property
    def header(self) -> Header:
        return self.reader.header(self.middle.path)

    @property
    def has_channels(self) -> bool:
        return self.header.channels > 1

    @property
    def sketches(self) -> list[NDArray]:
        return self.reader.sketches(self.middle.path, 0)

    @property
    def planes(self) -> int:
        """0 if that cannot be told."""
        return len(self.numbers.get("z", ())) or (self.header.planes if self.header.size else 0)

    def left_out(self, code: str, **values: object) -> Skipped:
        reason = Diagnostic(code, **values)
        return [(part.path, reason) for part in self.parts]


def patterns(channels: Sequence[Recording]) -> tuple[Path, ...]:
    """Give all channels the same range, so that a plane that one lacks is missed by name."""
    runs = {axis: _run(channels, axis) for own in channels for axis in own.numbers}
    return tuple(_pattern(own, runs) for own in channels)


def _run(channels: Sequence[Recording], axis: str) -> range | None:
    texts = [text for series in channels for text in series.numbers.get(axis, ())]
    run = counted(map(number_of, texts)) if all(map(str.isdecimal, texts)) else None
    if not run or run.step > 1:
        return None
    for series in (own for own in channels if own.members):
        listed = series.facts.runs.get(axis)
        if listed and not series.is_bare and run[0] in listed and run[-1] in listed:
            run = listed
        # Stacks differ in depth, but all count from the same number.
        if series.usual_starts.get(axis) == run.start - 1 <= 1:
            run = range(run.start - 1, run.stop)
    return run


def _pattern(series: Recording, runs: dict[str, range | None]) -> Path:
    if len(series.parts) == 1 and all(len(runs[axis] or "") == 1 for axis in series.numbers):
        return series.parts[0].path
    pieces = re.split(r"\{([zt])\}", str(series.template))
    for i, axis in list(enumerate(pieces))[1::2]:
        run, texts = runs.get(axis), series.numbers.get(axis, set())
        width = min(map(len, texts)) if any(text.startswith("0") for text in texts) else 1
        # A number that the path has twice may be padded in two ways.
        if axis in pieces[i + 2 :: 2]:
            run = None
        pieces[i] = f"{{{axis}:{run[0]:0{width}}-{run[-1]:0{width}}}}" if run else f"{{{axis}}}"
    return Path("".join(pieces))
