"""The answer for each condition and channel pair, in words that can be quoted."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any

from gcops_lib.analysis import words
from gcops_lib.analysis.decide import (
    enriched_role,
    has_structure,
    is_phi_unbounded,
    quoted_share,
    share_role,
)
from gcops_lib.formatting import (
    MISSING,
    capitalised,
    counted,
    known,
    natural_order,
    number,
    pair_label,
    pair_of,
    stated,
)
from gcops_lib.report.campaign import Campaign, ConditionKey, condition_key, grouped
from gcops_lib.report.pictures import MOST_PICTURES, Pictures
from gcops_lib.report.plots.marks import Estimate, Plot, mark_of
from gcops_lib.report.plots.movies import time_plot
from gcops_lib.report.plots.overview import Dot, Strip, overview_plot
from gcops_lib.report.plots.variants import Series, variant_plots
from gcops_lib.results.tables import Row

MOST_VARIANT_CONDITIONS = 12
_PER_PLOT = 10
_LINES_PER_PLOT = 6
_PLOTS = {  # by measure: the file's name, and the axis where the markers differ
    "phi": ("overview", "Effect size φ (0 = chance overlap)"),
    "coupled": ("shares", "Share of the spots"),
    "enrichment": ("enrichment", "Enrichment"),
    "rim": ("enrichment", "Enrichment at the rim"),
}
_INTERVAL_BASES = {
    "replicates": "between replicates",
    "samples": "between samples",
    "samples_of_one_replicate": "between samples",
    "one_sample": "within the sample",
}


def finding_blocks(campaign: Campaign, pictures: Pictures) -> Iterator[dict[str, Any]]:
    """Yield findings a plot's worth at a time. Only a block's first plot is on the first screen."""
    pictured = set(map(condition_key, campaign.conditions[:MOST_PICTURES]))
    for block, rows in enumerate(_blocks(campaign), 1):
        suffix = str(block) * (block > 1)
        measures = [campaign.headline, lambda _: "phi"]
        if campaign.headline(rows[0]) == "phi":
            measures[1:] = [_share_column] * all(map(share_role, rows))
        plots = [plot for own in measures for plot in _overview(campaign, rows, own, suffix)]
        if changing := next((row for row in rows if row["trend"] in words.CHANGES), None):
            plots.insert(0, _course(campaign, changing, f"time{suffix}"))
        findings = [
            _finding(row, campaign)
            | {"typical": pictures.typical(row) if condition_key(row) in pictured else None}
            for row in rows
        ]
        yield {"findings": findings, "plots": plots}


def _share_column(row: Row) -> str:
    return f"coupled_{share_role(row) or 'a'}"


def _course(campaign: Campaign, condition: Row, name: str) -> Plot:
    """Plot a condition's movies over time, in frames unless all have the same interval."""
    key, primary = condition_key(condition), campaign.variants[0]["name"]
    tests = [
        row | {"roi": (row["sample"], row["roi"])}
        for row in campaign.results.rows("tests")
        if row["variant"] == primary and condition_key(row) == key
    ]
    names = {row["sample"] for row in tests}
    steps = {s.calibration.frame_interval for s in campaign.results.samples() if s.name in names}
    measure, half = condition["trend_measure"], condition["half_frame"]
    step = steps.pop() if len(steps) == 1 else None
    index = list(map(condition_key, campaign.samples)).index(key)
    svg = time_plot(tests, step, campaign.title(condition), measure, half, f"#sample-{index}/")
    return Plot(name, svg, "The upright line marks half of the change.")


def _family(column: str) -> str:
    """Such as "coupled", for either marker's share."""
    return column.partition("_")[0]


def _blocks(campaign: Campaign) -> Iterator[list[Row]]:
    """One plot shows one measure. Spots on a structure are another than spots with partners."""

    def measure(row: Row) -> tuple[str, bool]:
        family = _family(campaign.headline(row))
        return family, family == "coupled" and has_structure(row)

    for _, run in groupby(campaign.conditions, measure):
        rows = list(run)
        yield from (rows[start : start + _PER_PLOT] for start in range(0, len(rows), _PER_PLOT))


def _overview(
    campaign: Campaign, rows: list[Row], column_of: Callable[[Row], str], suffix: str
) -> list[Plot]:
    """All plots of one measure have the same axis."""
    family = _family(column_of(rows[0]))
    columns = {
        condition_key(row): column
        for row in campaign.conditions
        if _family(column := column_of(row)) == family
    }
    if not any(known(row[column_of(row)]) for row in rows):
        return []
    dots: dict[ConditionKey, list[Dot]] = {key: [] for key in columns}
    for index, row in enumerate(campaign.samples):
        if (key := condition_key(row)) in dots:
            dots[key].append(
                Dot(row[columns[key]], mark_of(row), row["replicate"], f"#sample-{index}")
            )
    for group in dots.values():
        group.sort(key=lambda dot: natural_order(dot.replicate))
    means = {
        key: Estimate.of(row, columns[key])
        for row in campaign.conditions
        if (key := condition_key(row)) in columns
    }
    values = [dot.phi for group in dots.values() for dot in group]
    values += (bound for mean in means.values() for bound in (mean.low, mean.high))
    span = min(filter(known, values)), max(filter(known, values))
    strips = [
        Strip(campaign.title(row), means[condition_key(row)], dots[condition_key(row)])
        for row in rows
    ]
    stem, axis = _PLOTS[family]
    names = {words.measure_name(row, column_of(row)) for row in rows}
    name = capitalised(names.pop()) if len(names) == 1 and family != "phi" else axis
    is_ratio = family in ("enrichment", "rim")
    axis = f"{name}, beyond chance" if family == "coupled" else name + " (1 = none)" * is_ratio
    svg = overview_plot(strips, span, axis, ratios=is_ratio, shares=family == "coupled")
    return [Plot(stem + suffix, svg, "Each mark is a sample.")]


