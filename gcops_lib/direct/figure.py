"""Two channels with their outlines, and their merge, as a Matplotlib figure."""

from base64 import b64encode
from collections.abc import Sequence
from io import BytesIO
from math import ceil
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gcops_lib.report.paper_figure import scale_bar
from gcops_lib.report.pictures import colours_of, fullest_plane
from gcops_lib.stages.preview import to_bytes

Mask = NDArray[np.bool_]

_LONGEST_SIDE = 1024  # pixels that are drawn
_PANEL_INCHES = 3.6


def outlined_channels(
    images: Sequence[NDArray],
    masks: Sequence[Mask],
    regions: Mask,
    names: Sequence[str],
    pixel_size: float | None,
    title: str,
) -> Figure:
    """Of a stack, the plane that holds most of both masks is shown."""
    step = ceil(max(images[0].shape[-2:]) / _LONGEST_SIDE)
    view: tuple[int | slice, ...] = np.s_[::step, ::step]
    merge = "Merge"
    if images[0].ndim == 3:
        plane = fullest_plane(masks)
        view, merge = (plane, *view), f"Merge, plane {plane + 1} of {len(images[0])}"
    light = [to_bytes(image[view]) / 255 for image in images]
    height, width = light[0].shape
    tall = _PANEL_INCHES * float(np.clip(height / width, 0.3, 2))
    figure = Figure((3 * _PANEL_INCHES, tall + 0.9), layout="compressed")
    colours = colours_of((names[0], names[1]))
    panels = figure.subplots(1, 3)
    for panel, image, mask, colour in zip(panels, light, masks, colours, strict=False):
        panel.imshow(image, cmap="gray", vmin=0, vmax=1)
        _outline(panel, mask[view], tuple(colour), 0.5)
    panels[2].imshow(np.clip(np.stack(light, axis=-1) @ colours, 0, 1))
    for panel, name in zip(panels, (*names, merge), strict=True):
        _outline(panel, regions[view], (1.0, 0.85, 0.0), 0.8)
        panel.set_title(name, fontsize=10, parse_math=False)
        panel.set_axis_off()
    if pixel_size:
        scale_bar(panels[2], (height, width), pixel_size * step, "µm")
    figure.suptitle(fill(title, 120), fontsize=11, parse_math=False)
    return figure


def data_url(figure: Figure) -> str:
    picture = BytesIO()
    figure.savefig(picture, format="png", dpi=110)
    return f"data:image/png;base64,{b64encode(picture.getvalue()).decode('ascii')}"


def _outline(panel: Axes, mask: Mask, colour: tuple[float, ...], width: float) -> None:
    if min(mask.shape) > 1 and mask.any() and not mask.all():
        panel.contour(mask, [0.5], colors=[colour], linewidths=width)
