"""A figure for a paper: each condition's median field, and the headline measure by replicate."""

from collections import Counter
from collections.abc import Sequence
from math import floor, log10
from pathlib import Path
from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import PercentFormatter

from gcops_lib.analysis import words
from gcops_lib.columns import ENRICHMENTS, RIMS, with_bounds
from gcops_lib.formatting import capitalised, known, natural_order, pair_of
from gcops_lib.report.campaign import Campaign, condition_key, grouped
from gcops_lib.report.pictures import Pictures, Snapshot, colours_of
from gcops_lib.report.style import SERIES, label
from gcops_lib.results.tables import Row

MOST_CONDITIONS = 6  # in one figure
_WIDTH, _PANEL = 7.1, 1.22  # inches; two columns of a journal
_PRINTED = 0.6  # of a channel's colour in the merge, so that its name can be read on white
_INSET = 1 / 4  # of the field's shorter side
_STYLE: Any = {"font.size": 7, "svg.fonttype": "none", "pdf.fonttype": 42, "text.parse_math": False}


def write_paper_figures(campaign: Campaign, out: Path) -> list[str]:
    """Write figures/paperN.svg and .pdf, for each pair of channels. Return their names."""
    pictures, names = Pictures(campaign), list[str]()
    by_pair = grouped((row for row in campaign.conditions if row["channel_a"]), pair_of)
    with mpl.rc_context(_STYLE):
        for rows in by_pair.values():
            for start in range(0, len(rows), MOST_CONDITIONS):
                figure = _figure(campaign, pictures, rows[start : start + MOST_CONDITIONS])
                names.append(f"figures/paper{len(names) + 1}")
                for kind in ("svg", "pdf"):
                    figure.savefig(out / f"{names[-1]}.{kind}", dpi=400)
    return names


def _figure(campaign: Campaign, pictures: Pictures, rows: Sequence[Row]) -> Figure:
    shots = [(row, found[1]) for row in rows if (found := pictures.median(row))]
    figure = Figure((_WIDTH, max(len(shots) * _PANEL + 0.65, 2.8)), layout="constrained")
    parts = figure.add_gridspec(1, 2, width_ratios=(4 * _PANEL + 0.2, _WIDTH - 4 * _PANEL))
    left, right = figure.add_subfigure(parts[0]), figure.add_subfigure(parts[1])
    grid = left.subplots(max(len(shots), 1), 4, squeeze=False)
    for panels, (row, shot) in zip(grid, shots, strict=False):
        _fields(panels, shot)
        panels[0].set_ylabel(label(row["condition"], 24))
    for panel, title in zip(grid[0], (*pair_of(rows[0]), "Merge", "Inset"), strict=True):
        panel.set_title(label(title, 22))
    for panel, colour in zip(grid[0], colours_of(pair_of(rows[0])), strict=False):
        panel.title.set_color(tuple(_PRINTED * colour))
    left.supxlabel("Each row is the median sample. Contrast is set for each image.", fontsize=6)
    _by_replicate(right.subplots(), campaign, rows)
    for part, letter in ((left, "a"), (right, "b")):
        part.suptitle(letter, x=0.01, ha="left", fontsize=9, fontweight="bold")
    return figure


def _fields(panels: Sequence[Axes], shot: Snapshot) -> None:
    merge = np.moveaxis(shot.light, 0, -1) @ colours_of(shot.names) / 255
    side = max(round(_INSET * min(merge.shape[:2])), 1)
    rows, columns = shot.busiest(side)
    for panel, light in zip(panels, shot.light, strict=False):
        panel.imshow(light, cmap="gray", vmin=0, vmax=255, interpolation="none")
    panels[2].imshow(merge, interpolation="none")
    corner = columns.start - 0.5, rows.start - 0.5
    panels[2].add_patch(Rectangle(corner, side, side, fill=False, color="white", linewidth=0.6))
    panels[3].imshow(merge[rows, columns], interpolation="none")
    size = shot.sample.calibration.pixel_size
    for panel, shape in ((panels[2], merge.shape[:2]), (panels[3], (side, side))):
        scale_bar(panel, shape, (size or 1) * shot.stride, "µm" if size else "pixels")
    for panel in panels:
        panel.set(xticks=[], yticks=[], frame_on=False)


def scale_bar(panel: Axes, shape: Sequence[int], pixel_size: float, unit: str) -> None:
    room = shape[1] * pixel_size / 3
    decade = 10.0 ** floor(log10(room))
    length = max(digit * decade for digit in (1, 2, 5) if digit == 1 or digit * decade <= room)
    right, y = 0.95 * shape[1] - 0.5, 0.95 * shape[0] - 0.5
    left = right - length / pixel_size
    panel.plot([left, right], [y, y], color="white", linewidth=2, solid_capstyle="butt")
    text = f"{length:g} {unit}"
    backing = {"facecolor": "black", "alpha": 0.5, "linewidth": 0, "pad": 0.8}
    place: Any = {"textcoords": "offset points", "ha": "right", "va": "bottom"}
    panel.annotate(text, (right, y), (0, 2.5), color="white", bbox=backing, **place)


def _by_replicate(panel: Axes, campaign: Campaign, rows: Sequence[Row]) -> None:
    column = Counter(map(campaign.headline, rows)).most_common(1)[0][0]
    is_ratio = column in (*ENRICHMENTS, *RIMS)
    samples = grouped((row for row in campaign.samples if known(row[column])), condition_key)
    replicates = sorted({row["replicate"] for row in campaign.samples}, key=natural_order)
    for x, row in enumerate(rows):
        groups = grouped(samples.get(condition_key(row), []), lambda own: own["replicate"])
        for place, (name, members) in enumerate(sorted(groups.items())):
            values = np.array([member[column] for member in members])
            centre = x - 0.32 + 0.4 * (place + 0.5) / len(groups)
            spread = np.linspace(-1, 1, len(values) + 2)[1:-1] * 0.2 / len(groups)
            colour = SERIES[replicates.index(name) % len(SERIES)]
            panel.plot(centre + spread, values, "o", color=colour, markersize=2, alpha=0.6, mew=0)
            if name:
                mean = np.exp(np.log(values).mean()) if is_ratio else values.mean()
                panel.plot(centre, mean, "o", color=colour, markersize=4.5, mec="black", mew=0.4)
        mean, low, high = (row[name] for name in with_bounds(column))
        panel.plot([x + 0.12, x + 0.32], [mean, mean], color="black", linewidth=1)
        panel.plot([x + 0.22] * 2, [low, high], color="black", linewidth=0.7)
    panel.axhline(int(is_ratio), color="grey", linewidth=0.5, linestyle=":")
    names = [label(row["condition"], 18) for row in rows]
    panel.set_xticks(range(len(rows)), names, rotation=35, ha="right", rotation_mode="anchor")
    panel.set_xlim(-0.6, len(rows) - 0.4)
    name = words.measure_name(rows[0], column)
    name = "Overlap of the masks, φ" if column == "phi" else capitalised(name)
    panel.set_ylabel(fill(label(name, 90), 36))
    dots = "Small dots: samples\nLarge dots: replicates" if any(replicates) else "Dots: samples"
    panel.set_xlabel(f"{dots}\nBars: mean and 95% interval", fontsize=6)
    if column.startswith("coupled"):
        panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panel.set(box_aspect=1.4, anchor="N")
    panel.spines[["top", "right"]].set_visible(False)