def _finding(row: Row, campaign: Campaign) -> dict[str, Any]:
    test = campaign.config["test"]
    label, style = words.badge(row)
    return {
        "condition": row["condition"],
        "pair": pair_label(pair_of(row)),
        "label": label,
        "style": style,
        "sentence": words.sentence(row, test["alternative"]),
        "strength": words.strength(row, by_share=campaign.headline(row) != "phi"),
        "caveat": row["caveat_message"],
        "figures": _figures(row),
        "message": words.notes(row, test["alpha"]),
    }


def movie_findings(campaign: Campaign) -> list[tuple[str, str]]:
    """Return for each condition with movies its title, and what changes or comes first."""
    leads, trends = (grouped(campaign.results.rows(t), condition_key) for t in ("leads", "trends"))
    found = []
    for row in campaign.conditions:
        key = condition_key(row)
        if said := f"{_trend(trends.get(key, []))} {_lead(leads.get(key, []))}".strip():
            found.append((campaign.title(row), said))
    return found


def _unit(rows: Sequence[Row]) -> str:
    return "movies" if len({row["sample"] for row in rows}) == len(rows) else "regions of movies"


def _trend(trends: Sequence[Row]) -> str:
    judged = [row for row in trends if row["trend"]]
    if len(judged) < 2:
        return words.trend_sentence(judged[0]) if judged else ""
    count = Counter(row["trend"] for row in judged)
    faded = f" In {count['fades']:,} more, bleaching may explain a fall." * bool(count["fades"])
    return (
        f"Of {len(judged):,} {_unit(judged)}, the association rises in {count['rises']:,} and "
        f"falls in {count['falls']:,}.{faded}"
    )


def _lead(leads: Sequence[Row]) -> str:
    """Say which channel comes first in a condition's movies."""
    if len(leads) < 2:
        return leads[0]["sentence"] if leads else ""
    first = [sum(row["leader"] == role for row in leads) for role in "ab"]
    a, b = pair_of(leads[0])
    unit = _unit(leads)
    if not any(first):
        return f"Neither channel is shown to come first in any of the {len(leads):,} {unit}."
    return f"Of {len(leads):,} {unit}, {a} comes first in {first[0]:,} and {b} in {first[1]:,}."


def _figures(row: Row) -> list[str]:
    if not known(row["phi"]):
        return _ratios(row)
    bounds = words.phi_bounds(row)
    parts = [f"φ = {number(row['phi'])}"]
    if is_phi_unbounded(row):
        parts[0] += f" ({bounds})"
    elif bounds != MISSING:
        parts[0] += f" (95% CI {bounds} {_INTERVAL_BASES[row['interval_basis']]})"
    if known(row["pvalue"]):
        parts.append(stated("p", row["pvalue"]))
    if known(row["detrended_pvalue"]):
        parts.append(
            stated("beyond the shared shape, p", row["detrended_pvalue"]) + words.finer_side(row)
        )
    if known(row["proximity_pvalue"]):
        parts.append(stated("for partners at any distance, p", row["proximity_pvalue"]))
    parts += words.shares(row)
    if quoted_share(row) and row["coupled_count"] >= 1:
        counts = (number(row[f"coupled_count{side}"], 0) for side in ("", "_low", "_high"))
        parts.append("{} pairs in a region ({} to {})".format(*counts))
    size = counted(row["samples"] - row["samples_not_testable"], "sample")
    if row["unit"] == "replicate":
        size += f" in {counted(row['units'], 'replicate')}"
    return [*_ratios(row), *parts, size]


def _ratios(row: Row) -> list[str]:
    """Return the leading enrichment, and the count of the structures that it is measured on."""
    if not (role := enriched_role(row)):
        return []
    ratio, other, parts = row["measure"], "b" if role == "a" else "a", []
    if known(row[ratio]):
        parts.append(f"{words.measure_name(row, ratio)}: {words.bounded_ratio(row, ratio)}")
    if known(row[f"{ratio}_pvalue"]):
        parts.append(stated("p", row[f"{ratio}_pvalue"]))
    if known(count := row[f"structures_{other}"]):
        parts.append(f"{number(count, 1)} structures of {row[f'channel_{other}']} in a region")
    return parts


def segmentation_plots(campaign: Campaign) -> Iterator[Plot]:
    """Yield the conditions' results across segmentations; a lone sample's view has its own."""
    if len(campaign.variants) == 1 or len(campaign.entries) == 1:
        return
    rows = grouped(campaign.results.rows("conditions"), condition_key)
    examples = {
        condition_key(row): index for index, row in reversed([*enumerate(campaign.samples)])
    }
    readable = [row for row in campaign.conditions if row["channel_a"]]
    groups = (
        conditions[start : start + _LINES_PER_PLOT]
        for conditions in grouped(readable[:MOST_VARIANT_CONDITIONS], pair_of).values()
        for start in range(0, len(conditions), _LINES_PER_PLOT)
    )
    for place, conditions in enumerate(groups, 1):
        names, series = pair_of(conditions[0]), []
        for key in map(condition_key, conditions):
            found = {row["variant"]: Estimate.like(row, conditions[0]) for row in rows[key]}
            estimates = [found[variant["name"]] for variant in campaign.variants]
            if any(known(estimate.phi) for estimate in estimates):
                series.append(
                    Series(key[0] or pair_label(names), estimates, f"#sample-{examples[key]}/")
                )
        if not series:
            continue
        for plot in variant_plots(campaign.variants, series, pair_label(names), names):
            yield plot._replace(name=f"conditions{place}.{plot.name}")
