"""Effect size and verdict across segmentations: side by side, along a sweep, or on a grid."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from gcops_lib.report.plots.marks import (
    Estimate,
    Plot,
    Point,
    draw_legend,
    draw_points,
    effect_axis,
    finish,
    plot_axes,
)
from gcops_lib.report.plots.scale import draw_colour_bar
from gcops_lib.report.style import DIVERGING, MUTED, figure_style, label
from gcops_lib.report.wording import known

Variant = Mapping[str, Any]
Group = Mapping[int, Variant]  # by their places in the run

_MOST_TICKS = 8


class Series(NamedTuple):
    """A sample's or a condition's result under every variant of the run."""

    name: str
    estimates: Sequence[Estimate]
    link: str = "#"  # "variant-N" is added

    def point(self, variant: int, x: float, y: float) -> Point:
        return Point(x, y, self.estimates[variant].verdict, f"{self.link}variant-{variant}")


def variant_plots(
    variants: Sequence[Variant], series: Sequence[Series], title: str, names: Sequence[str]
) -> Iterator[Plot]:
    """Yield a plot of the single variants, if there is a choice, and the plots of each sweep."""
    if len(series) == 1 and series[0].name != title:
        title = f"{series[0].name}, {title}"
    groups: dict[str, dict[int, Variant]] = {}
    for index, variant in enumerate(variants):
        groups.setdefault(variant["group"], {})[index] = variant
    sweeps = {name: group for name, group in groups.items() if len(group) > 1}
    singles = {i: v["name"] for i, v in enumerate(variants) if v["group"] not in sweeps}
    if len(singles) > 1:
        svg = _curves(singles, series, title, "Segmentation")
        yield Plot("variants", svg, "The result under each segmentation.")
    for place, (name, sweep) in enumerate(sweeps.items(), 1):
        swept = next(iter(sweep.values()))["swept"]
        settings = [key for key in swept if len(_values(sweep, [key])) > 1]
        if len(settings) == 1:
            values = {index: variant["swept"][settings[0]] for index, variant in sweep.items()}
            svg = _curves(values, series, f"{title}: {name}", _setting_label(settings, names))
            yield Plot(f"sweep{place}", svg, "The result at each setting of the sweep.")
            continue
        # One colour scale, so that conditions can be compared.
        sizes = (abs(one.estimates[index].phi) for one in series for index in sweep)
        limit = max([0.1, *filter(known, sizes)])
        for part, one in enumerate(series, 1):
            svg = _grid(sweep, settings, one, limit, f"{one.name}: {name}", names)
            stem = f"sweep{place}" if len(series) == 1 else f"sweep{place}-{part}"
            yield Plot(stem, svg, "Shade is the effect size, and the mark is the verdict.")


def _values(sweep: Group, settings: Sequence[str]) -> list[tuple[Any, ...]]:
    values = list(dict.fromkeys(_setting(variant, settings) for variant in sweep.values()))
    return sorted(values) if all(known(part) for value in values for part in value) else values


def _setting(variant: Variant, settings: Sequence[str]) -> tuple[Any, ...]:
    return tuple(variant["swept"][key] for key in settings)


def _setting_label(settings: Sequence[str], names: Sequence[str]) -> str:
    """Name a setting such as a.value as "Threshold of GFP"."""
    words = []
    for setting in settings:
        role, _, key = setting.rpartition(".")
        owner = f" of {label(names['ab'.index(role)], 24)}" if role else ""
        words.append(("Threshold" if key == "value" else key) + owner)
    return label(", ".join(words), 50)


def _text(*values: Any) -> str:
    return ", ".join("auto" if v is None else f"{v:g}" if known(v) else str(v) for v in values)


@figure_style()
def _curves(values: Mapping[int, Any], series: Sequence[Series], title: str, setting: str) -> str:
    """Numbers are joined by a line inside a band; names stand apart, each with its bar."""
    numeric = all(map(known, values.values()))
    order = sorted(values, key=values.__getitem__) if numeric else list(values)
    x = np.array([values[index] for index in order] if numeric else range(len(order)), float)
    axes = plot_axes(legend=True, right=1.35 if len(series) > 1 else 0.2)
    points: list[Point] = []
    ends = []
    for rank, one in enumerate(series):
        phi, low, high = np.array([one.estimates[index][:3] for index in order], float).T
        at = x if numeric else x + 0.4 * (rank - (len(series) - 1) / 2) / len(series)
        if numeric:
            axes.fill_between(at, low, high, color=MUTED, alpha=0.13, lw=0)
        else:
            axes.vlines(at, low, high, MUTED, lw=1.2)
        if numeric or len(series) > 1:
            axes.plot(at, phi, color=MUTED, lw=0.9 if numeric else 0.4)
        # A setting that leaves nothing to test sits on the zero line, so its masks can be seen.
        levels = np.nan_to_num(phi).tolist()
        points += map(one.point, order, at.tolist(), levels)
        ends.append((levels[-1], at[-1], one.name))
    draw_legend(axes, draw_points(axes, points, 48 if len(order) < 30 else 14))
    effect_axis(axes)
    if not numeric:
        texts = [label(_text(values[index]), 12) for index in order]
        crowded = max(map(len, texts)) * len(texts) > (28 if len(series) > 1 else 40)
        slant: dict[str, Any] = {
            "rotation": 25,
            "ha": "right",
            "rotation_mode": "anchor",
            "size": 8,
        }
        axes.set_xticks(x, texts, **(slant if crowded else {}))
        axes.set_xlim(-0.5, len(order) - 0.5)
        setting = "" if crowded else setting
    elif len(order) <= _MOST_TICKS and np.diff(x).min() > np.ptp(x) / 8:
        axes.set_xticks(x, [_text(value) for value in x.tolist()])
    else:
        axes.locator_params(axis="x", nbins=5)
    if len(series) > 1:
        _name_lines(axes, ends)
    return finish(axes, title, setting, "Effect size φ")


def _name_lines(axes: Axes, ends: list[tuple[float, float, str]]) -> None:
    """Write each name beside the end of its line, moved just enough to clear its neighbours."""
    low, high = axes.get_ylim()
    ends = sorted(ends)
    gaps = 0.075 * np.arange(len(ends))
    wanted = (np.array([end[0] for end in ends]) - low) / (high - low)
    levels = np.minimum(np.maximum.accumulate(wanted - gaps), 1 - gaps[-1]) + gaps
    leader = {"arrowstyle": "-", "color": MUTED, "lw": 0.4, "ls": ":", "relpos": (0, 0.5)}
    for (y, x, name), level in zip(ends, levels, strict=True):
        style: dict[str, Any] = {"va": "center", "size": 8, "arrowprops": leader}
        axes.annotate(label(name, 19), (x, y), (1.05, level), "data", "axes fraction", **style)


@figure_style()
def _grid(
    sweep: Group,
    settings: Sequence[str],
    series: Series,
    limit: float,
    title: str,
    names: Sequence[str],
) -> str:
    """The first setting runs across, and all others together run up."""
    axes = plot_axes(legend=True, right=0.9)
    across, up = _values(sweep, settings[:1]), _values(sweep, settings[1:])
    column, row = ({value: i for i, value in enumerate(values)} for values in (across, up))
    phi = np.full((len(up), len(across)), np.nan)
    points = []
    for index, variant in sweep.items():
        x, y = column[_setting(variant, settings[:1])], row[_setting(variant, settings[1:])]
        phi[y, x] = series.estimates[index].phi
        points.append(series.point(index, x, y))
    edges = (np.arange(len(values) + 1) - 0.5 for values in (across, up))
    axes.pcolormesh(*edges, phi, cmap=DIVERGING, vmin=-limit, vmax=limit)
    size = min(60, max(5, (90 / max(phi.shape)) ** 2))
    draw_legend(axes, draw_points(axes, points, size, rim=0.8 if size > 30 else 0.4))
    for axis, values in ((axes.xaxis, across), (axes.yaxis, up)):
        places = range(0, len(values), -(-len(values) // _MOST_TICKS))
        axis.set_ticks(places, [label(_text(*values[i]), 8) for i in places], size=8.5)
    draw_colour_bar(axes, limit, "Effect size φ")
    return finish(axes, title, *(_setting_label(s, names) for s in (settings[:1], settings[1:])))
