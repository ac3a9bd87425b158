"""Colour bars and scale bars."""

import math

import numpy as np

from gcops_lib.formatting import number
from gcops_lib.report.plots.chart import Chart
from gcops_lib.report.style import INK, MUTED, diverging_hex

_STEPS = 21
_COLOURS = [diverging_hex(level) for level in np.linspace(1, -1, _STEPS)]


def draw_colour_bar(chart: Chart, limit: float, name: str) -> None:
    """Draw the diverging scale from -limit to limit, right of the plot."""
    left, height = chart.right + 9, (chart.bottom - chart.top) / _STEPS
    for step, colour in enumerate(_COLOURS):
        top = chart.top + step * height
        chart.element("rect", x=left, y=top, width=10, height=height + 0.3, fill=colour)
    for level in (-1, 0, 1):
        words = number(level * limit, 2 if limit < 2 else 0) if level else "0"
        chart.text(
            left + 13, chart.top + (1 - level) * _STEPS * height / 2, words, "start", fill=MUTED
        )
    chart.text(left + 42, (chart.top + chart.bottom) / 2, name, angle=-90)


def draw_scale_bar(chart: Chart, width: int, pixel_size: float | None) -> None:
    """Draw a bar of round length under an image `width` pixels wide."""
    room = width * (pixel_size or 1) / 4
    power = 10.0 ** math.floor(math.log10(room))
    length = max((step * power for step in (2, 5) if step * power <= room), default=power)
    end, level = float(chart.across(length / (pixel_size or 1))), chart.bottom + 11
    chart.stroke([chart.left, end], [level, level], INK, 3)
    chart.text(end + 5, level, f"{length:g} {'µm' if pixel_size else 'pixels'}", "start")
