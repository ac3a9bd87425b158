"""Finding the coordinates among a text table's columns."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from gcops_lib.inputs.localisations.table import NANOMETRES, PIXELS
from gcops_lib.inputs.text import decode, read_bytes

HEADER_WITHIN = 100  # lines
SPACES = " "
_MOST_BREAKS = 20  # within one row
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')

# Nikon's suffixes: w is corrected for warp between channels, c for drift. The best comes first.
CORRECTIONS = ("wc", "corrected", "c", "w", "")
_UNITS = {unit: unit for unit in NANOMETRES} | {
    **dict.fromkeys(("nanometer", "nanometre"), "nm"),
    **dict.fromkeys(("micron", "micrometer", "micrometre"), "um"),
    **dict.fromkeys(("meter", "metre"), "m"),
    **dict.fromkeys(("px", "pix", "pixel"), PIXELS),
}
_COORDINATE = re.compile(
    r"(?:position|pos|centroid)?(?P<axis>[xyz])(?:position|pos|coord|coordinate)?"
    r"(?P<correction>wc|c|w|(?:drift)?corr(?:ected)?)?(?:in)?"
    # Only in brackets is m a unit: XM is ImageJ's centre of mass.
    rf"(?P<unit>(?:{'|'.join(unit for unit in _UNITS if unit != 'm')})s?)?"
)
_CHANNEL = (
    *("channelname", "channel", "channelindex", "channelid", "channelnumber", "ch"),
    *("colour", "color", "color00", "fluorophore", "fluorophore00", "probe", "dye"),
)
# What ImageJ, QuPath, TrackMate and Imaris measure on an image's objects.
_MEASUREMENT = re.compile(
    r"area\w*|perim\w*|(?:raw)?intden|circ(?:ularity)?|feret|mean|[xy]m|b[xy]|slice|parent|quality"
    r"|category"
)
_FRAME = ("frame", "firstframe", "imagenumber00", "framenumber", "frameindex", "frameix")


class Column(NamedTuple):
    position: int
    title: str
    axis: str
    correction: str
    unit: str  # as in Coordinate, or else the unknown unit as written


@dataclass(frozen=True)
class Header:
    format: str
    line: int  # its last, from 1
    delimiter: str
    titles: list[str]
    coordinates: list[Column]
    channel: int | None
    frame: int | None

    @property
    def lists_measurements(self) -> bool:
        """Whether the rows are objects measured in an image. ImageJ numbers them under no title."""
        is_imagej = not self.titles[0] and {"X", "Y"} <= set(self.titles)
        is_measured = any(_MEASUREMENT.fullmatch(_plain(title)) for title in self.titles)
        return self.format == "plain" and (is_imagej or is_measured)


def read_header(path: Path) -> Header | None:
    """Return the first line that has titles for both x and y."""
    lines = decode(read_bytes(path, 65536)).split("\n")[:HEADER_WITHIN]
    for _, number, line in whole_rows(lines, 1):
        if "<localizations" in line:
            return _header(number, SPACES, _rapidstorm_titles(line))
        for delimiter in f"\t;,|{SPACES}":
            if header := _header(number, delimiter, split_titles(line, delimiter)):
                return header
    return None


def whole_rows(lines: Iterable[str], start: int) -> Iterator[tuple[int, int, str]]:
    """Yield each row with its first and last line's number. A quoted cell may hold line breaks."""
    numbered = enumerate(lines, start)
    for first, line in numbered:
        following = []
        if line.count('"') % 2 and _OPEN_QUOTE.search(line):
            for last, more in islice(numbered, _MOST_BREAKS):
                following.append((last, last, more))
                row = " ".join(text.rstrip("\n") for text in (line, *(f[2] for f in following)))
                if not row.count('"') % 2:
                    yield first, last, row
                    break
            else:
                yield from [(first, first, line), *following]
        else:
            yield first, first, line


def split_titles(line: str, delimiter: str) -> list[str]:
    line = line.lstrip("#% ")
    if delimiter == SPACES:
        titles = re.findall(r'"[^"]*"|\S+(?: *[\[(][^\])]*[\])])?', line)
        # A sentence above the table may mention x and y too.
        prose = {"and", "in", "are", "of", "the"}.intersection(titles) or re.search("[,;\t]", line)
        return [] if prose else [title.strip('"') for title in titles]
    titles = split_row(line, delimiter)
    return [title.strip() for title in titles]


def split_row(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return line.split()
    if '"' not in line:
        return line.split(delimiter)
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    # Excel quotes a whole line once more after opening it with the wrong separator.
    if len(cells) == 1:
        return next(csv.reader(cells, delimiter=delimiter), [])
    return cells


def _rapidstorm_titles(line: str) -> list[str]:
    titles = []
    for field in re.findall(r"<field\b[^>]*>", line):
        attributes = dict(re.findall(r'(\w+)="([^"]*)"', field))
        name = attributes.get("identifier", "")
        position = re.fullmatch(r"Position-[012]-0", name)
        titles.append(f"{name} [{attributes.get('unit', 'nm')}]" if position else name)
    return titles


def _plain(title: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", title).casefold().replace("μ", "u"))


def _column(position: int, title: str) -> Column | None:
    name, _, bracketed = title.replace("(", "[").partition("[")
    name = re.sub(r"^position([012])0$", lambda found: "xyz"[int(found[1])], _plain(name))
    if not (found := _COORDINATE.fullmatch(name)):
        return None
    correction = found["correction"] or ""
    unit = _plain(bracketed) or found["unit"] or ""
    correction = correction if correction in CORRECTIONS else "corrected"
    return Column(position, title, found["axis"], correction, _UNITS.get(unit.rstrip("s"), unit))


def _header(line: int, delimiter: str, titles: list[str]) -> Header | None:
    while titles and not titles[-1]:
        titles.pop()
    columns = [column for entry in enumerate(titles) if (column := _column(*entry))]
    if not {"x", "y"} <= {column.axis for column in columns}:
        return None
    words = [_plain(title) for title in titles]
    name = _format_name(set(words))
    implied = {"Nikon N-STORM": "nm", "Picasso": PIXELS}.get(name, "")
    columns = [
        column._replace(unit=column.unit or ("nm" if implied and column.axis == "z" else implied))
        for column in columns
    ]
    channel = next((words.index(word) for word in _CHANNEL if word in words), None)
    frame = next((words.index(word) for word in _FRAME if word in words), None)
    return Header(name, line, delimiter, titles, columns, channel, frame)


def _format_name(words: set[str]) -> str:
    signatures = {
        "Nikon N-STORM": {"channelname", "xc"},
        "rapidSTORM": {"imagenumber00"},
        "Zeiss Elyra": {"firstframe", "positionxnm"},
        "ONI": {"channel", "frame", "xnm", "background"},
        "ThunderSTORM": {"frame", "intensityphoton"},
        "Picasso": {"lpx", "lpy"},
    }
    return next((name for name, needed in signatures.items() if needed <= words), "plain")
