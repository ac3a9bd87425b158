"""Whether the conditions differ."""

from collections import Counter
from collections.abc import Iterator
from math import nan
from typing import Any

from gcops_lib.analysis.decide import is_vague_ratio
from gcops_lib.analysis.words import causes, measure_name
from gcops_lib.columns import ENRICHMENTS, STRUCTURE_COUNTS, codes_in, with_bounds
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.diagnostics.registry import entry_of
from gcops_lib.formatting import (
    cell,
    interval,
    known,
    number,
    pair_label,
    pair_of,
    probability,
)
from gcops_lib.report.campaign import Campaign, grouped
from gcops_lib.results.tables import Row


def _prefix(row: Row) -> str:
    return "" if row["headline"] in ("", "phi") else f"{row['headline']}_"


def _direction(row: Row, alpha: float) -> str:
    is_slight = row["headline"] in ENRICHMENTS and row["outcome"] == "no_evidence"
    if is_slight or row["status"] != "ok" or not row[f"{_prefix(row)}qvalue"] < alpha:
        return ""
    return "higher" if row[f"{_prefix(row)}difference"] > 0 else "lower"


def _outcome(row: Row, alpha: float) -> str:
    if not (direction := _direction(row, alpha)):
        if row["headline"] in ENRICHMENTS and row[f"{_prefix(row)}qvalue"] < alpha:
            return "No more than the cells' shape could give"
        hidden = ", but a poor mask could hide one" * ("poor_mask" in codes_in(row["caveats"]))
        return f"No evidence of a difference{hidden}"
    if row["outcome"] == "doubted":
        return f"Not shown: {causes(row['caveats'])} could explain the {direction} value"
    return direction.capitalize()


def _difference(row: Row) -> dict[str, Any]:
    value, low, high = (row[column] for column in with_bounds(f"{_prefix(row)}difference"))
    if row["headline"] not in ENRICHMENTS:
        return {"difference": cell(value), "interval": interval(low, high)}
    fold = cell(value, lambda logarithm: f"{number(2**logarithm)} times")
    if low < 0 < high and is_vague_ratio(2**low, 2**high):
        return {"difference": fold, "interval": "too few replicates to tell"}
    return {"difference": fold, "interval": interval(2**low, 2**high)}


def _with_counts(campaign: Campaign) -> Iterator[Row]:
    """Follow an enrichment by the number of its structures, if that differs."""
    for row in campaign.comparisons:
        yield row
        if row["headline"] in ENRICHMENTS:
            count = STRUCTURE_COUNTS[1 - ENRICHMENTS.index(row["headline"])]
            if row[f"{count}_qvalue"] < campaign.config["test"]["alpha"]:
                own = {"status": "ok", "outcome": "", "caveats": "", "headline_units": nan}
                yield row | own | {"headline": count}


def comparison_rows(campaign: Campaign) -> list[dict[str, Any]]:
    rows = []
    for row in _with_counts(campaign):
        if row["status"] == "ok":
            prefix = _prefix(row)
            counts = [row["headline_" * bool(prefix) + n] for n in ("units", "reference_units")]
            units = f"{counts[0]} and {counts[1]}" if known(counts[0]) else "all"
            rows.append(
                {
                    "condition": row["condition"],
                    "reference": row["reference"],
                    "pair": pair_label(pair_of(row)),
                    "measure": measure_name(row, row["headline"]),
                    "outcome": _outcome(row, campaign.config["test"]["alpha"]),
                    **_difference(row),
                    "p": cell(row[f"{prefix}pvalue"], probability),
                    "q": cell(row[f"{prefix}qvalue"], probability),
                    "units": f"{units} {row['unit']}s",
                }
            )
    return rows


def comparison_notes(campaign: Campaign) -> list[str]:
    """Say once why comparisons are missing, and how to settle doubts."""
    doubted = (row["caveats"] for row in campaign.comparisons if row["outcome"] == "doubted")
    entries = map(entry_of, dict.fromkeys(code for cell in doubted for code in codes_in(cell)))
    remedies = [f"To rule out {entry.cause}: {entry.remedy}" for entry in entries]
    return [*map(str, missing_comparisons(campaign)), *remedies]


def missing_comparisons(campaign: Campaign) -> Iterator[Diagnostic]:
    missing = Counter(
        row["status"] for row in campaign.comparisons if row["units"] and row["reference_units"]
    )
    for status, count in sorted(missing.items()):
        if status != "ok":
            yield Diagnostic("not_compared", case=status, count=count)
    named = (row for row in campaign.conditions if row["channel_a"] and row["condition"])
    by_condition = grouped(named, lambda row: row["condition"]).values()
    if len({frozenset(map(pair_of, rows)) for rows in by_condition}) > 1:
        yield Diagnostic("markers_named_apart")
