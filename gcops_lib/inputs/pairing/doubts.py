"""Where the pixels speak against what the names made of a folder."""

import filecmp
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import combinations, islice, pairwise

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.pairing.likeness import RELATED, SMALLEST, compare, spread
from gcops_lib.inputs.pairing.recordings import Recording
from gcops_lib.inputs.text import natural_key

_SAME_CELLS = 0.4  # a correlation that shared dust or labels seldom give
_SETS_SEEN = 3
_MOST_COMPARED = 500  # pairs of files; those that differ do so early
Pair = tuple[Recording, Recording]


def doubts(fields: Iterable[Recording]) -> list[Diagnostic]:
    """Give one example of each doubt, from one channel of each field. Few files are opened."""
    fields = _in_order(fields)
    finders = {"unrelated_frames": _unrelated_frames, "same_cells": _same_cells, "copies": _copies}
    return [
        Diagnostic("doubtful_samples", case=case, files=_told_apart(*pair))
        for case, find in finders.items()
        for pair in islice(find(fields), 1)
    ]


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


def _unrelated_frames(fields: list[Recording]) -> Iterator[Pair]:
    """Unrelated planes are doubted when the stack is opened."""
    for movie in spread([own for own in fields if list(own.numbers) == ["t"]], _SETS_SEEN):
        steps = _steps(_in_order(movie.parts))
        if steps and all(compare(*step).score < RELATED for step in steps):
            yield steps[0]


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
