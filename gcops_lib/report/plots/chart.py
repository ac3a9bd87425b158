"""A small chart, written straight as SVG with editable text.

Every sample gets several, and Matplotlib would take longer over them than the analysis does.
Sizes are in points.
"""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gcops_lib.report.style import INK, MUTED, label

Span = tuple[float, float]
Ticks = Sequence[tuple[float, str]]

FONT_SIZE, LETTER_WIDTH = 9.5, 0.56  # the mean width of a letter, as a share of the font's size
_LEAST_RATIO = 0.02  # smaller ones are drawn here
DASHED = {"stroke_dasharray": "2 2"}
# Closed outlines of radius about 1, as corners.
SHAPES = {
    "circle": [(math.cos(a), math.sin(a)) for a in np.linspace(0, 2 * math.pi, 14, endpoint=False)],
    "hexagon": [(1.1 * math.sin(a), 1.1 * math.cos(a)) for a in np.arange(6) * math.pi / 3],
    "square": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "diamond": [(0, -1.2), (1.2, 0), (0, 1.2), (-1.2, 0)],
    "down": [(-1.1, -0.9), (1.1, -0.9), (0, 1.1)],
    "up": [(-1.1, 0.9), (1.1, 0.9), (0, -1.1)],
}
_ARMS = [
    turn * corner for turn in (1, 1j, -1, -1j) for corner in (1 - 0.35j, 1 + 0.35j, 0.35 + 0.35j)
]
SHAPES["plus"] = [(z.real, z.imag) for z in _ARMS]
SHAPES["cross"] = [((z.real - z.imag) * 0.75, (z.real + z.imag) * 0.75) for z in _ARMS]


def span_of(*values: ArrayLike, margin: float = 0.05) -> Span:
    """Return limits that hold all finite values, with a margin."""
    known = np.concatenate([np.ravel(np.asarray(part, float)) for part in values])
    known = known[np.isfinite(known)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    room = margin * (high - low) if high > low else 0.5
    return low - room, high + room


def round_ticks(span: Span, most: int = 6, *, whole: bool = False) -> Ticks:
    low, high = sorted(span)
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(n * power for n in (1, 2, 5, 10) if (high - low) / (n * power) <= most)
    step = max(step, 1) if whole else step
    digits = max(0, -math.floor(math.log10(step) + 1e-9))
    values = np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) * step
    return [(value, f"{value + 0.0:.{digits}f}".replace("-", "−")) for value in values.tolist()]


def log_scale(ratios: Any) -> Any:
    """Place ratios so that a half lies as far from 1 as a double does."""
    places = np.log2(np.maximum(ratios, _LEAST_RATIO))
    return places if np.ndim(places) else float(places)


def ratio_span(*ratios: ArrayLike) -> Span:
    """Return limits on `log_scale` that are wide enough not to stretch noise into an effect."""
    return span_of(*map(log_scale, ratios), log_scale([0.8, 1.25]))


def ratio_ticks(span: Span) -> Ticks:
    choices = (0.5, 0.6, 0.8, 1, 1.2, 1.5, 2), (0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5)
    wide = [digit * 10.0**power for power in range(-2, 7) for digit in (1, 3)]
    reach = max(map(abs, span))
    values = choices[0] if reach < 1.2 else choices[1] if reach < 2.8 else wide
    return [(log_scale(v), f"{v:g}") for v in values if span[0] <= log_scale(v) <= span[1]]


