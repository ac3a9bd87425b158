"""What the plots share: an estimate, its mark, and their size."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from gcops_lib.analysis.decide import enriched_role, finding_of, quoted_ratio
from gcops_lib.analysis.words import ENRICHMENT_LABELS, LABELS
from gcops_lib.formatting import known
from gcops_lib.report.plots.chart import (
    Chart,
    Span,
    log_scale,
    ratio_span,
    ratio_ticks,
    round_ticks,
    span_of,
)

# Shape repeats colour, for print in grey and for colour-blind readers.
MARKS = {
    "colocalized": ("#0f766e", "circle"),
    "nearby": ("#1d70b8", "hexagon"),
    "doubted": ("#c98a00", "up"),
    "excluding": ("#b45309", "down"),
    "shared_region": ("#6d5bd0", "square"),
    "no_evidence": ("#8793a0", "plus"),
    "not_testable": ("#3e4c59", "cross"),
}


_LABELS = LABELS | {"doubted": "With a caveat"}


def mark_of(row: Mapping[str, Any]) -> str:
    finding = finding_of(row)
    return "doubted" if row.get("caveats") and finding != "not_testable" else finding


class Estimate(NamedTuple):
    phi: float
    low: float
    high: float
    verdict: str
    is_ratio: bool = False  # and so on a log scale
    name: str = "Effect size φ"

    @classmethod
    def like(cls, row: Mapping[str, Any], primary: Mapping[str, Any]) -> "Estimate":
        """Take the measure that leads under the `primary` variant."""
        if (measure := primary.get("measure")) in ("coupled_a", "coupled_b"):
            return cls.of(row, measure)._replace(name="Share with a partner")
        if not enriched_role(primary):
            return cls.of(row)
        value, low, high = log_scale(cls.of(row, quoted_ratio(primary))[:3]).tolist()
        return cls(value, low, high, mark_of(row), is_ratio=True, name="Enrichment")

    @classmethod
    def of(cls, row: Mapping[str, Any], measure: str = "phi") -> "Estimate":
        return cls(row[measure], row[f"{measure}_low"], row[f"{measure}_high"], mark_of(row))


class Point(NamedTuple):
    x: float
    y: float
    verdict: str
    link: str


class Plot(NamedTuple):
    name: str  # the stem of its file
    svg: str
    caption: str


def draw_points(
    chart: Chart, points: Iterable[Point], radius: float, *, ratios: bool = False
) -> list[tuple[str, str, str]]:
    """Draw linked marks, and return the legend's entries for them."""
    shown = [point for point in points if known(point.x) and known(point.y)]
    for x, y, verdict, link in shown:
        colour, shape = MARKS[verdict]
        chart.mark(float(chart.across(x)), float(chart.down(y)), shape, colour, radius, link)
    verdicts = {point.verdict for point in shown}
    labels = _LABELS | ENRICHMENT_LABELS if ratios else _LABELS
    return [(labels[v], shape, colour) for v, (colour, shape) in MARKS.items() if v in verdicts]


def small_chart(
    x: Span, y: Span, *, legend: bool = False, right: float = 14, top: float = 25
) -> Chart:
    """All the small plots have one size, that of a third of the page."""
    return Chart((302, 230), (52, top, right, 63 if legend else 36), x, y)


def effect_chart(
    x: Span,
    *effects: ArrayLike,
    legend: bool = True,
    right: float = 14,
    name: str = "Effect size φ",
) -> Chart:
    """Show zero and at least ±0.1, so that noise is not stretched until it looks like a trend."""
    low, high = span_of(*effects, 0)
    y = max(min(low, -0.1), -1.05), min(max(high, 0.1), 1.05)
    chart = small_chart(x, y, legend=legend, right=right)
    chart.zero()
    chart.y_axis(round_ticks(y), name)
    return chart


def ratio_chart(
    x: Span, *ratios: ArrayLike, legend: bool = True, right: float = 14, name: str = "Enrichment"
) -> Chart:
    """What is drawn on it must go through `log_scale`."""
    chart = small_chart(x, ratio_span(*ratios), legend=legend, right=right)
    chart.zero()
    chart.y_axis(ratio_ticks(chart.y), name)
    return chart
