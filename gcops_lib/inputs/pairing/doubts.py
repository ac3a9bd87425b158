"""Where the pixels speak against what the names made of a folder."""

import filecmp
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import combinations, islice, pairwise

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.pairing.channels import Group
from gcops_lib.inputs.pairing.counters import find_counters
from gcops_lib.inputs.pairing.likeness import (
    RELATED,
    SMALLEST,
    compare,
    have_nothing_in_common,
    is_two_valued,
    spread,
)
from gcops_lib.inputs.pairing.recordings import Recording
from gcops_lib.inputs.patterns import number_of
from gcops_lib.inputs.text import natural_key

_SAME_CELLS = 0.4  # a correlation that shared dust or labels seldom give
_SETS_SEEN = 3
_KINDS_SEEN = 12  # folders, or sets of channels
_MOST_COMPARED = 500  # pairs of files; those that differ do so early
Pair = tuple[Recording, Recording]


def doubts(groups: list[Group], *, join: bool) -> list[Diagnostic]:
    """Give one example of each doubt. Few files are opened."""
    fields = _in_order(group.first for group in groups)
    found = {"two_valued": _two_valued(groups)}
    if join:
        found["unrelated_frames"] = _unrelated(fields, "t")
        found["unrelated_planes"] = _unrelated(fields, "z")
        found["kept_apart"] = _kept_apart(fields)
        found["same_cells"] = _same_cells(fields)
        found["copies"] = _copies(fields)
    return [
        Diagnostic("doubtful_samples", case=case, files=_told_apart(*pair))
        for case, pairs in found.items()
        for pair in islice(pairs, 1)
    ]


def _two_valued(groups: list[Group]) -> Iterator[Pair]:
    """Yield a mask that is paired as a marker, and its partner."""
    alike = defaultdict(list)
    for group in (group for group in groups if len(group.recordings) > 1):
        alike[group.folder, group.labels].append(group)
    for kind in spread(list(alike.values()), _KINDS_SEEN):
        for own in (group.recordings for group in spread(kind, _SETS_SEEN)):
            yield from ((each, own[i - 1]) for i, each in enumerate(own) if is_two_valued(each))


def _copies(fields: list[Recording]) -> Iterator[Pair]:
    """Which of two folders has the field by right, only the user knows."""
    by_name = defaultdict(list)
    for field in fields:
        by_name[field.parts[0].path.name].append(field.parts[0])
    pairs = (pair for own in by_name.values() for pair in combinations(own[:8], 2))
    for a, b in islice(pairs, _MOST_COMPARED):
        with suppress(OSError):
            if filecmp.cmp(a.path, b.path, shallow=False):
                yield a, b


def _unrelated(fields: list[Recording], axis: str) -> Iterator[Pair]:
    for series in spread([own for own in fields if list(own.numbers) == [axis]], _SETS_SEEN):
        files = _in_order(series.parts)
        if len(files) > 1 and have_nothing_in_common([files]):
            yield files[0], files[1]


def _kept_apart(fields: list[Recording]) -> Iterator[Pair]:
    """Fast movies and coarse stacks look like separate fields too."""
    for a, b in pairwise(own for own in fields if own.is_plain and not own.members):
        for counter in (counter for counter in find_counters(a.stem) if counter.is_sure):
            following = str(number_of(counter.number) + 1).zfill(len(counter.number))
            stem = a.stem[: counter.digits] + following + a.stem[counter.stop :]
            if (a.folder, stem) == (b.folder, b.stem) and a.header.pictures == 1:
                yield a, b


def _same_cells(fields: list[Recording]) -> Iterator[Pair]:
    alike = defaultdict(list)
    for field in fields:
        if field.is_plain and not field.members:
            alike[re.sub(r"\d+", "0", str(field.path))].append(field)
    for own in sorted(alike.values(), key=len, reverse=True)[:_SETS_SEEN]:
        found = {step: compare(*step) for step in _steps(own)}
        same = [s for s, (r, score) in found.items() if r >= _SAME_CELLS and score >= RELATED]
        if 2 * len(same) > len(found):
            yield same[0]


def _in_order(files: Iterable[Recording]) -> list[Recording]:
    return sorted(files, key=lambda file: natural_key(str(file.path)))


def _steps(files: list[Recording]) -> list[Pair]:
    """Return a few neighbours, if they are single pictures and so cheap to compare."""
    header = files[0].header
    is_picture = header.pictures == 1 and min(header.size, default=0) >= 2 * SMALLEST
    return spread(list(pairwise(files)), 5) if is_picture else []


def _told_apart(a: Recording, b: Recording) -> tuple[str, str]:
    ours, theirs = a.path.parts, b.path.parts
    start = next(i for i, (x, y) in enumerate(zip(ours, theirs, strict=False)) if x != y)
    return "/".join(ours[start:]), "/".join(theirs[start:])
