"""Patterns such as "cell_z{z:00-05}.tif", which stand for a series saved a plane to a file."""

import os
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise, product, takewhile
from math import prod
from pathlib import Path

from gcops_lib.errors import InputError
from gcops_lib.inputs.names import composed

# A clock as Incucyte writes it: "01d06h30m", or "2024y05m17d_09h30m".
STAMP = r"\d+d\d\dh\d\dm|\d{4}y\d\dm\d\dd_\d\dh\d\dm"
ID = "{id}"  # the identifier with which ImageXpress ends each name
MOST_FILES = 10**6
_PLACEHOLDER = re.compile(r"\{([tczTCZ])(?::(\d{1,12})-(\d{1,12}))?\}")
_WILDCARD = re.compile(r"\*|\{id\}")
_NOUNS = {"T": "frame", "C": "channel", "Z": "plane"}

Position = tuple[int, ...]


@dataclass(frozen=True)
class Series:
    """The files of a pattern. `numbers` holds, for each of `axes`, the numbers in their names."""

    axes: str
    numbers: tuple[Sequence[int], ...]
    files: dict[Position, Path]  # by those numbers, in reading order
    is_clock: bool = False  # the numbers along T are seconds


def is_pattern(path: Path) -> bool:
    """A file that really has such a name is no pattern."""
    return bool(_PLACEHOLDER.search(str(path))) and not os.path.lexists(path)


def real_files(path: Path) -> list[Path]:
    """Return the files of a pattern in order, or any other path as it is."""
    return list(expand(path).files.values()) if is_pattern(path) else [path]


def has_files(pattern: Path) -> bool:
    return any(_files(pattern))


def without_placeholders(name: str) -> str:
    """Return "cell_ch1" for "cell_z{z}_ch1"."""
    if not _PLACEHOLDER.search(name):
        return name
    labelled = rf"[ _.-]*(?:(?<![^\W\d_])[^\W\d_]+)?{_PLACEHOLDER.pattern}"
    return re.sub(labelled, _kept, _WILDCARD.sub("", name))


def _kept(found: re.Match[str]) -> str:
    """Drop the word before a placeholder only if it is a mere label, such as "z" or "time"."""
    word = found[0].partition("{")[0]
    return "" if re.fullmatch(r"(?i)[ _.-]*(?:.?|ch|sk|time|frame|slice|plane)", word) else word


def number_of(text: str) -> int:
    """Return the value of a counter, or the seconds on a clock."""
    if text.isdecimal():
        return int(text)
    *date, days, hours, minutes = map(int, re.findall(r"\d+", text))
    if date:
        from calendar import timegm

        return timegm((max(date[0], 1), min(max(date[1], 1), 12), days, hours, minutes, 0))
    return ((days * 24 + hours) * 60 + minutes) * 60


def counted(numbers: Iterable[int]) -> range | None:
    """Return the evenly spaced run that these numbers fill but for a few gaps, if there is one."""
    ordered = sorted(set(numbers))
    steps = {later - earlier for earlier, later in pairwise(ordered)}
    step = min(steps, default=1)
    run = range(ordered[0], ordered[-1] + 1, step)
    if any(each % step for each in steps) or len(ordered) < len(run) * (0.8 if step > 1 else 0.5):
        return None
    return run


def expand(pattern: Path) -> Series:
    """Find a pattern's files, or raise an InputError that names those that are missing."""
    ranges = _ranges(pattern)
    axes = "".join(axis for axis in "TCZ" if axis in ranges)
    stated = [run for axis in axes if (run := ranges[axis])]
    if prod(map(len, stated)) > MOST_FILES:
        raise InputError(pattern, f"it stands for over {MOST_FILES:,} files", "Check its ranges.")
    files: dict[Position, Path] = {}
    texts: dict[str, str] = {}
    for file, texts in _files(pattern):
        if len(texts) < len(axes):
            cause = "a folder on its way is itself named like a pattern"
            raise InputError(pattern, cause, "Rename that folder, without the braces.")
        position = tuple(number_of(texts[axis]) for axis in axes)
        if files.setdefault(position, file) != file:
            cause = f"both {files[position].name} and {file.name} fit it for the same plane"
            raise InputError(pattern, cause, "Spell out the part of the name that differs.")
    if not files:
        raise InputError(pattern, "no file fits this pattern", "Check the name and the folder.")
    is_clock = not texts.get("T", "0").isdecimal()
    numbers = tuple(
        ranges[axis] or (None if is_clock and axis == "T" else counted(found)) or sorted(set(found))
        for axis, found in zip(axes, zip(*files, strict=True), strict=True)
    )
    if absent := prod(map(len, numbers)) - len(files):
        gaps = (position for position in product(*numbers) if position not in files)
        raise _missing(pattern, axes, list(islice(gaps, 3)), absent, texts)
    return Series(axes, numbers, dict(sorted(files.items())), is_clock)


