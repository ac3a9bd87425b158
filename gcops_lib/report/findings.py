"""The answer for each condition and channel pair, in words that can be quoted."""

from collections.abc import Iterator
from typing import Any

from gcops_lib.io.tables import Row
from gcops_lib.report.campaign import Campaign, condition_key, grouped
from gcops_lib.report.plots.marks import Estimate, Plot
from gcops_lib.report.plots.overview import Dot, Strip, overview_plot
from gcops_lib.report.plots.variants import variant_plots
from gcops_lib.report.wording import (
    MISSING,
    VERDICT_LABELS,
    cell,
    counted,
    interval,
    known,
    natural_order,
    number,
    pair_label,
    pair_of,
    probability,
    stated,
)
from gcops_lib.stats.conditions import INTERVAL_BASES

MOST_VARIANT_CONDITIONS = 12
_PER_PLOT = 20
_UNCOMPARED = {
    "too_few_units": "Needs at least two replicates or samples on each side",
    "mixed_units": "Only one of the two names its replicates",
    "no_variance": "The values do not vary",
}


def finding_blocks(campaign: Campaign) -> Iterator[dict[str, Any]]:
    """Yield findings a plot's worth at a time, each block with its plot."""
    dots: dict[tuple[str, ...], list[Dot]] = {}
    for index, row in enumerate(campaign.samples):
        dot = Dot(row["phi"], row["verdict"], row["replicate"], f"#sample-{index}")
        dots.setdefault(condition_key(row), []).append(dot)
    for group in dots.values():
        group.sort(key=lambda dot: natural_order(dot.replicate))
    alternative = campaign.config["test"]["alternative"]
    for block, start in enumerate(range(0, len(campaign.conditions), _PER_PLOT), 1):
        rows = campaign.conditions[start : start + _PER_PLOT]
        strips = [
            Strip(campaign.title(row), Estimate.of(row), dots.get(condition_key(row), []))
            for row in rows
        ]
        plot = None
        if any(known(row["phi"]) for row in rows):
            name = "overview" if block == 1 else f"overview{block}"
            plot = Plot(name, overview_plot(strips), "Each mark is a sample; click it to see it.")
        yield {"findings": [_finding(row, alternative) for row in rows], "plot": plot}


def _finding(row: Row, alternative: str) -> dict[str, str]:
    basis = INTERVAL_BASES.get(row["interval_basis"])
    return {
        "condition": row["condition"],
        "verdict": row["verdict"],
        "sentence": sentence(row, alternative),
        "figures": _figures(row),
        "basis": f"The interval reflects {basis}." if basis else "",
        "message": row["message"],
    }


def sentence(row: Row, alternative: str) -> str:
    """Say what a condition's verdict means, and no more than that."""
    if not row["channel_a"]:
        return "No sample could be read."
    pair, ratio = pair_label(pair_of(row)), row["overlap_ratio"]
    match row["verdict"]:
        case "colocalized" if ratio >= 1.05:
            return f"{pair} colocalize, with {number(ratio, 1)} times the overlap of chance."
        case "colocalized":
            return f"{pair} colocalize."
        case "excluding" if row["phi"] >= 0:
            return f"{pair} share a region, but avoid each other inside it."
        case "excluding":
            return f"{pair} exclude each other: they overlap less than by chance."
        case "shared_region":
            return f"{pair} share a region, but no finer association was shown."
        case "no_evidence":
            claim = {"greater": "colocalize", "less": "exclude each other"}.get(
                alternative, "colocalize or exclude each other"
            )
            return f"No evidence that {pair} {claim}. This does not show independence."
    return f"{pair} could not be tested."


def _figures(row: Row) -> str:
    if not known(row["phi"]):
        return ""
    bounds = interval(row["phi_low"], row["phi_high"])
    parts = [f"φ = {number(row['phi'])}" + (f" (95% CI {bounds})" if bounds != MISSING else "")]
    if known(row["pvalue"]):
        parts.append(stated("p", row["pvalue"]))
    if row["verdict"] == "shared_region" and known(row["detrended_pvalue"]):
        parts.append(stated("beyond the shared shape, p", row["detrended_pvalue"]))
    size = counted(row["samples"] - row["samples_not_testable"], "sample")
    if row["unit"] == "replicate":
        size += f" in {counted(row['units'], 'replicate')}"
    return "; ".join([*parts, size])


def comparison_rows(campaign: Campaign) -> list[dict[str, Any]]:
    return [
        {
            "condition": row["condition"],
            "reference": row["reference"],
            "pair": pair_label(pair_of(row)),
            "outcome": _outcome(row, campaign.config["test"]["alpha"]),
            "difference": cell(row["difference"]),
            "interval": interval(row["difference_low"], row["difference_high"]),
            "p": cell(row["pvalue"], probability),
            "q": cell(row["qvalue"], probability),
            "units": f"{row['units']} and {row['reference_units']} {row['unit'] or 'unit'}s",
        }
        for row in campaign.comparisons
        if row["channel_a"]
    ]


def _outcome(row: Row, alpha: float) -> str:
    if not known(row["qvalue"]):
        return _UNCOMPARED.get(row["status"], VERDICT_LABELS["not_testable"])
    if row["qvalue"] >= alpha:
        return "No evidence of a difference"
    return "Higher φ" if row["difference"] > 0 else "Lower φ"


def segmentation_plots(campaign: Campaign) -> Iterator[Plot]:
    """Yield each condition's result across segmentations; a lone sample's view has its own."""
    if len(campaign.variants) == 1 or len(campaign.entries) == 1:
        return
    rows = grouped(campaign.results.rows("conditions"), condition_key)
    untested = Estimate(*[float("nan")] * 3, "not_testable")
    readable = [row for row in campaign.conditions if row["channel_a"]]
    for place, primary in enumerate(readable[:MOST_VARIANT_CONDITIONS], 1):
        found = {row["variant"]: Estimate.of(row) for row in rows[condition_key(primary)]}
        estimates = [found.get(variant["name"], untested) for variant in campaign.variants]
        title, names = campaign.title(primary), pair_of(primary)
        example = next(
            index
            for index, row in enumerate(campaign.samples)
            if condition_key(row) == condition_key(primary)
        )
        for plot in variant_plots(
            campaign.variants, estimates, title, names, f"#sample-{example}/"
        ):
            yield plot._replace(name=f"condition{place}.{plot.name}", caption="")
