"""A plate map: each well's condition, as a list or laid out like the plate."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from gcops_lib.errors import InputError, UsageError
from gcops_lib.inputs.names import well_name
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.sheet.cells import TOTAL, Layout, read_cells
from gcops_lib.inputs.sheet.header import near_miss, plain
from gcops_lib.inputs.sheet.values import is_excel_error, plain_label

PlateMap = dict[tuple[str, str], dict[str, str]]  # a well's columns, by plate ("" for all) and well
Entry = tuple[int, str, dict[str, str]]  # the row in the file, the well as typed, and its columns

_NAME = re.compile(r"(?i)(?:.*[ _-])?plate[ _-]?(?:map|layout)\.(?:csv|tsv|txt|xlsx)")
_TITLES = {
    **dict.fromkeys(("well", "wells", "wellid", "wellname", "wellposition"), "well"),
    **dict.fromkeys(("column", "col"), "column"),
    **{title: title for title in ("row", "plate", "condition", "replicate")},
}
_STAND_INS = ("treatment", "group", "genotype", "compound")  # for a missing "condition"
_WELL = re.compile(r"([A-Za-z])[ _-]*0*([1-9]\d?)|r(\d\d)c(\d\d)")


def is_named_as_plate_map(path: Path) -> bool:
    return bool(_NAME.fullmatch(path.name))


def read_plate_map(path: Path) -> PlateMap:
    """Read a list with the columns well and condition, or a grid of rows A… and columns 1…."""
    try:
        cells = read_cells(path, Layout(_is_header, _no_header, "wells", merges_across=True))
    except InputError as error:
        raise UsageError(str(error)) from None
    titles = cells.rows[cells.header]
    rows = [
        (number, row)
        for number, row in enumerate(cells.rows[cells.header + 1 :], cells.header + 2)
        if any(row) and row != titles and not row[0].startswith("#")
    ]
    problems: list[tuple[int, str]] = []
    read = _grid if _is_grid(titles) else _list
    wells: PlateMap = {}
    for number, text, columns in read(path, titles, rows, problems):
        plate, well = columns.pop("plate", ""), parse_well(text)
        if not well and TOTAL.fullmatch(next(filter(None, cells.rows[number - 1]))):
            continue
        if not well:
            problems.append((number, f"'{text}' is no well. Write one such as B6 or B06."))
        elif wells.setdefault((plate, well), columns) != columns:
            problems.append((number, f"the well {well} is given twice, differently. Keep one."))
        errors = filter(is_excel_error, columns.values())
        problems += [(number, f"'{text}' is a formula without a result.") for text in errors]
    if problems:
        listed = "".join(f"\n  row {number}: {problem}" for number, problem in problems[:20])
        raise UsageError(f"{path}: the plate map needs mending.{listed}")
    if not wells:
        raise UsageError(f"{path}: the plate map has no wells. List them with their conditions.")
    return wells


def parse_well(text: str) -> str | None:
    if not (found := _WELL.fullmatch(text)):
        return None
    return well_name(found[1] or chr(64 + int(found[3])), int(found[2] or found[4]))


def apply_plate_map(samples: Sequence[Sample], wells: PlateMap) -> tuple[list[Sample], list[str]]:
    """Return the samples with their wells' columns, and the wells that the map lacks."""
    plates = sorted({plate for plate, _ in wells if plate}, key=len, reverse=True)
    placed = []
    unlisted: dict[str, None] = {}
    for sample in samples:
        own = {plain(title): text for title, text in sample.extra.items()}
        well = parse_well(own.get("well", ""))
        if not well:
            placed.append(sample)
            continue
        where = own.get("plate") or f"{sample.images[0]}"
        plate = next((p for p in plates if _is_named(p, where)), "")
        columns = dict(wells.get((plate, well)) or wells.get(("", well)) or {})
        if not columns.get("condition"):
            unlisted[f"{own.get('plate', '')} {well}".strip()] = None
        by_well = f"{own.get('plate', '')}/{well}".lstrip("/")
        placed.append(
            replace(
                sample,
                condition=columns.pop("condition", "") or sample.condition,
                replicate=columns.pop("replicate", "") or sample.replicate or by_well,
                extra=sample.extra
                | {t: text for t, text in columns.items() if not own.get(plain(t))},
            )
        )
    return placed, list(unlisted)


