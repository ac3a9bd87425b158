"""Every sample's effect size, by condition and replicate."""

from collections.abc import Sequence
from typing import NamedTuple

from gcops_lib.formatting import counted, known
from gcops_lib.report.plots.chart import (
    DASHED,
    Chart,
    log_scale,
    ratio_span,
    ratio_ticks,
    round_ticks,
)
from gcops_lib.report.plots.marks import Estimate, Point, draw_points
from gcops_lib.report.style import INK, MUTED, RULE, label

# Heights in inches.
_TITLE, _LANE, _CROWD, _GAP = 0.22, 0.13, 0.24, 0.11
_MOST_LANES = 8
_GOLDEN = 0.618034  # its multiples spread evenly, so marks scatter without random numbers


class Dot(NamedTuple):
    phi: float
    verdict: str
    replicate: str
    link: str


class Strip(NamedTuple):
    title: str
    estimate: Estimate
    dots: list[Dot]


def overview_plot(
    strips: Sequence[Strip],
    span: tuple[float, float],
    axis: str = "Effect size φ",
    *,
    ratios: bool = False,
    shares: bool = False,
) -> str:
    """Draw a strip per condition: a lane of samples per replicate, then the mean and interval.

    `span` is the least and the greatest value of the campaign, so that all its plots have one axis.
    `ratios` are drawn on a log scale, and `shares` as percentages.
    """
    placed = log_scale if ratios else float
    points: list[Point] = []
    titles, lanes, means = [], {}, []
    y = 0.0
    for strip in strips:
        titles.append((y + _TITLE / 2, _title(strip)))
        y += _TITLE
        for name, dots in _lanes(strip.dots).items():
            height = _CROWD if len(dots) > 8 else _LANE
            lanes[y + height / 2] = label(name, 11)
            for index, dot in enumerate(dots):
                spread = (0.5 + index * _GOLDEN) % 1 * (height - 0.08) + 0.04
                points.append(Point(placed(dot.phi), y + spread, dot.verdict, dot.link))
            y += height
        means.append((y + _LANE / 2, strip.estimate))
        y += _LANE + _GAP

    named = max(map(len, lanes.values()), default=0)
    x = ratio_span(*span) if ratios else (min(span[0] - 0.04, -0.1), max(span[1] + 0.04, 0.1))
    chart = Chart((389, 72 * y + 68), (25 + 5 * named if named else 14, 4, 14, 64), x, (y, 0))
    for level, title in titles:
        if level > _TITLE:
            chart.line(x, [level - 0.14] * 2, RULE, 0.6)
        chart.text(chart.left, float(chart.down(level)), title, "start", font_weight="bold")
    for (start, _), (end, _) in zip(titles, means, strict=True):
        chart.line([0, 0], [start + _TITLE / 2, end + _LANE], MUTED, 0.7, **DASHED)
    for level, name in lanes.items():
        if name:
            chart.text(
                chart.left - 4, float(chart.down(level)), name, "end", fill=MUTED, font_size=8
            )
    key = draw_points(chart, points, 3.2 if len(points) < 200 else 2, ratios=ratios)
    for level, mean in means:
        chart.line([placed(mean.low), placed(mean.high)], [level] * 2, INK, 1.4)
        if known(mean.phi):
            chart.mark(
                float(chart.across(placed(mean.phi))), float(chart.down(level)), "diamond", INK, 2.8
            )
    if named:
        chart.text(9, (chart.top + chart.bottom) / 2, "Replicate", angle=-90)
    ticks = ratio_ticks(x) if ratios else round_ticks(x, 8)
    if shares:
        ticks = [(at, f"{abs(at):.0%}") for at, _ in ticks if -1e-9 < at < 1 + 1e-9]
    chart.x_axis(ticks, label(axis, 70))
    chart.legend([*key, ("Estimate, 95% interval", "diamond", INK)])
    return chart.svg()


def _title(strip: Strip) -> str:
    missing = sum(not known(dot.phi) for dot in strip.dots)
    note = f" ({counted(missing, 'sample')} without a value)" if missing else ""
    return label(strip.title, 62 - len(note)) + note


def _lanes(dots: Sequence[Dot]) -> dict[str, list[Dot]]:
    """Many replicates share lanes, which then bear the range of replicates in them."""
    names = list(dict.fromkeys(dot.replicate for dot in dots))
    size = -(-len(names) // _MOST_LANES) or 1
    lane_of: dict[str, str] = {}
    for start in range(0, len(names), size):
        group = names[start : start + size]
        lane_of |= dict.fromkeys(group, group[0] if len(group) == 1 else f"{group[0]}–{group[-1]}")
    lanes: dict[str, list[Dot]] = {}
    for dot in dots:
        lanes.setdefault(lane_of[dot.replicate], []).append(dot)
    return lanes
