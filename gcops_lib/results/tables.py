"""Result tables as CSV: the same bytes for the same rows, and text that stays text."""

import csv
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain, islice, repeat
from operator import call
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gcops_lib.cell_text import escape_text, unescape_text

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]

_ROWS_AT_ONCE = 10_000

# Columns that hold users' words, which may look like numbers ("001") or gaps ("NA").
TEXT_COLUMNS = frozenset(
    {"sample", "condition", "replicate", "channel_a", "channel_b", "variant", "roi", "partner"}
    | {"reference", "status", "detrended_status", "verdict", "message", "kind", "leader"}
    | {"sentence", "flips", "implausible", "mask_flag_a", "mask_flag_b", "unit", "interval_basis"}
    | {"kind_a", "kind_b", "finding", "caveats", "caveat_message", "code", "severity"}
    | {"channel", "other_channel", "trend"}
    | {"coupling_status", "coupling_message", "headline", "outcome", "measure"}
    | {"trend_measure", "subject"}
)


@lru_cache(maxsize=1024)
def _text_cell(text: str) -> str:
    # The writer quotes a line feed, but would let a carriage return end the row.
    return escape_text(text.replace("\r\n", "\n").replace("\r", "\n"))


def _cell(value: Any) -> str | int | None:
    if value is None or type(value) is int:
        return value
    if isinstance(value, (float, np.floating)):
        return "" if value != value else f"{value:.12g}"
    if isinstance(value, str):
        return _text_cell(value)
    text = str(value)
    return "" if text in ("None", "<NA>") else text


@contextmanager
def cell_writer(path: Path, columns: Sequence[str]) -> Iterator[Callable[[Iterable[Any]], None]]:
    """Yield a function that appends rows of cells as they are to be stored."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(escape_text(column) for column in columns)
        yield writer.writerows


@contextmanager
def table_writer(path: Path, columns: Sequence[str]) -> Iterator[Callable[[Iterable[Row]], None]]:
    """Yield a function that appends rows. A column that a row lacks, None and NaN stay empty."""
    with cell_writer(path, columns) as write:
        yield lambda rows: write(map(_cell, map(row.get, columns)) for row in rows)


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    with table_writer(path, columns) as write:
        write(rows)


def cells_by_column(values: Mapping[str, Any], columns: Iterable[str], count: int) -> Iterator[Any]:
    """Return `count` rows of cells. A column has an array or one value; this is the quick way."""
    return zip(*(_column(values.get(column), count) for column in columns), strict=True)


def _column(values: Any, count: int) -> Iterable[Any]:
    if not isinstance(values, np.ndarray):
        return repeat(_cell(values), count)
    parts = (values[start : start + _ROWS_AT_ONCE] for start in range(0, count, _ROWS_AT_ONCE))
    plain = chain.from_iterable(part.tolist() for part in parts)
    if values.dtype.kind == "f":
        return (f"{value:.12g}" if value == value else "" for value in plain)
    return map(_cell, plain)


def frame_cells(table: "pd.DataFrame", columns: Iterable[str]) -> Iterator[Any]:
    return cells_by_column(
        {name: _values(column) for name, column in table.items()}, columns, len(table)
    )


def _values(column: "pd.Series") -> Any:
    return column.to_numpy(None if isinstance(column.dtype, np.dtype) else object)


def write_data_frame(path: Path, table: "pd.DataFrame") -> None:
    with cell_writer(path, list(table.columns)) as write:
        write(frame_cells(table, table.columns))


def read_cells(path: Path) -> Iterator[list[str]]:
    """Yield the rows as they are stored, which is far quicker than parsing them."""
    with path.open(newline="", encoding="utf-8") as file:
        yield from islice(csv.reader(file), 1, None)


def stored_cells(row: Row, columns: Iterable[str]) -> list[Any]:
    return [_cell(row.get(column)) for column in columns]


def join_tables(parts: Sequence[Path], path: Path) -> None:
    """Write tables with the same columns one below the other."""
    with path.open("wb") as whole:
        for index, part in enumerate(parts):
            with part.open("rb") as file:
                if index:
                    file.readline()
                shutil.copyfileobj(file, whole)


@lru_cache(maxsize=4096)  # most cells of a long table repeat
def _value(cell: str) -> Any:
    if not cell:
        return float("nan")
    if cell in ("True", "False"):
        return cell == "True"
    try:
        return int(cell) if cell.lstrip("-").isdigit() else float(cell)
    except ValueError:
        return unescape_text(cell)


_text = lru_cache(maxsize=1024)(unescape_text)


class _ReadRow(Row):
    """A column that an earlier release did not write reads as an empty one."""

    def __missing__(self, column: str) -> Any:
        return "" if column in TEXT_COLUMNS else float("nan")

    def __or__(self, other: Any) -> Any:
        return _ReadRow(super().__or__(other))


def read_columns(path: Path) -> list[str]:
    with path.open(newline="", encoding="utf-8") as file:
        return [unescape_text(column) for column in next(csv.reader(file))]


def read_rows(path: Path, text_columns: Iterable[str] = ()) -> Iterator[Row]:
    """Yield what `write_table` wrote: text as given, and NaN for an empty number."""
    text = TEXT_COLUMNS | set(text_columns)
    with path.open(newline="", encoding="utf-8") as file:
        reader = csv.reader(file)
        columns = [unescape_text(column) for column in next(reader)]
        parsers = [_text if column in text else _value for column in columns]
        for cells in reader:
            yield _ReadRow(zip(columns, map(call, parsers, cells), strict=True))


def read_table(path: Path, text_columns: Iterable[str] = ()) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(read_rows(path, text_columns), columns=read_columns(path))
