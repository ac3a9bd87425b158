"""A heat map for each plate and channel pair: the mean strength in each well."""

import re
from collections.abc import Iterator
from math import log2, nan
from statistics import fmean
from typing import Any

from gcops_lib.analysis.decide import enriched_role, share_role
from gcops_lib.analysis.words import measure_name
from gcops_lib.columns import ENRICHMENTS
from gcops_lib.formatting import counted, known, number, pair_label, pair_of
from gcops_lib.report.campaign import Campaign, grouped
from gcops_lib.report.style import diverging_hex
from gcops_lib.results.tables import Row

MOST_PLATES = 24
_WELL = re.compile(r"([A-Z]{1,2})[-_ ]?0*(\d{1,2})")
_LEAST_LIMIT = 0.2  # so that wells which differ by noise stay pale


def _own(entry: dict[str, Any], title: str) -> str:
    return next((text for name, text in entry["extra"].items() if name.casefold() == title), "")


def plate_maps(campaign: Campaign) -> list[dict[str, Any]]:
    entries = {entry["name"]: entry for entry in campaign.entries}
    placed = [
        (_own(entry, "plate"), match[1], int(match[2]), index, row)
        for index, row in enumerate(campaign.samples)
        if (match := _WELL.fullmatch(_own(entry := entries[row["sample"]], "well").upper()))
        and row["channel_a"]
    ]
    maps = []
    for pair, members in grouped(placed, lambda member: pair_of(member[-1])).items():
        roles = {share_role(row) for *_, row in members if known(row["phi"])}
        role = roles.pop() if len(roles) == 1 else ""
        column = f"coupled_{role}" if role else "phi"
        column = next((row["measure"] for *_, row in members if enriched_role(row)), column)
        measure = measure_name(members[0][-1], column)
        effects = (_effect(r, column) for *_, r in members if known(r[column]))
        limit = max([_LEAST_LIMIT, *map(abs, effects)])
        for plate, fields in grouped(members, lambda member: member[0]).items():
            wells = grouped(fields, lambda member: member[1:3])
            if len(wells) > 1:
                title = ", ".join(filter(None, (plate, pair_label(pair), measure)))
                maps.append({"title": title, **_grid(wells, column, limit)})
    return maps[:MOST_PLATES]


def _effect(row: Row, column: str) -> float:
    return log2(row[column]) if column in ENRICHMENTS else row[column]


def _grid(wells: dict[Any, list[Any]], column: str, limit: float) -> dict[str, Any]:
    letters = sorted({letter for letter, _ in wells}, key=lambda letter: (len(letter), letter))
    if len(letters[-1]) == 1:
        letters = list(map(chr, range(ord(letters[0]), ord(letters[-1]) + 1)))
    numbers = range(min(n for _, n in wells), max(n for _, n in wells) + 1)

    def cells(letter: str) -> Iterator[dict[str, Any] | None]:
        for fields in (wells.get((letter, n)) for n in numbers):
            yield _well(fields, column, limit) if fields else None

    return {"columns": numbers, "rows": {letter: list(cells(letter)) for letter in letters}}


def _well(fields: list[Any], column: str, limit: float) -> dict[str, Any]:
    rows = [row for *_, row in fields]
    values = [_effect(row, column) for row in rows if known(row[column])]
    mean = fmean(values) if values else nan
    shade = mean / limit if values else 0
    is_doubted = 2 * sum(bool(row["caveats"]) for row in rows) >= len(rows)
    return {
        "text": number(2**mean if values and column in ENRICHMENTS else mean) + "?" * is_doubted,
        "colour": diverging_hex(shade),
        "is_dark": abs(shade) > 0.6,
        "place": fields[0][3],
        "tip": ", ".join(filter(None, (rows[0]["condition"], counted(len(rows), "field")))),
    }
