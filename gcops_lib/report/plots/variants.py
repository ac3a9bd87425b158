"""The headline measure across segmentations: side by side, along a sweep, or on a grid."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gcops_lib.formatting import known
from gcops_lib.report.plots.chart import Chart, round_ticks, span_of
from gcops_lib.report.plots.marks import (
    Estimate,
    Plot,
    Point,
    draw_points,
    effect_chart,
    ratio_chart,
    small_chart,
)
from gcops_lib.report.plots.scale import draw_colour_bar
from gcops_lib.report.style import MUTED, diverging_hex, label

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
        owner = (
            f" of {label(dict(zip('ab', names, strict=False)).get(role, role), 24)}" if role else ""
        )
        words.append(("Threshold" if key == "value" else key) + owner)
    return label(", ".join(words), 50)


def _text(*values: Any) -> str:
    return ", ".join("auto" if v is None else f"{v:g}" if known(v) else str(v) for v in values)


def _curves(values: Mapping[int, Any], series: Sequence[Series], title: str, setting: str) -> str:
    """Numbers are joined by a line inside a band; names stand apart, each with its bar."""
    numeric = all(map(known, values.values()))
    order = sorted(values, key=values.__getitem__) if numeric else list(values)
    x = np.array([values[index] for index in order] if numeric else range(len(order)), float)
    estimates = np.array([[one.estimates[index][:3] for index in order] for one in series], float)
    across = span_of(x) if numeric else (-0.5, len(order) - 0.5)
    ratios = series[0].estimates[0].is_ratio
    draw, shown = (ratio_chart, 2**estimates) if ratios else (effect_chart, estimates)
    chart = draw(
        across, shown, right=97 if len(series) > 1 else 14, name=series[0].estimates[0].name
    )
    points: list[Point] = []
    ends = []
    for rank, (one, own) in enumerate(zip(series, estimates, strict=True)):
        phi, low, high = own.T
        at = x if numeric else x + 0.4 * (rank - (len(series) - 1) / 2) / len(series)
        if numeric:
            chart.band(at, low, high)
        else:
            chart.bars((at, low), (at, high), MUTED, 1.2)
        if numeric or len(series) > 1:
            chart.line(at, phi, MUTED, 0.9 if numeric else 0.4)
        # A setting that leaves nothing to test sits on the zero line, so its masks can be seen.
        levels = np.nan_to_num(phi).tolist()
        marks = map(one.point, order, at.tolist(), levels)
        points += (
            m for m, y in zip(marks, phi, strict=True) if known(y) or m.verdict == "not_testable"
        )
        ends.append((float(chart.down(levels[-1])), float(chart.across(at[-1])), one.name))
    chart.legend(draw_points(chart, points, 3.5 if len(order) < 30 else 1.9, ratios=ratios))
    texts = [label(_text(values[index]), 12) for index in order]
    is_crowded = max(map(len, texts)) * len(texts) > (28 if len(series) > 1 else 40)
    if not numeric or (len(order) <= _MOST_TICKS and np.diff(x).min() > np.ptp(x) / 8):
        slanted = is_crowded and not numeric
        ticks = list(zip(x.tolist(), texts, strict=True))
        chart.x_axis(ticks, "" if slanted else setting, slanted=slanted)
    else:
        chart.x_axis(round_ticks(chart.x, 5), setting)
    if len(series) > 1:
        _name_lines(chart, ends)
    return chart.svg(title)


def _name_lines(chart: Chart, ends: list[tuple[float, float, str]]) -> None:
    """Write each name beside the end of its line, moved just enough to clear its neighbours."""
    ends = sorted(ends)
    gaps = 10.5 * np.arange(len(ends))
    wanted = np.array([end[0] for end in ends])
    levels = np.minimum(np.maximum.accumulate(wanted - gaps), chart.bottom - gaps[-1]) + gaps
    for (y, x, name), level in zip(ends, levels.tolist(), strict=True):
        chart.stroke([x + 4, chart.right + 6], [y, level], MUTED, 0.4, stroke_dasharray="1 1")
        chart.text(chart.right + 8, level, label(name, 19), "start", font_size=8)


def _grid(
    sweep: Group,
    settings: Sequence[str],
    series: Series,
    limit: float,
    title: str,
    names: Sequence[str],
) -> str:
    """The first setting runs across, and all others together run up."""
    across, up = _values(sweep, settings[:1]), _values(sweep, settings[1:])
    column, row = ({value: i for i, value in enumerate(values)} for values in (across, up))
    chart = small_chart((-0.5, len(across) - 0.5), (-0.5, len(up) - 0.5), legend=True, right=65)
    points = []
    for index, variant in sweep.items():
        x, y = column[_setting(variant, settings[:1])], row[_setting(variant, settings[1:])]
        points.append(series.point(index, x, y))
        if known(phi := series.estimates[index].phi):
            chart.band([x - 0.5, x + 0.5], y - 0.5, y + 0.5, diverging_hex(phi / limit), 1)
    chart.legend(draw_points(chart, points, min(3.9, max(1.1, 45 / max(len(across), len(up))))))
    for draw, values, keys in (
        (chart.x_axis, across, settings[:1]),
        (chart.y_axis, up, settings[1:]),
    ):
        places = range(0, len(values), -(-len(values) // _MOST_TICKS))
        draw([(i, label(_text(*values[i]), 8)) for i in places], _setting_label(keys, names))
    draw_colour_bar(
        chart,
        limit,
        "log₂ enrichment" if series.estimates[0].is_ratio else series.estimates[0].name,
    )
    return chart.svg(title)
