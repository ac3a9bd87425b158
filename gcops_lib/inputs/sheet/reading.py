"""From a sheet's rows to samples."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from gcops_lib.errors import InputError, UsageError
from gcops_lib.inputs.names import absolute, first_unique, shared_stem, split_name
from gcops_lib.inputs.patterns import without_placeholders
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.sheet.cells import TOTAL, find_header, read_cells
from gcops_lib.inputs.sheet.header import (
    IMAGES,
    NAMES,
    SETTINGS,
    Column,
    header_problems,
    parse_title,
)
from gcops_lib.inputs.sheet.values import CellError, parse_cell
from gcops_lib.inputs.text import decode, read_bytes

Problem = tuple[int, str]  # the row as the spreadsheet numbers it, and what is wrong


def is_sample_sheet(path: Path) -> bool:
    """Tell a sheet, even a faulty one, from images and localisation tables."""
    from gcops_lib.inputs.localisations import is_localisation_table

    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xlsm", ".xls", ".ods"):
        return True
    if suffix not in (".csv", ".tsv", ".txt", ".tab") or path.is_dir():
        return False
    if not is_localisation_table(path):
        return True
    # A sheet may have stage positions x and y, and a table may have a column of image numbers.
    start = decode(read_bytes(path, 65536))
    found = find_header(start)
    body = start.split("\n", found[0] + 1)[-1] if found else ""
    return bool(re.search(r"\w\.[A-Za-z][A-Za-z0-9]{2,3}\b", body))


def read_sheet(path: Path) -> list[Sample]:
    """Read a sample sheet, or raise one `UsageError` that lists all its faults by row.

    Paths are relative to the sheet. A file that is missing fails its own sample later.
    """
    try:
        cells = read_cells(path)
    except InputError as error:
        raise UsageError(str(error)) from None
    titles = cells.rows[cells.header]
    columns = [parse_title(title) for title in titles]
    problems = [(cells.header + 1, problem) for problem in header_problems(columns)]
    folder = absolute(path).parent
    samples = {}
    for number, row in enumerate(cells.rows[cells.header + 1 :], cells.header + 2):
        if row != titles and not _is_remark(row):
            sample, faults = _parse_row(row, columns, folder, cells.delimiter)
            problems += [(number, fault) for fault in faults]
            samples[number] = sample
    if problems := sorted(problems + _repeats(samples), key=lambda problem: problem[0]):
        listed = "".join(f"\n  row {number}: {problem}" for number, problem in problems)
        raise UsageError(f"{path}: the sample sheet needs mending.{listed}")
    if not samples:
        raise UsageError(f"{path}: the sample sheet has no rows. List the files under 'image'.")
    names = first_unique([_name_choices(sample) for sample in samples.values()])
    return [replace(s, name=name) for s, name in zip(samples.values(), names, strict=True)]


def _is_remark(row: list[str]) -> bool:
    """An empty row, a comment or a total. A row that names a file, such as "#1.tif", is none."""
    if not any(row):
        return True
    is_aside = row[0].startswith("#") or TOTAL.fullmatch(next(filter(None, row)))
    return bool(is_aside) and not any(re.search(r"\.[A-Za-z]\w{1,4}/?$", cell) for cell in row)


def _parse_row(
    row: list[str], columns: list[Column], folder: Path, delimiter: str
) -> tuple[Sample, list[str]]:
    values: dict[str, Any] = {}
    extra = {column.title: "" for column in columns if column.title and not column.name}
    faults, refused = [], set()
    for index, text in enumerate(row):
        column = columns[index] if index < len(columns) else Column("", None)
        if not text or (index == 0 and not column.title):  # R and pandas put row labels first
            continue
        if not column.title:
            faults.append(
                f"'{text}' is in column {index + 1}, which has no title. Add one, or put "
                "quotation marks around a cell that holds the separator."
            )
        elif not column.name:
            extra[column.title] = text
        else:
            try:
                values[column.name] = parse_cell(text, column, folder, delimiter)
            except CellError as error:
                faults.append(f"{column.name} '{text}' {error}.")
                refused.add(column.name)
    values = {name: value for name, value in values.items() if value is not None}
    names = [values.get(name, "") for name in NAMES]
    while names and not names[-1]:
        names.pop()
    sample = Sample(
        values.get("sample", ""),
        tuple(values[name] for name in IMAGES if name in values),
        channel_names=tuple(names),
        extra=extra,
        **{name: values[name] for name in SETTINGS if name in values},
    )
    return sample, faults + _contradictions(sample, values.keys() | refused)


def _contradictions(sample: Sample, given: set[str]) -> list[str]:
    faults = []
    count = max(1, len(given.intersection(IMAGES)))
    if gap := next((name for name in IMAGES[:count] if name not in given), None):
        faults.append(f"{gap} is empty. Name a file, or delete the row.")
    one_file = count == 1 or (len(sample.images) == 2 and len(set(sample.images)) == 1)
    if one_file and sample.channel_a == sample.channel_b and (sample.channel_a or count == 2):
        faults.append("a channel would be tested against itself. Name two different ones.")
    names = [name for name in sample.channel_names if name]
    if len(set(names)) < len(names):
        faults.append("two channels have the same name. Rename one.")
    return faults


def _repeats(samples: dict[int, Sample]) -> list[Problem]:
    problems = []
    first_rows: dict[str, int] = {}
    for number, sample in samples.items():
        identity = f"the sample name '{sample.name}'" if sample.name else repr(sample)
        first = first_rows.setdefault(identity, number)
        if first != number and sample.name:
            problems.append((number, f"{identity} is taken by row {first}. Make it unique."))
        elif first != number and sample.images:
            problems.append((number, f"it repeats row {first}, and would count twice. Delete it."))
    return problems


def _name_choices(sample: Sample) -> list[str]:
    """The name given, or else the files' name with ever more of what tells rows apart."""
    if sample.name:
        return [sample.name]
    first = sample.images[0]
    stem = shared_stem([Path(without_placeholders(image.name)) for image in sample.images])
    channels = "-".join(filter(None, (sample.channel_a, sample.channel_b)))
    roi = split_name(sample.roi)[0] if isinstance(sample.roi, Path) else sample.roi
    details = [sample.scene and f"scene {sample.scene}", channels, roi]
    files = "+".join(image.name for image in sample.images)
    detailed = " ".join(filter(None, (files, *details)))
    return [
        stem,
        *(f"{stem} {detail}" if detail else stem for detail in details),
        f"{first.parent.name}/{stem}",
        detailed,
        *("/".join((*first.parent.parts[1:][-depth:], detailed)) for depth in (1, 2, 3, 99)),
        " ".join(
            filter(None, (detailed, sample.condition, sample.replicate, *sample.extra.values()))
        ),
    ]
