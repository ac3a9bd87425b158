"""The numbers in a name that may count planes or frames, whether they are labelled or bare."""

import re
from collections.abc import Hashable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from gcops_lib.inputs.names import split_name
from gcops_lib.inputs.pairing.counters import Counter, find_counters
from gcops_lib.inputs.pairing.recordings import Recording
from gcops_lib.inputs.pairing.series.marks import Name
from gcops_lib.inputs.pairing.tokens import find_tokens
from gcops_lib.inputs.pairing.wells import Sign, find_well
from gcops_lib.inputs.pairing.words import CONDITION, FIELD, REPLICATE, any_of, without

_DIGITS = re.compile(r"\d+")
_NUMBER = re.compile(r"(?<![\d.])\d{1,9}(?![\d.]|(?!sec)[A-Za-z]{2})")
_NUMBERED_FOLDER = re.compile(r"(?<![^/])\d+(?=/)")
_DEPTH = re.compile(r"(?i)stack(?!\d)|slice|plane|section|z[ _-]?series|(?<![a-z])z(?![a-z])")
_PICTURE = re.compile(r"(?i)im|snap|capture|.*\d{4}$")  # may count frames as well as fields
_VISIT = any_of(r"(?:day|week|round|cycle)[ _-]?\d\d?")  # the same cells, in another experiment


class Proposal(NamedTuple):
    """That a number in a file's name counts a series."""

    file: Recording
    counter: Counter
    run: Hashable  # equal for the files that differ only in this number
    scope: Hashable  # equal for a folder's channels and fields, which must be joined alike


def labelled_counters(name: Name) -> Iterator[Proposal]:
    folders = name.uncounted()[:-1] if "/" in name.recording.name else []
    folder = tuple(filter(None, map(_without_channels, folders)))
    for axis, counter in name.axes.items():
        run = name.template(axis)
        kind = counter.label if counter.number.isdecimal() else _shape(run)  # clocks have no label
        yield Proposal(name.recording, counter, run, (folder, axis, kind, counter.is_sure))


def bare_numbers(name: Name) -> Iterator[Proposal]:
    """Propose numbers that do not say what they count, as in Fiji's "cell0007", the last first."""
    file = name.recording
    stem_at = len(file.name) - len(file.stem)
    numbers = [(found.start(), found[0]) for found in _NUMBERED_FOLDER.finditer(file.name)]
    numbers += [(stem_at + found.start(), found[0]) for found in _free_numbers(file.stem)]
    for start, number in reversed(numbers):
        counter = Counter("n", start, start, number, "", False)
        run = Name(file, (*name.counters, counter)).template()
        folder = tuple(_without_channels(f) for f in run.split("/")[:-1] if not f.isdecimal())
        yield Proposal(file, counter, run, (folder, _shape(run)))


def _shape(template: str) -> str:
    return _without_channels(_DIGITS.sub("0", split_name(Path(template))[0]))


@lru_cache(2**12)
def _without_channels(name: str) -> str:
    for token in reversed(find_tokens(name)):
        name = without(name, token.start, token.stop)
    return name


def _free_numbers(stem: str) -> list[re.Match[str]]:
    """Leave out the numbers that are known to count something else."""
    known = [token[:2] for token in find_tokens(stem)]
    known += [m.span() for words in (CONDITION, REPLICATE, _VISIT) for m in words.finditer(stem)]
    known += [found.span() for found in FIELD.finditer(stem) if not _PICTURE.match(found[0])]
    known += [(counter.digits, counter.stop) for counter in find_counters(stem)]
    if (well := find_well(stem)) and well.sign == Sign.FIELD:
        known.append((well.start, well.stop))
    return [n for n in _NUMBER.finditer(stem) if not any(a <= n.start() < b for a, b in known)]


def with_bare(name: Name, model: Name, counters: list[Counter]) -> Name:
    """Mark in a name the numbers that count in `model`, another file of its labelled series."""
    taken = {*model.axes} | ({"z"} if model.recording.header.planes > 1 else set())
    # Of two numbers the later changes faster, as planes do.
    order = "zt" if len(counters) > 1 or _DEPTH.search(model.recording.name) else "tz"
    numbers = list(_DIGITS.finditer(name.recording.name))
    added = []
    for counter, axis in zip(counters, [a for a in order if a not in taken], strict=False):
        own = numbers[len(_DIGITS.findall(model.recording.name[: counter.start]))]
        added.append(Counter(axis, own.start(), own.start(), own[0], "", False))
    return Name(name.recording, (*name.counters, *added))