class Chart:
    """`x` and `y` are the values at the left and right, and at the bottom and top, of the plot."""

    def __init__(
        self, size: Span, margins: tuple[float, float, float, float], x: Span, y: Span
    ) -> None:
        (self.width, self.height), self.x, self.y = size, x, y
        self.left, self.top = margins[0], margins[1]
        self.right, self.bottom = self.width - margins[2], self.height - margins[3]
        self._parts: list[str] = []

    def across(self, x: Any) -> Any:
        share = (np.asarray(x, float) - self.x[0]) / (self.x[1] - self.x[0])
        return self.left + share * (self.right - self.left)

    def down(self, y: Any) -> Any:
        share = (np.asarray(y, float) - self.y[0]) / (self.y[1] - self.y[0])
        return self.bottom - share * (self.bottom - self.top)

    # These take places on the page.

    def element(self, tag: str, text: str = "", link: str = "", **attributes: Any) -> None:
        written = "".join(_attribute(name, value) for name, value in attributes.items())
        part = f"<{tag}{written}>{escape(text, quote=False)}</{tag}>"
        self._parts.append(f'<a href="{link}">{part}</a>' if link else part)

    def text(
        self, x: float, y: float, words: str, anchor: str = "middle", angle: int = 0, **style: Any
    ) -> None:
        """Write words whose middle height is `y`."""
        turn = {"transform": f"rotate({angle} {x:.1f} {y:.1f})"} if angle else {}
        self.element("text", words, x=x, y=y + 3.3, text_anchor=anchor, **turn, **style)

    def stroke(self, x: ArrayLike, y: ArrayLike, colour: str, width: float, **style: Any) -> None:
        """Join points by a line, which NaN interrupts."""
        self.element(
            "path", d=_path(x, y), stroke=colour, stroke_width=width, **{"fill": "none"} | style
        )

    def mark(
        self, x: float, y: float, shape: str, colour: str, radius: float, link: str = ""
    ) -> None:
        corners = np.array(SHAPES[shape]) * radius
        steps = " ".join(
            f"{dx:.2f} {dy:.2f}" for dx, dy in np.diff(corners, axis=0, prepend=[(0, 0)])
        )
        style = f"fill: {colour}; stroke: white; stroke-width: 0.4"
        self.element("path", link=link, d=f"M {x:.3f} {y:.3f} m {steps} z", style=style)

    def legend(self, entries: Sequence[tuple[str, str, str]]) -> None:
        """Put a key of words, shapes and colours at the foot, on up to two lines."""
        count = len(entries) if len(entries) <= 3 else (len(entries) + 1) // 2
        for row in (0, 1):
            line = entries[row * count : (row + 1) * count]
            widths = [20 + 8.5 * LETTER_WIDTH * len(words) for words, *_ in line]
            x, y = (self.width - sum(widths)) / 2 + 8, self.height - 20 + 12 * row
            for (words, shape, colour), width in zip(line, widths, strict=True):
                if shape:
                    self.mark(x, y, shape, colour, 3)
                else:
                    self.stroke([x - 5, x + 5], [y, y], colour, 1.4)
                self.text(x + 8, y, words, "start", font_size=8.5)
                x += width

    # These take values.

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str, width: float = 1.0, **style: Any
    ) -> None:
        self.stroke(self.across(x), self.down(y), colour, width, **style)

    def bars(
        self, start: Iterable[Any], end: Iterable[Any], colour: str, width: float = 1.0
    ) -> None:
        """Draw a stroke from each (x, y) of `start` to the one of `end`."""
        ends = np.broadcast_arrays(*start, *end, np.nan)
        x, y = (np.stack([ends[i], ends[i + 2], ends[4]], axis=-1).ravel() for i in (0, 1))
        self.line(x, y, colour, width)

    def band(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        colour: str = MUTED,
        opacity: float = 0.15,
    ) -> None:
        columns = np.array(np.broadcast_arrays(x, low, high), float)
        is_known = np.isfinite(columns).all(axis=0)
        for run in np.split(np.arange(len(is_known)), np.flatnonzero(np.diff(is_known)) + 1):
            if len(run) and is_known[run[0]]:
                at, below, above = columns[:, run]
                self.line(
                    np.r_[at, at[::-1]],
                    np.r_[below, above[::-1]],
                    "none",
                    fill=colour,
                    opacity=opacity,
                )

    def zero(self, *, vertical: bool = False) -> None:
        x, y = ((0, 0), self.y) if vertical else (self.x, (0, 0))
        self.line(x, y, MUTED, 0.7, **DASHED)

    def x_axis(self, ticks: Ticks, name: str, *, slanted: bool = False) -> None:
        self.stroke([self.left, self.right], [self.bottom] * 2, MUTED, 0.8)
        for value, words in ticks:
            x = float(self.across(value))
            self.stroke([x, x], [self.bottom, self.bottom + 3.5], MUTED, 0.8)
            self.text(x, self.bottom + 11, words, *(("end", -25) if slanted else ()), fill=MUTED)
        if name:
            self.text((self.left + self.right) / 2, self.bottom + 25, name)

    def y_axis(self, ticks: Ticks, name: str) -> None:
        self.stroke([self.left] * 2, [self.bottom, self.top], MUTED, 0.8)
        for value, words in ticks:
            y = float(self.down(value))
            self.stroke([self.left - 3.5, self.left], [y, y], MUTED, 0.8)
            self.text(self.left - 6, y, words, "end", fill=MUTED)
        self.text(9, (self.top + self.bottom) / 2, name, angle=-90)

    def svg(self, heading: str = "") -> str:
        if heading:
            self.text(3, 11, label(heading, 50), "start", font_weight="bold")
        size = f"{self.width:.0f} {self.height:.0f}"
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self.width:.0f}pt" '
            f'height="{self.height:.0f}pt" viewBox="0 0 {size}" font-size="{FONT_SIZE}" '
            f'font-family="Arial, Helvetica, Liberation Sans, sans-serif" fill="{INK}">'
            f'<rect width="100%" height="100%" fill="white"/>{"".join(self._parts)}</svg>'
        )


def _attribute(name: str, value: Any) -> str:
    written = f"{value:.2f}" if isinstance(value, float) else value
    return f' {name.replace("_", "-")}="{written}"'


def _path(x: ArrayLike, y: ArrayLike) -> str:
    steps, command = [], "M"
    for at, level in zip(np.ravel(x).tolist(), np.ravel(y).tolist(), strict=True):
        is_known = math.isfinite(at + level)
        steps += [f"{command}{at:.2f} {level:.2f}"] * is_known
        command = "L" if is_known else "M"
    return "".join(steps)
