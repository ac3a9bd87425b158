"""Names for samples and regions."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

SEPARATORS = " _-."


def composed(name: str) -> str:
    """Macs may store "é" as two characters, and other systems store it as one."""
    return unicodedata.normalize("NFC", name)


def split_name(path: Path) -> tuple[str, str]:
    """Return the stem and the extension, which for "x.ome.tif" is ".ome.tif"."""
    found = re.fullmatch(r"(.+?)((?:\.ome)?\.[A-Za-z0-9]{1,5})", path.name, re.I | re.S)
    return (found[1], found[2].lower()) if found else (path.name, "")


def shared_stem(paths: Sequence[Path]) -> str:
    """Return the words that the files' names share: "cell_1" for cell_1_red and cell_1_green."""
    stems = [split_name(path)[0] for path in paths]
    words = [re.findall(r"[ _.-]*[^ _.-]+", stem) for stem in stems]
    shared = [
        column[0]
        for column in zip(*words, strict=False)
        if len({word.lstrip(SEPARATORS) for word in column}) == 1
    ]
    return "".join(shared).strip(SEPARATORS) or "+".join(stems).strip()


def absolute(path: Path) -> Path:
    """Keep links, whose names the user chose, unless ".." makes their target matter."""
    path = path.absolute()
    return Path(os.path.realpath(path.parent), path.name) if ".." in path.parts[:-1] else path


def first_unique(choices: Sequence[Sequence[str]]) -> list[str]:
    """Give each item the first of its names, plainest first, that no other item is using.

    Items that clash all move on, so the result does not depend on their order.
    """
    steps = [0] * len(choices)
    while True:
        names = [options[step] for options, step in zip(choices, steps, strict=True)]
        counts = Counter(names)
        movers = [
            i for i, n in enumerate(names) if counts[n] > 1 and steps[i] + 1 < len(choices[i])
        ]
        if not movers:
            return numbered(names)
        for index in movers:
            steps[index] += 1


def numbered(names: Sequence[str]) -> list[str]:
    """Make repeated names unique: "cell", "cell (2)", "cell (3)"."""
    taken = set(names)
    counts: Counter[str] = Counter()
    unique = []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in taken:
            counts[name] += 1
        unique.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return unique


def well_name(row: str, column: int) -> str:
    """Return a well as tables show it, such as "B06"."""
    return f"{row.upper()}{column:02}"
