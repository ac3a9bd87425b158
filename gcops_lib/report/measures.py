"""A sample's tests under one segmentation, as labelled figures and as table rows."""

from collections import Counter
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

from gcops_lib.analysis import words
from gcops_lib.analysis.decide import (
    enriched_role,
    is_shown,
    measured_shares,
    quoted_ratio,
    share_role,
)
from gcops_lib.columns import RIMS, with_bounds
from gcops_lib.formatting import (
    MISSING,
    Cell,
    cell,
    known,
    number,
    percent,
    probability,
)
from gcops_lib.results.tables import Row

NAN = float("nan")
Measure = tuple[str, ...]  # a label and its values


def mean(tests: Sequence[Row], column: str) -> float:
    values = [row[column] for row in tests if known(row[column])]
    return fmean(values) if values else NAN


def measure_groups(summary: Row, tests: Sequence[Row], names: Sequence[str]) -> list[list[Measure]]:
    """Return small tables, each with its heading row, without the rows that are undefined."""
    groups = [
        [("Enrichment", "95% interval"), *_enrichments(summary)],
        [("Partners", "95% interval"), *_partners(summary, *names)],
        [("Overlap", ""), *_evidence(summary, tests)],
        [("Familiar coefficients", ""), *_coefficients(tests, *names)],
        [("Masks", *names), *_masks(tests)],
    ]
    kept = ([row for row in group if set(row[1:]) != {MISSING}] for group in groups)
    return [group for group in kept if len(group) > 1]


def _enrichments(summary: Row) -> list[Measure]:
    """The one that leads comes first."""
    found: list[Measure] = []
    for role, other in ("ba", "ab") if enriched_role(summary) == "b" else ("ab", "ba"):
        own, partner = summary[f"channel_{role}"], summary[f"channel_{other}"]
        if role == enriched_role(summary) and (rim := quoted_ratio(summary)) in RIMS:
            found.append((f"{own} at the rim", words.bounded_ratio(summary, rim)))
        if known(summary[ratio := f"enrichment_{role}"]):
            found.append((f"{own} on {partner}", words.bounded_ratio(summary, ratio)))
            found.append(("p", probability(summary[f"{ratio}_pvalue"])))
    return found


def headline_cells(row: Row) -> dict[str, Cell]:
    """Return a table's cells for the share and the enrichment, of which only one leads."""
    if enriched_role(row):
        column = quoted_ratio(row)
        where = " (rim)" * (column in RIMS)
        return {"share": MISSING, "enrichment": cell(row[column], lambda r: words.times(r) + where)}
    role = share_role(row)
    share = row[f"coupled_{role}"] if role in measured_shares(row) else NAN
    return {"share": cell(share, "{:.0%}".format), "enrichment": MISSING}


def _partners(summary: Row, a: str, b: str) -> list[Measure]:
    def bounded(label: str, column: str, write: Callable[[float], str]) -> Measure:
        value, low, high = (summary[name] for name in with_bounds(column))
        bounds = f" ({write(low)} to {write(high)})" if known(value) and known(low) else ""
        return label, write(value) + bounds if known(value) else MISSING

    roles = measured_shares(summary)
    names = {"a": a, "b": b}
    found = [bounded(f"{names[r]} coupled", f"coupled_{r}", "{:.0%}".format) for r in roles]
    if any(is_shown(summary, role) for role in roles):
        found.append(bounded("Pairs", "coupled_count", lambda count: number(count, 0)))
        found.append(bounded("Per µm² or µm³", "coupled_density", lambda n: f"{n:.2g}"))
    return [
        *found,
        bounded("Distance, pixels", "coupling_distance", lambda pixels: number(pixels, 1)),
        bounded("Distance, nm", "coupling_distance_um", lambda um: number(1000 * um, 0)),
        ("p, at any distance", probability(summary["proximity_pvalue"])),
    ]


def _evidence(summary: Row, tests: Sequence[Row]) -> list[Measure]:
    single = tests[0] if len(tests) == 1 else {}  # these cannot be averaged
    return [
        ("Effect size φ", number(summary["phi"])),
        ("95% interval of φ", words.phi_bounds(summary)),
        ("Overlap ÷ overlap by chance", number(summary["overlap_ratio"])),
        ("GcoPS score T", number(single.get("statistic"))),
        ("p", probability(summary["pvalue_calibrated"])),
        (
            "p beyond the shared shape",
            probability(summary["detrended_pvalue"]) + words.finer_side(summary),
        ),
        ("p of Costes' test (small is significant)", probability(single.get("costes_pvalue"))),
        ("p of the cross-Ripley test", probability(single.get("ripley_pvalue"))),
    ]


def _coefficients(tests: Sequence[Row], a: str, b: str) -> list[Measure]:
    return [
        ("Pearson's r of the intensities", number(mean(tests, "pearson"))),
        ("Spearman's coefficient", number(mean(tests, "spearman"))),
        (f"Manders M1: {a} intensity in the {b} mask", number(mean(tests, "manders_m1"))),
        (f"Manders M2: {b} intensity in the {a} mask", number(mean(tests, "manders_m2"))),
        (f"{a} mask covered by {b}", percent(mean(tests, "percent_a_in_b") / 100)),
        (f"{b} mask covered by {a}", percent(mean(tests, "percent_b_in_a") / 100)),
    ]


def _masks(tests: Sequence[Row]) -> list[Measure]:
    def both(label: str, column: str, write: Callable[[float], str]) -> Measure:
        return label, write(mean(tests, f"{column}_a")), write(mean(tests, f"{column}_b"))

    coverage = both("Share of the image", "coverage", percent)
    inside = percent(mean(tests, "p1")), percent(mean(tests, "p2"))
    kinds = (Counter(test[f"kind_{role}"] for test in tests).most_common(1)[0][0] for role in "ab")
    return [
        ("Shows", *(kind or MISSING for kind in kinds)),
        coverage,
        *([("Share of the region", *inside)] if inside != coverage[1:] else []),
        both("Objects", "objects", lambda count: number(count, 0)),
        both("Mean size (pixels)", "object_size", lambda size: number(size, 1)),
        both("Threshold", "threshold", lambda level: f"{level:.5g}" if known(level) else MISSING),
        both("Spot scale (pixels)", "scale", lambda scale: number(scale, 1)),
    ]


def table_row(test: Row) -> dict[str, Any]:
    """One line of the table of regions and frames."""
    return {
        "region": test["roi"],
        "frame": cell(test["frame"], str),
        "verdict": words.badge(test),
        **headline_cells(test),
        "phi": cell(test["phi"]),
        "interval": words.phi_bounds(test),
        "p": cell(test["pvalue_calibrated"], probability),
        "detrended": words.finer_cell(test),
        "note": test["message"],
    }
