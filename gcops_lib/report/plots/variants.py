"""Effect size and verdict across segmentations: side by side, along a sweep, or on a grid."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gcops_lib.report.plots.marks import (
    EFFECT_LABEL,
    Estimate,
    Plot,
    Point,
    draw_heading,
    draw_legend,
    draw_points,
    draw_zero,
    name_axes,
)
from gcops_lib.report.plots.scale import draw_colour_bar
from gcops_lib.report.style import DIVERGING, MUTED, figure_style, label, new_axes, svg_text
from gcops_lib.report.wording import known

Variant = Mapping[str, Any]
Entry = tuple[str, Variant, Estimate]  # the link to the variant's masks comes first
_MOST_TICKS = 8


def variant_plots(
    variants: Sequence[Variant],
    estimates: Sequence[Estimate],
    title: str,
    names: Sequence[str],
    link: str = "#",
) -> Iterator[Plot]:
    """Yield a plot of the single variants, if there is a choice, and one for each sweep."""
    groups: dict[str, list[Entry]] = {}
    for index, (variant, estimate) in enumerate(zip(variants, estimates, strict=True)):
        groups.setdefault(variant["group"], []).append(
            (f"{link}variant-{index}", variant, estimate)
        )
    singles = [group[0] for group in groups.values() if len(group) == 1]
    if len(singles) > 1:
        yield Plot("variants", _side_by_side(singles, title), "Each segmentation's result.")
    sweeps = {name: group for name, group in groups.items() if len(group) > 1}
    for place, (name, sweep) in enumerate(sweeps.items(), 1):
        settings = [key for key in sweep[0][1]["swept"] if len(_values(sweep, [key])) > 1]
        draw = _curve if len(settings) < 2 else _grid
        svg = draw(sweep, settings, f"{title}: {name}", names)
        yield Plot(f"sweep{place}", svg, "The result at each setting of the sweep.")


def _values(sweep: Sequence[Entry], settings: Sequence[str]) -> list[tuple[Any, ...]]:
    values = list(dict.fromkeys(_setting(variant, settings) for _, variant, _ in sweep))
    return sorted(values) if all(known(part) for value in values for part in value) else values


def _setting(variant: Variant, settings: Sequence[str]) -> tuple[Any, ...]:
    return tuple(variant["swept"][key] for key in settings)


def _setting_label(settings: Sequence[str], names: Sequence[str]) -> str:
    """ "a.value" reads as "threshold of GFP"."""
    words = []
    for setting in settings:
        role, _, key = setting.rpartition(".")
        owner = f" of {label(names['ab'.index(role)], 24)}" if role else ""
        words.append(("threshold" if key == "value" else key) + owner)
    return label(", ".join(words))


def _set_ticks(axis: Any, values: Sequence[tuple[Any, ...]]) -> None:
    places = range(0, len(values), -(-len(values) // _MOST_TICKS))
    texts = [", ".join(f"{v:g}" if known(v) else str(v) for v in values[i]) for i in places]
    axis.set_ticks(places, [label(text, 10) for text in texts])


def _finish(axes: Axes, title: str, verdicts: Sequence[str]) -> str:
    draw_heading(axes, title)
    draw_legend(axes, verdicts)
    return svg_text(axes.figure)


@figure_style()
def _side_by_side(entries: Sequence[Entry], title: str) -> str:
    axes = new_axes(5.0, 1.35 + 0.3 * len(entries), left=1.4, bottom=0.95)
    _, variants, estimates = zip(*entries, strict=True)
    rows = range(len(entries))
    draw_zero(axes, vertical=True)
    axes.hlines(rows, [e.low for e in estimates], [e.high for e in estimates], MUTED, lw=1.2)
    points = (Point(e.phi, y, e.verdict, link) for y, (link, _, e) in enumerate(entries))
    verdicts = draw_points(axes, points, 56)
    for row, estimate in enumerate(estimates):
        if not known(estimate.phi):
            place = axes.get_yaxis_transform()
            axes.text(0.5, row, "not testable", transform=place, ha="center", va="center", c=MUTED)
    axes.set_yticks(rows, [label(variant["name"], 18) for variant in variants])
    axes.set_ylim(len(entries) - 0.5, -0.5)
    axes.locator_params(axis="x", nbins=5)
    name_axes(axes, EFFECT_LABEL)
    return _finish(axes, title, verdicts)


@figure_style()
def _curve(
    sweep: Sequence[Entry], settings: Sequence[str], title: str, names: Sequence[str]
) -> str:
    axes = new_axes(5.0, 3.4, bottom=0.95)
    values = _values(sweep, settings)
    if settings and all(known(value[0]) for value in values):
        place = {value: value[0] for value in values}
    else:
        place = {value: index for index, value in enumerate(values)}
        _set_ticks(axes.xaxis, values)
    ordered = sorted((place[_setting(variant, settings)], link, e) for link, variant, e in sweep)
    x, _, estimates = zip(*ordered, strict=True)
    phi, low, high, _ = zip(*estimates, strict=True)
    draw_zero(axes)
    axes.fill_between(x, low, high, color=MUTED, alpha=0.15, lw=0)
    axes.plot(x, phi, color=MUTED, lw=1)
    # A setting that leaves nothing to test sits on the zero line, so that its masks can be seen.
    points = (Point(at, e.phi if known(e.phi) else 0, e.verdict, link) for at, link, e in ordered)
    verdicts = draw_points(axes, points, 56 if len(sweep) < 40 else 16)
    axes.locator_params(axis="y", nbins=5)
    name_axes(axes, _setting_label(settings, names), "Effect size φ")
    return _finish(axes, title, verdicts)


@figure_style()
def _grid(sweep: Sequence[Entry], settings: Sequence[str], title: str, names: Sequence[str]) -> str:
    """The first setting runs across, and all others together run up."""
    axes = new_axes(5.0, 4.3, left=0.85, right=0.95, bottom=0.95)
    across, up = _values(sweep, settings[:1]), _values(sweep, settings[1:])
    column, row = ({value: i for i, value in enumerate(values)} for values in (across, up))
    phi = np.full((len(up), len(across)), np.nan)
    points = []
    for link, variant, estimate in sweep:
        x, y = column[_setting(variant, settings[:1])], row[_setting(variant, settings[1:])]
        phi[y, x] = estimate.phi
        points.append(Point(x, y, estimate.verdict, link))
    limit = float(np.abs(phi[np.isfinite(phi)]).max(initial=0.1))
    edges = (np.arange(len(values) + 1) - 0.5 for values in (across, up))
    axes.pcolormesh(*edges, phi, cmap=DIVERGING, vmin=-limit, vmax=limit)
    verdicts = draw_points(axes, points, min(70, max(6, (130 / max(phi.shape)) ** 2)), rim=0.8)
    _set_ticks(axes.xaxis, across)
    _set_ticks(axes.yaxis, up)
    name_axes(axes, _setting_label(settings[:1], names), _setting_label(settings[1:], names))
    draw_colour_bar(axes, limit, "Effect size φ")
    return _finish(axes, title, verdicts)
