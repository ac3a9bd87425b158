"""Movies: the headline measure over time, and the score against a shift in time."""

from collections.abc import Mapping, Sequence

import numpy as np

from gcops_lib.campaign.trend import values_of
from gcops_lib.report.plots.chart import DASHED, log_scale, round_ticks, span_of
from gcops_lib.report.plots.marks import (
    Point,
    draw_points,
    effect_chart,
    mark_of,
    ratio_chart,
    small_chart,
)
from gcops_lib.report.style import INK, MUTED, SERIES, label
from gcops_lib.results.tables import Row

_MOST_MARKS = 300
_MOST_LINES = 40
_AXES = {
    "phi": "Effect size φ",
    "coupled": "Share with a partner",
    "enrichment": "Enrichment",
    "rim": "Enrichment at the rim",
}


def time_plot(
    tests: Sequence[Row],
    frame_interval: float | None,
    title: str,
    measure: str = "phi",
    half_frame: float = np.nan,
    link: str = "#",
) -> str:
    """Draw one region with its interval and findings, or several with their mean."""
    regions: dict[str, list[Row]] = {}
    for row in tests:
        regions.setdefault(row["roi"], []).append(row)
    first = next(iter(regions.values()))
    frames = np.unique([row["frame"] for row in tests])
    start, step = (1, frame_interval) if frame_interval else (0, 1)
    x, half = (frames - start) * step, (half_frame - start) * step
    values = np.full((len(regions), len(frames)), np.nan)  # a region may miss some frames
    for line, rows in zip(values, regions.values(), strict=True):
        line[frames.searchsorted([row["frame"] for row in rows])] = values_of(rows, measure)
    is_alone, kind = len(regions) == 1, measure.partition("_")[0]
    marked, ratios = is_alone and len(first) <= _MOST_MARKS, kind in ("enrichment", "rim")
    bounds = [values_of(first, f"{measure}_{side}") for side in ("low", "high") if is_alone]
    draw = ratio_chart if ratios else effect_chart
    chart = draw(span_of(x), values, *bounds, legend=marked, name=_AXES[kind])
    if ratios:
        values, bounds = log_scale(values), list(map(log_scale, bounds))
    if is_alone:
        chart.band(x, bounds[0], bounds[1])
    for line in () if is_alone else values[:_MOST_LINES]:
        chart.line(x, line, MUTED, 0.5, opacity=0.5)
    mean = np.ma.masked_invalid(values).mean(axis=0).filled(np.nan)
    chart.line(x, mean, MUTED if marked else INK, 1.2)
    if np.isfinite(half):
        chart.line([half, half], chart.y, INK, 0.7, **DASHED)
    if marked:
        points = (
            Point(float(at), float(value), mark_of(row), f"{link}frame-{row['frame']}")
            for at, value, row in zip(x, mean, first, strict=True)
        )
        chart.legend(draw_points(chart, points, 2.8 if len(first) < 60 else 1.6, ratios=ratios))
    name = "Time (s)" if frame_interval else "Frame"
    chart.x_axis(round_ticks(chart.x, whole=not frame_interval), name)
    return chart.svg(title)


def shift_plot(
    scores: Mapping[int, Sequence[float]],
    frame_interval: float | None,
    names: Sequence[str],
    title: str,
) -> str:
    """Draw each shift's scores over the frames as a box, under the curve of their means."""
    shifts = sorted(scores)
    step = frame_interval or 1
    x = np.array(shifts) * step
    least, lower, median, upper, most = np.transpose(
        [np.percentile(scores[shift], [0, 25, 50, 75, 100]) for shift in shifts]
    )
    chart = small_chart(span_of(x - step / 2, x + step / 2, 0), span_of(least, most, 0), top=38)
    chart.zero()
    chart.zero(vertical=True)
    width = min(12, 0.6 * (chart.right - chart.left) / (shifts[-1] - shifts[0] + 2))
    chart.bars((x, least), (x, most), MUTED, 0.6)
    chart.bars((x, lower), (x, upper), "#bcc5ce", width)
    chart.bars((x - step / 4, median), (x + step / 4, median), INK, 0.8)
    chart.line(x, [np.mean(scores[shift]) for shift in shifts], SERIES[0], 1.8)
    a, b = (label(name, 16) for name in names)
    chart.text(chart.left, chart.top - 9, f"← {b} first", "start", fill=MUTED)
    chart.text(chart.right, chart.top - 9, f"{a} first →", "end", fill=MUTED)
    name = f"Delay of {b} ({'s' if frame_interval else 'frames'})"
    chart.x_axis(round_ticks(chart.x, 8, whole=not frame_interval), name)
    chart.y_axis(round_ticks(chart.y), "Score")
    return chart.svg(title)
