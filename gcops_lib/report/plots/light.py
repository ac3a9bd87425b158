"""Intensities: one marker's against the distance from structures, and against the other's."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gcops_lib.report.layers import data_address
from gcops_lib.report.plots.chart import DASHED, round_ticks, span_of
from gcops_lib.report.plots.marks import small_chart
from gcops_lib.report.style import MUTED, SERIES, label
from gcops_lib.results.tables import Row

_MOST_POINTS = 40
_FEW_PIXELS = 0.02  # of the fullest ring; such a point is one structure's, and is left out


def profile_plot(rows: Sequence[Row], pixel_size: float | None, title: str) -> str:
    """Average one channel's rows of profiles.csv over regions and frames, by their pixels."""
    distance, pixels, ratio = np.array([[r["distance"], r["pixels"], r["ratio"]] for r in rows]).T
    _, ring = np.unique(distance, return_inverse=True)
    if len({(row["roi"], row["frame"]) for row in rows}) > 1:  # their rings may differ
        width = max(np.ptp(distance) / _MOST_POINTS, 2 * np.abs(distance).min())
        _, ring = np.unique(np.floor(distance / width), return_inverse=True)
    weight = np.bincount(ring, pixels)
    kept = weight > _FEW_PIXELS * weight.max()
    x, y = ((np.bincount(ring, pixels * values) / weight)[kept] for values in (distance, ratio))
    x = x * (pixel_size or 1)
    chart = small_chart(span_of(x, 0), span_of(y, (0.8, 1.25)), top=38)
    chart.line(chart.x, (1, 1), MUTED, 0.7, **DASHED)
    chart.zero(vertical=True)
    chart.line(x, y, SERIES[0], 1.8)
    chart.text(chart.left, chart.top - 9, "← inside", "start", fill=MUTED)
    chart.text(chart.right, chart.top - 9, "beside →", "end", fill=MUTED)
    own, other = (label(rows[0][column], 14) for column in ("channel", "other_channel"))
    unit = "µm" if pixel_size else "pixels"
    chart.x_axis(round_ticks(chart.x), f"Distance from the edge of {other} ({unit})")
    chart.y_axis(round_ticks(chart.y), f"{own} ÷ its level beside")
    return chart.svg(title)


def scatter_plot(scatter: Mapping[str, Any], names: Sequence[str], title: str) -> str:
    """Shade each pair of intensities by the logarithm of its count of pixels."""
    counts = np.array(scatter["counts"]).T[::-1]
    share = np.log(counts.clip(1)) / np.log(max(counts.max(), 2))
    grey = np.where(counts > 0, 215 * (1 - share), 255).astype(np.uint8)
    chart = small_chart(tuple(scatter["span_a"]), tuple(scatter["span_b"]))
    chart.element(
        "image",
        x=chart.left,
        y=chart.top,
        width=chart.right - chart.left,
        height=chart.bottom - chart.top,
        preserveAspectRatio="none",
        image_rendering="pixelated",
        href=data_address(grey, "png"),
    )
    chart.x_axis(round_ticks(chart.x, 5), f"Intensity of {label(names[0], 24)}")
    chart.y_axis(round_ticks(chart.y, 5), f"Intensity of {label(names[1], 18)}")
    return chart.svg(title)
