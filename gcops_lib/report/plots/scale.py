"""Colour bars and scale bars, drawn without axes of their own, which would double a plot's cost."""

import math

import numpy as np
from matplotlib.axes import Axes

from gcops_lib.report.style import DIVERGING, INK, MUTED
from gcops_lib.report.wording import number


def draw_colour_bar(axes: Axes, limit: float, name: str) -> None:
    """Draw the diverging scale from -limit to limit, right of the axes."""
    inch = axes.figure.dpi / axes.bbox.width
    left, right = 1 + 0.12 * inch, 1 + 0.26 * inch
    place = axes.transAxes
    view = axes.get_xlim(), axes.get_ylim()
    ramp = np.linspace(1, -1, 101)[:, None]
    axes.imshow(
        ramp,
        DIVERGING,
        extent=(left, right, 0, 1),
        transform=place,
        clip_on=False,
        interpolation="none",
    )
    axes.set(xlim=view[0], ylim=view[1])
    for level in (-1, 0, 1):
        text = number(level * limit, 2 if limit < 2 else 0) if level else "0"
        axes.text(right + 0.04 * inch, (level + 1) / 2, text, transform=place, va="center", c=MUTED)
    axes.text(right + 0.36 * inch, 0.5, name, transform=place, va="center", rotation=90)


def draw_scale_bar(axes: Axes, width: int, pixel_size: float | None) -> None:
    """Draw a bar of round length under an image `width` pixels wide."""
    room = width * (pixel_size or 1) / 4
    power = 10.0 ** math.floor(math.log10(room))
    length = max((step * power for step in (2, 5) if step * power <= room), default=power)
    share, below = length / room / 4, -0.15 * axes.figure.dpi / axes.bbox.height
    place = axes.transAxes
    axes.plot(
        [0, share], [below] * 2, transform=place, clip_on=False, c=INK, lw=3, solid_capstyle="butt"
    )
    text = f"{length:g} {'µm' if pixel_size else 'pixels'}"
    axes.text(
        share + 0.07 * axes.figure.dpi / axes.bbox.width, below, text, transform=place, va="center"
    )
