"""What a sheet's column titles mean."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase

IMAGES = ("image", *(f"image_{letter}" for letter in ascii_lowercase[1:]))
NAMES = tuple(f"name_{letter}" for letter in ascii_lowercase)
LENGTHS = {"um": 1.0, "micron": 1.0, "microns": 1.0, "nm": 1e-3, "mm": 1e3}
TIMES = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}
UNITS = {"pixel_size": LENGTHS, "pixel_size_b": LENGTHS, "z_step": LENGTHS, "frame_interval": TIMES}
SETTINGS = (
    *("channel_a", "channel_b", "roi", "invert_roi", "mask_a", "mask_b"),
    *("condition", "replicate", "axes", "scene", *UNITS),
    *("leave_out", "leave_out_regions"),
)

# The result columns of the first release. Sheets may have titles that results took later.
_RESERVED = {
    *("variant", "frame", "status", "verdict", "message", "statistic", "pvalue", "log10_pvalue"),
    *("pvalue_calibrated", "log10_pvalue_calibrated", "z_calibrated", "delta"),
    *("n", "p1", "p2", "p12", "costes_pvalue", "ripley_pvalue"),
    *(f"{name}{end}" for name in ("phi", "overlap_ratio") for end in ("", "_low", "_high")),
    *(f"detrended_{name}" for name in ("status", "statistic", "pvalue", "z", "bandwidth")),
    *("pearson", "manders_m1", "manders_m2", "percent_a_in_b", "percent_b_in_a"),
    *(
        f"{name}_{role}"
        for name in ("threshold", "scale", "coverage", "objects", "object_size")
        for role in "ab"
    ),
}

_KNOWN = {name.replace("_", ""): name for name in ("sample", *IMAGES, *NAMES, *SETTINGS)}
_KNOWN |= {"imagea": "image", "pixelsizea": "pixel_size"}
# Titles that would pass through while their author believes that they set something.
_MISTAKEN = {"mask": "roi", "region": "roi", "rois": "roi", "channel": "channel_a"}
_MISTAKEN |= {"channels": "channel_a", "channel2": "channel_b", "image2": "image_b"}
# "roi" is left out: it is one letter from "row" and "moi", which are columns in their own right.
_MISSPELT = ("sample", *IMAGES[:2], *NAMES[:2], *(name for name in SETTINGS if name != "roi"))


@dataclass(frozen=True)
class Column:
    title: str  # as typed
    name: str | None  # ours, or None for a column that passes through
    unit: str = ""


def plain(text: str) -> str:
    """Drop case, spaces and punctuation, and write µ as u."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold().replace("μ", "u"))


def parse_title(title: str) -> Column:
    word = plain(title)
    if word in _KNOWN:
        return Column(title, _KNOWN[word])
    for name, units in UNITS.items():
        unit = word.removeprefix(plain(name))
        if unit != word and unit.removeprefix("in") in units:
            return Column(title, name, unit.removeprefix("in"))
    return Column(title, None)


def is_header(cells: Sequence[str]) -> bool:
    return any(plain(cell) in ("image", "imagea") for cell in cells)


def header_problems(columns: Sequence[Column]) -> list[str]:
    problems, seen = [], set()
    for column in filter(lambda column: column.title, columns):
        identity = column.name or column.title.casefold()
        if identity in seen:
            problems.append(f"the column '{column.title}' appears twice. Keep one.")
        seen.add(identity)
        if column.name:
            continue
        own = f"rename it, say to 'my_own_{column.title}'"
        if identity in _RESERVED:
            problems.append(f"the results have a column '{identity}' already, so {own}.")
        elif meant := near_miss(column.title):
            problems.append(
                f"unknown column '{column.title}'. Did you mean '{meant}'? If not, {own}."
            )
    return problems


def near_miss(title: str) -> str | None:
    """Return the known column that this title is probably a slip for."""
    word = plain(re.sub(r"[(\[].*", "", title))
    if word in _MISTAKEN or word in _KNOWN:
        return _MISTAKEN.get(word) or _KNOWN[word]
    if word in ("name", "names", "imageid"):
        return None
    slips, name = min((_slips(word, plain(name)), name) for name in _MISSPELT)
    return name if slips <= (2 if len(word) >= 8 and word[0] == name[0] != "s" else 1) else None


def _slips(a: str, b: str) -> int:
    """Count the letters added, dropped, changed or swapped with a neighbour."""
    cost = [[i + j for j in range(len(b) + 1)] for i in range(len(a) + 1)]
    for i, x in enumerate(a, 1):
        for j, y in enumerate(b, 1):
            cost[i][j] = min(cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (x != y))
            if i > 1 and j > 1 and x == b[j - 2] and y == a[i - 2]:
                cost[i][j] = min(cost[i][j], cost[i - 2][j - 2] + 1)
    return cost[-1][-1]
