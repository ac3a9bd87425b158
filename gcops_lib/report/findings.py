"""The answer for each condition and channel pair, in words that can be quoted."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from gcops_lib.analysis import words
from gcops_lib.analysis.decide import has_structure, share_role, shares_tell
from gcops_lib.formatting import (
    MISSING,
    counted,
    interval,
    known,
    natural_order,
    number,
    pair_label,
    pair_of,
    percent,
    stated,
)
from gcops_lib.report.campaign import Campaign, condition_key, grouped
from gcops_lib.report.plots.marks import Estimate, Plot, mark_of
from gcops_lib.report.plots.overview import Dot, Strip, overview_plot
from gcops_lib.report.plots.variants import Series, variant_plots
from gcops_lib.results.tables import Row

MOST_VARIANT_CONDITIONS = 12
_PER_PLOT = 10
_LINES_PER_PLOT = 6
_INTERVAL_BASES = {
    "replicates": "between replicates",
    "samples": "between samples",
    "samples_of_one_replicate": "between samples",
    "one_sample": "within the sample",
}


def finding_blocks(campaign: Campaign) -> Iterator[dict[str, Any]]:
    """Yield findings a plot's worth at a time, with their plots of φ and of the coupled share."""
    test = campaign.config["test"]
    roles = {share_role(row) for row in campaign.conditions if known(row["phi"])}
    role = roles.pop() if len(roles) == 1 else ""
    for block, start in enumerate(range(0, len(campaign.conditions), _PER_PLOT), 1):
        rows, suffix = campaign.conditions[start : start + _PER_PLOT], str(block) * (block > 1)
        axis = "Effect size φ (0 = chance overlap)"
        plots = _overview(campaign, rows, "phi", f"overview{suffix}", axis)
        if role:
            spots = campaign.pairs[0]["ab".index(role)] if len(campaign.pairs) == 1 else "the"
            where = "on the other marker" if all(map(has_structure, rows)) else "with a partner"
            axis = f"Share of {spots} spots {where}, beyond chance"
            shares = _overview(campaign, rows, f"coupled_{role}", f"shares{suffix}", axis)
            # Only the first plot is on the first screen.
            leads = shares_tell([row for row in rows if row["finding"] != "excluding"])
            plots = shares + plots if leads else plots + shares
        yield {"findings": [_finding(row, test) for row in rows], "plots": plots}


def _overview(
    campaign: Campaign, rows: list[Row], measure: str, name: str, axis: str
) -> list[Plot]:
    if not any(known(row[measure]) for row in rows):
        return []
    dots: dict[tuple[str, ...], list[Dot]] = {condition_key(row): [] for row in rows}
    for index, row in enumerate(campaign.samples):
        if condition_key(row) in dots:
            dot = Dot(row[measure], mark_of(row), row["replicate"], f"#sample-{index}")
            dots[condition_key(row)].append(dot)
    for group in dots.values():
        group.sort(key=lambda dot: natural_order(dot.replicate))
    values = [row[measure] for row in campaign.samples]
    values += (row[measure + side] for row in campaign.conditions for side in ("_low", "_high"))
    span = min(filter(known, values)), max(filter(known, values))
    strips = [
        Strip(campaign.title(row), Estimate.of(row, measure), dots[condition_key(row)])
        for row in rows
    ]
    return [Plot(name, overview_plot(strips, span, axis), "Each mark is a sample.")]


def _finding(row: Row, test: dict[str, Any]) -> dict[str, Any]:
    label, style = words.badge(row)
    return {
        "condition": row["condition"],
        "pair": pair_label(pair_of(row)),
        "label": label,
        "style": style,
        "sentence": words.sentence(row, test["alternative"]),
        "strength": words.strength(row),
        "remedy": words.remedies(row["caveats"]),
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
        return []
    bounds = interval(row["phi_low"], row["phi_high"])
    parts = [f"φ = {number(row['phi'])}"]
    if bounds != MISSING:
        parts[0] += f" (95% CI {bounds} {_INTERVAL_BASES[row['interval_basis']]})"
    if known(row["pvalue"]):
        parts.append(stated("p", row["pvalue"]))
    if known(row["detrended_pvalue"]):
        parts.append(
            stated("beyond the shared shape, p", row["detrended_pvalue"]) + words.finer_side(row)
        )
    if known(row["proximity_pvalue"]):
        parts.append(stated("for partners at any distance, p", row["proximity_pvalue"]))
    for role in (role for role in "ab" if known(row[f"coupled_{role}"])):
        parts.append(f"{percent(row[f'coupled_{role}'])} of {row[f'channel_{role}']} coupled")
    if known(row["coupled_count"]):
        counts = (number(row[f"coupled_count{side}"], 0) for side in ("", "_low", "_high"))
        parts.append("{} pairs in a region ({} to {})".format(*counts))
    size = counted(row["samples"] - row["samples_not_testable"], "sample")
    if row["unit"] == "replicate":
        size += f" in {counted(row['units'], 'replicate')}"
    return [*parts, size]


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
            found = {row["variant"]: Estimate.of(row) for row in rows[key]}
            estimates = [found[variant["name"]] for variant in campaign.variants]
            if any(known(estimate.phi) for estimate in estimates):
                series.append(
                    Series(key[0] or pair_label(names), estimates, f"#sample-{examples[key]}/")
                )
        if not series:
            continue
        for plot in variant_plots(campaign.variants, series, pair_label(names), names):
            yield plot._replace(name=f"conditions{place}.{plot.name}")