def check_alike(paths: Sequence[Path]) -> None:
    """Name the planes that one channel's series lacks at its ends, where another has them."""
    patterns = [path for path in paths if is_pattern(path)]
    if len(patterns) < 2 or all(all(_ranges(path).values()) for path in patterns):
        return
    found = {path: expand(path) for path in patterns}
    for (path, ours), theirs in product(found.items(), found.values()):
        if ours.axes == theirs.axes and ours.files.keys() < theirs.files.keys():
            gaps = [position for position in theirs.files if position not in ours.files]
            if ours.is_clock:
                cause = f"it lacks the frame that goes with {theirs.files[gaps[0]].name}"
                raise InputError(path, cause, "Copy it from the original.")
            texts = next(_files(path))[1]
            raise _missing(path, ours.axes, gaps[:3], len(gaps), texts)


def _ranges(pattern: Path) -> dict[str, range | None]:
    ranges: dict[str, range | None] = {}
    for letter, first, last in _PLACEHOLDER.findall(str(pattern)):
        if first and int(first) > int(last):
            cause = f"the range {first}-{last} runs backwards"
            raise InputError(pattern, cause, "Put the lower number first.")
        stated = range(int(first), int(last) + 1) if first else None
        ranges[letter.upper()] = ranges.get(letter.upper()) or stated
    return ranges


def _missing(
    pattern: Path, axes: str, gaps: list[Position], count: int, example: dict[str, str]
) -> InputError:
    def name(position: Position) -> str:
        def number(found: re.Match[str]) -> str:
            axis = found[1].upper()
            like = found[2] or example[axis]
            return str(position[axes.index(axis)]).zfill(len(like) * like.startswith("0"))

        start = next(i for i, part in enumerate(pattern.parts) if _PLACEHOLDER.search(part))
        return _PLACEHOLDER.sub(number, "/".join(pattern.parts[start:]))

    noun = _NOUNS[axes[-1]]
    what = f"a {noun} is" if count == 1 else f"{count:,} {noun}s are"
    return InputError(
        pattern,
        f"{what} missing: {', '.join(map(name, gaps))}{' and more' * (count > len(gaps))}",
        "Copy what is missing from the original, or give each channel a complete range such as "
        f"{{{axes[-1].lower()}:1-4}} in the sample sheet that `gcops init` writes.",
    )


def _files(pattern: Path) -> Iterator[tuple[Path, dict[str, str]]]:
    return _matches(Path(pattern.anchor), pattern.parts[bool(pattern.anchor) :], {})


def _matches(
    folder: Path, parts: Sequence[str], texts: dict[str, str]
) -> Iterator[tuple[Path, dict[str, str]]]:
    """Yield each file below the folder that fits, with the text at its placeholders."""
    if not parts:
        yield folder, texts
        return
    for name, own in _fitting(folder, parts[0]):
        if all(number_of(texts.get(axis, text)) == number_of(text) for axis, text in own):
            yield from _matches(folder / name, parts[1:], texts | dict(own))


def _fitting(folder: Path, part: str) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    is_plain = part.isascii()  # or else a file may spell it in another Unicode form
    if os.path.lexists(folder / part) and (is_plain or not os.access(folder, os.R_OK)):
        yield part, []
        return
    part = composed(part)
    places = list(_PLACEHOLDER.finditer(part))
    literals = _PLACEHOLDER.split(part)[::4]
    axes = [place[1].upper() for place in places]
    counts = [int(place[3]) - int(place[2]) + 1 if place[2] else MOST_FILES for place in places]
    # There may be no need to list a large folder.
    if is_plain and not _WILDCARD.search(part) and prod(counts) < MOST_FILES:
        runs = [[str(n).zfill(len(p[2])) for n in range(int(p[2]), int(p[3]) + 1)] for p in places]
        for texts in product(*runs):
            name = "".join(a + b for a, b in zip(literals, (*texts, ""), strict=True))
            if os.path.lexists(folder / name):
                yield name, list(zip(axes, texts, strict=True))
        return
    pieces = (re.sub(r"(?s)\*+|\{id\}|.", _as_expression, literal) for literal in literals)
    expression = re.compile(rf"({STAMP}|\d{{1,18}})".join(pieces), re.S)
    for name in names_starting(folder, re.split(r"\*|\{id\}|.?[^ -~]", literals[0])[0]):
        if (found := expression.fullmatch(composed(name))) and name.startswith(
            "."
        ) == part.startswith("."):
            numbers = zip(places, map(number_of, found.groups()), strict=True)
            if all(not place[2] or int(place[2]) <= n <= int(place[3]) for place, n in numbers):
                yield name, list(zip(axes, found.groups(), strict=True))


def _as_expression(found: re.Match[str]) -> str:
    if found[0] == ID:
        return "[0-9A-Fa-f-]{36}"
    return "(?:(?!_[Tt]humb).)*?" if found[0][0] == "*" else re.escape(found[0])


def names_starting(folder: Path, start: str) -> list[str]:
    """List a folder once for all of its samples, which may be thousands."""
    try:
        status = folder.stat()
        names = _listing(folder, status.st_mtime_ns, status.st_size)
    except OSError:
        return []
    if not start:
        return names
    rest = (names[i] for i in range(bisect_left(names, start), len(names)))
    return list(takewhile(lambda name: name.startswith(start), rest))


@lru_cache(maxsize=4096)
def _listing(folder: Path, *_version: int) -> list[str]:
    return sorted(os.listdir(folder))  # noqa: PTH208
