"""Where the markers colocalize, and at what offset between the channels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.formatting import known
from gcops_lib.report.layers import data_address
from gcops_lib.report.plots.chart import Chart, round_ticks, span_of
from gcops_lib.report.plots.marks import effect_chart
from gcops_lib.report.plots.scale import draw_colour_bar, draw_scale_bar
from gcops_lib.report.style import INK, MUTED, SERIES, diverging, label
from gcops_lib.results.tables import Row

_NO_SCORE = (154, 165, 177)
_SIDES = (("y", "height"), ("x", "width"))


def map_plot(
    scores: NDArray[np.float32],
    limit: float,
    windows: Sequence[Row],
    shape: Sequence[int],
    pixel_size: float | None,
    title: str,
) -> str:
    """Draw a plane's heat map, framing significant grid windows and circling random ones."""
    height, width = shape
    wide, tall = (max(259 * side / max(shape), 14) for side in (width, height))
    chart = Chart((360, tall + 58), (7, 29, 353 - wide, 29), (0, width), (height, 0))
    colours = np.where(
        np.isnan(scores)[..., None], np.array(_NO_SCORE, np.uint8), diverging(scores / limit)
    )
    place: dict[str, Any] = {"x": chart.left, "y": chart.top, "width": wide, "height": tall}
    picture = data_address(colours, "png", compress_level=1)
    chart.element("image", href=picture, preserveAspectRatio="none", **place)
    if grid := [window for window in windows if window["kind"] == "grid"]:
        chart.line(*_outline(grid), INK, 1.2)
    for x, y in window_centres(windows):
        at: dict[str, Any] = {"cx": float(chart.across(x)), "cy": float(chart.down(y))}
        chart.element("circle", **at, r=1.7, fill="white", stroke=INK, stroke_width=0.6)
    draw_colour_bar(chart, limit, "Local score")
    draw_scale_bar(chart, width, pixel_size)
    key = "Framed or dotted: significant" if windows else "No significant window"
    if np.isnan(scores).all():
        key = "No window was tested"
    chart.text(353, chart.bottom + 11, key, "end", fill=MUTED, font_size=8.5)
    return chart.svg(title)


def window_centres(windows: Sequence[Row]) -> list[tuple[float, float]]:
    """The (x, y) of the objects that random windows were placed on, or else of their centres."""
    return [
        (w["object_x"] + 0.5, w["object_y"] + 0.5)
        if known(w["object_x"])
        else (w["x"] + w["width"] / 2, w["y"] + w["height"] / 2)
        for w in windows
        if w["kind"] == "random"
    ]


def _outline(windows: Sequence[Row]) -> tuple[list[float], list[float]]:
    """The border of the windows' union, as x and y of strokes that NaN separates."""
    spans = [[(w[at], w[at] + w[size]) for w in windows] for at, size in _SIDES]
    ys, xs = (np.unique(side) for side in spans)
    covered = np.zeros((len(ys) + 1, len(xs) + 1), bool)
    for rows, columns in zip(ys.searchsorted(spans[0]), xs.searchsorted(spans[1]), strict=True):
        covered[rows[0] + 1 : rows[1] + 1, columns[0] + 1 : columns[1] + 1] = True
    x, y = [], []
    for i, j in np.argwhere(covered[1:] != covered[:-1]):
        x += [xs[j - 1], xs[j], np.nan]
        y += [ys[i], ys[i], np.nan]
    for i, j in np.argwhere(covered[:, 1:] != covered[:, :-1]):
        x += [xs[j], xs[j], np.nan]
        y += [ys[i - 1], ys[i], np.nan]
    return x, y


def offset_plot(
    rows: Sequence[Row], through: Sequence[int], names: Sequence[str], title: str
) -> str:
    """Draw the effect size along each axis, on lines that pass `through` an offset, (Z)YX."""
    centre = dict(zip(("offset_x", "offset_y", "offset_z"), reversed(through), strict=False))
    lines: list[Any] = []
    for column in centre:
        others = [other for other in centre if other != column]
        line = sorted((r[column], r["phi"]) for r in rows if all(r[o] == centre[o] for o in others))
        lines.append(np.transpose(line))
    chart = effect_chart(span_of(*(x for x, _ in lines)), *(phi for _, phi in lines))
    chart.zero(vertical=True)
    key = list(
        zip((f"along {c[-1]}" for c in centre), ("circle", "square", "up"), SERIES, strict=False)
    )
    for (x, phi), (_, shape, colour) in zip(lines, key, strict=True):
        chart.line(x, phi, colour, 1.5)
        for at, level in zip(chart.across(x).tolist(), chart.down(phi).tolist(), strict=True):
            if known(level):
                chart.mark(at, level, shape, colour, 2)
    chart.legend(key)
    chart.x_axis(round_ticks(chart.x, whole=True), f"Offset of {label(names[1], 30)} (pixels)")
    return chart.svg(title)