def _is_named(plate: str, where: str) -> bool:
    """Plate "1" is in "plate1" and "plate_01", but not in "plate12"."""
    start = r"(?:^|plate[ _-]?)0*" if plate.isdecimal() else r"(?<![^\W_])"
    return bool(re.search(rf"(?i){start}{re.escape(plate)}(?![^\W_])", where))


def _is_grid(cells: Sequence[str]) -> bool:
    numbers = [cell.strip().removesuffix(".0") for cell in cells[1:] if cell.strip()]
    if len(numbers) < 2 or not all(n.isdecimal() and len(n) < 3 for n in numbers):
        return False
    counts_up = [int(n) - int(numbers[0]) for n in numbers] == list(range(len(numbers)))
    return counts_up and not re.fullmatch("[A-Pa-p]", cells[0].strip())


def _is_header(cells: Sequence[str]) -> bool:
    names = {_TITLES.get(plain(cell)) for cell in cells}
    return ("well" in names and len(cells) > 1) or {"row", "column"} <= names or _is_grid(cells)


def _no_header(path: Path, _titles: list[str]) -> InputError:
    return InputError(
        path,
        "the plate map has no column 'well', and no row of column numbers",
        "List the columns well and condition, or lay it out with 1, 2, 3 above and A, B, C beside.",
    )


def _grid(
    _path: Path,
    titles: list[str],
    rows: list[tuple[int, list[str]]],
    problems: list[tuple[int, str]],
) -> Iterator[Entry]:
    columns = [title.removesuffix(".0") for title in titles]
    if columns[:2] == ["1", "2"]:  # R writes no cell above the rows' letters
        columns.insert(0, "")
    for number, row in rows:
        letter = next(
            (i for i, cell in enumerate(row) if cell and not "".join(columns[1 : i + 1])), 0
        )
        for place, text in enumerate(row):
            if place <= letter or not text:
                continue
            if place < len(columns) and columns[place]:
                yield number, row[letter] + columns[place], {"condition": plain_label(text)}
            else:
                problems.append((number, f"'{text}' has no column number above it. Add one."))


def _list(
    path: Path,
    titles: list[str],
    rows: list[tuple[int, list[str]]],
    problems: list[tuple[int, str]],
) -> Iterator[Entry]:
    names = [_TITLES.get(plain(title), title) for title in titles]
    if "condition" not in names:
        stand_ins = [i for i, title in enumerate(titles) if plain(title) in _STAND_INS]
        if len(stand_ins) != 1:
            remedy = "Give that title to the column of the groups to compare."
            raise UsageError(f"{path}: the plate map has no column 'condition'. {remedy}")
        names[stand_ins[0]] = "condition"
    for name in filter(None, names):
        if names.count(name) > 1:
            raise UsageError(f"{path}: the column '{name}' appears twice. Keep one.")
        if name not in _TITLES and near_miss(name) == "replicate":
            raise UsageError(f"{path}: unknown column '{name}'. Did you mean 'replicate'?")
    for number, row in rows:
        cells = dict(zip(names, map(plain_label, row + [""] * len(names)), strict=False))
        untitled = [
            text for i, text in enumerate(row) if i and text and not "".join(names[i : i + 1])
        ]
        problems += [(number, f"'{text}' is in a column without a title.") for text in untitled]
        letter, column = cells.pop("row", ""), cells.pop("column", "").removesuffix(".0")
        letter = chr(64 + int(letter)) if letter.isdecimal() and int(letter) < 27 else letter
        cells.pop("", None)
        if "replicate" in cells:
            cells["replicate"] = re.sub(r"^(\d+)[.,]0$", r"\1", cells["replicate"])
        yield number, cells.pop("well", "") or letter + column, cells
