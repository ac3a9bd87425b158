"""Localisation tables in text: ThunderSTORM, N-STORM, rapidSTORM, Elyra, ONI and plain x, y."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, islice
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gcops_lib.errors import InputError
from gcops_lib.inputs.localisations.header import (
    CORRECTIONS,
    Column,
    Header,
    split_row,
    split_titles,
    whole_rows,
)
from gcops_lib.inputs.localisations.numbers import NumberReader
from gcops_lib.inputs.localisations.table import NANOMETRES, Coordinate, RawTable
from gcops_lib.inputs.text import (
    NOT_TEXT,
    SAVE_AS_UTF8,
    decode,
    detect_encoding,
    garbled_line,
    read_bytes,
)

BATCH = 20_000  # rows held as text at a time
_SUMMARIES = ("Total", "TOTAL", "Sum", "Mean", "Average")  # rows added in a spreadsheet


def read_delimited(path: Path, header: Header) -> RawTable:
    xs, ys, zs = (_best_first(path, header, axis) for axis in "xyz")
    pairs = [(x, ys[correction]) for correction, x in xs.items() if correction in ys]
    if not pairs:
        cause = "its x and y columns are not corrected in the same way"
        raise InputError(path, cause, "Export it again with all its columns.")
    columns = [*(column for pair in pairs for column in pair), *zs.values()]
    wanted = [column.position for column in columns]
    wanted += [place for place in (header.frame, header.channel) if place is not None]
    numbers = NumberReader(path, header.delimiter)
    labels: dict[str, int] = defaultdict(count().__next__)
    values, rows, codes, frames = [], [], [], []
    encoding = detect_encoding(read_bytes(path, 1 << 20))
    records = _records(path, encoding, header, wanted)
    while batch := list(islice(records, BATCH)):
        lines, picked = zip(*batch, strict=True)
        cells = list(zip(*picked, strict=True))
        values.append([numbers.read(cells[i], lines, c.title) for i, c in enumerate(columns)])
        names = [""] * len(lines) if header.channel is None else cells[-1]
        codes.append(np.array([labels[name] for name in names]))
        rows.append(np.array(lines))
        if header.frame is not None:
            frames.append(_frames(path, header, cells[len(columns)], lines))
    if not rows:
        raise InputError(path, "it has column titles but no localisations", "Export it again.")
    found = {
        column: Coordinate(column.title, column.unit, np.concatenate([v[i] for v in values]))
        for i, column in enumerate(columns)
    }
    all_rows, all_codes = np.concatenate(rows), np.concatenate(codes)
    return RawTable(
        format=header.format,
        versions=[[found[x], found[y]] for x, y in pairs],
        depths=[found[z] for z in zs.values()],
        rows=all_rows,
        labels=_checked_labels(path, list(labels), encoding, all_codes, all_rows),
        codes=all_codes,
        files=[path],
        frames=np.concatenate(frames) if frames else None,
    )


def _checked_labels(
    path: Path, labels: list[str], encoding: str, codes: NDArray, rows: NDArray
) -> list[str]:
    """Read the channels' names as a sheet's text is read. Other columns may hold any bytes."""
    if all(label.isascii() and label.isprintable() for label in labels):
        return labels
    stored = [label.encode(encoding.removesuffix("-sig"), "surrogateescape") for label in labels]
    names, counts = [decode(content) for content in stored], np.bincount(codes)
    for code, (name, content) in enumerate(zip(names, stored, strict=True)):
        row = rows[np.argmax(codes == code)]
        if garbled_line(content):
            raise InputError(path, f"the channel's name in row {row} {NOT_TEXT}", SAVE_AS_UTF8)
        # A rare name that is a common one but for an odd character.
        slip = ".?".join(map(re.escape, re.split(r"[^ -~]+", name.strip())))
        common = (
            other for other, count in zip(names, counts, strict=True) if count > 3 * counts[code]
        )
        meant = next((other for other in common if re.fullmatch(slip, other.strip())), None)
        is_odd = detect_encoding(content + b"\n") == "cp1252" or not name.strip().isprintable()
        if is_odd and meant and meant.split() != name.split():
            cause = f"row {row} has a stray character in the channel's name '{meant}'"
            raise InputError(path, cause, "Mend that row, or export the table again.")
    return names


def _frames(
    path: Path, header: Header, cells: Sequence[str], lines: Sequence[int]
) -> NDArray[np.float64]:
    """A table serves without its frames, so odd ones do not fail it."""
    try:
        return NumberReader(path, header.delimiter).read(cells, lines, "frame")
    except InputError:
        return np.full(len(cells), np.nan)


def _best_first(path: Path, header: Header, axis: str) -> dict[str, Column]:
    """One column for each kind of correction, in a physical unit where there is a choice."""
    columns = [column for column in header.coordinates if column.axis == axis]
    if len({(column.correction, column.unit) for column in columns}) < len(columns):
        raise InputError(path, f"it has several columns for {axis}", "Keep one.")
    columns.sort(key=lambda c: (CORRECTIONS.index(c.correction), c.unit not in NANOMETRES))
    best: dict[str, Column] = {}
    for column in columns:
        best.setdefault(column.correction, column)
    return best


def _records(
    path: Path, encoding: str, header: Header, wanted: list[int]
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Yield each data row's number and its wanted cells."""
    pick, width, delimiter = itemgetter(*wanted), len(header.titles), header.delimiter
    x, blank = wanted[0], f'{delimiter} \t"'
    remarks = ("# ", "##", *(word + delimiter for word in _SUMMARIES))
    errors = "replace" if encoding.startswith(("utf-16", "utf-32")) else "surrogateescape"
    with path.open(encoding=encoding, errors=errors) as file:
        for number, _, line in whole_rows(islice(file, header.line, None), header.line + 1):
            line = line.rstrip("\n\x1a")
            if line.startswith("\0") and header.format == "Zeiss Elyra":
                return  # the acquisition's settings follow
            if not line.strip(blank) or line.startswith(remarks):
                continue
            try:
                cells = split_row(line, delimiter)
            except csv.Error:
                cells = []
            ragged = len(cells) < width or (len(cells) > width and "".join(cells[width:]).strip())
            if not ragged and header.titles[x] not in cells[x]:
                yield number, pick(cells)
            elif not _is_remark(line, header):
                cause = f"row {number} has {len(cells)} values where the header has {width}"
                remedy = "The file may be cut short or damaged: export it again, or mend that row."
                raise InputError(path, cause if ragged else f"row {number} holds titles", remedy)


def _is_remark(line: str, header: Header) -> bool:
    """A comment, or the header again where tables were joined end to end."""
    return (
        line.startswith("#")
        or split_titles(line.lstrip("\ufeff"), header.delimiter) == header.titles
    )
