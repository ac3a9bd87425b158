"""Tell a merge of channels from one channel shown through a colour table.

A colour table maps each intensity to one colour, so the colours of such an image lie on a curve.
The channels of a merge each have their own noise, so its colours fill an area or a volume,
however well the markers colocalize.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.compression import LUMINANCE
from gcops_lib.diagnostics import Diagnostic

COMPONENTS = ("red", "green", "blue")
MIXTURES = {(0, 1): "yellow", (0, 2): "magenta", (1, 2): "cyan"}
_TABLE_SIZES = range(16, 257)  # fewer colours cannot show that they follow a winding curve
_MAX_SIDE_BRANCHES = 0.1  # share of colours beside the curve, from rounding to 8 bits
_MAX_SWINGS = 4  # times that a component of a colour table crosses its range
_MAX_STRAY = 48  # distance of a new colour from those seen, in 8-bit levels
_MIN_GREY = 0.9  # share of lit pixels that are exactly grey under a coloured drawing
_MAX_SHOW_THROUGH = 0.05  # a drawing's weakest component over its strongest
# Share of the variance that compression moves off the curve. It is generous: a merge taken for one
# channel is refused with a remedy, whereas one channel taken for a merge colocalizes with itself.
_MAX_JPEG_SCATTER = 0.1
_MAX_RESIZE_SCATTER = 0.01  # and that interpolation does
_MAX_JPEG_GHOST = 0.25  # contrast that compression leaks into another component, as a share
_SCATTER_PIXELS = 2**16


@dataclass(frozen=True)
class ColourTable:
    """How to get intensities back from colours."""

    # Takes (..., 3) colours; returns None if they do not come from this table.
    intensities: Callable[[NDArray], NDArray | None]
    dtype: np.dtype
    reading: Diagnostic  # how the intensities are recovered
    doubt: Diagnostic | None = None
    ceiling: int | None = None  # the value of white, where that is not the top of a bit depth
    primary: bool = False  # pure red, green or blue, so it may also be a merge with blank channels
    drawn_on: bool = False  # annotations have colours from outside the table


def distinct_components(pixels: NDArray) -> dict[int, str]:
    """Name the components of (n, 3) pixels that are not empty and do not repeat an earlier one."""
    groups: dict[int, list[int]] = {}
    for i in range(3):
        if pixels[:, i].any():
            twin = next((j for j in groups if np.array_equal(pixels[:, i], pixels[:, j])), i)
            groups.setdefault(twin, []).append(i)
    return {
        first: COMPONENTS[first] if len(group) == 1 else MIXTURES.get((first, group[-1]), "")
        for first, group in groups.items()
    }


def find_colour_table(pixels: NDArray, *, lossy: bool, forced: bool) -> ColourTable | None:
    """Return the table behind (n, 3) pixels, or None for a merge. `forced` never gives None."""
    distinct = list(distinct_components(pixels))
    if len(distinct) == 1:
        return _one_component(pixels, distinct[0], forced)
    if distinct and _rises_together(pixels) and not _is_merge_of_masks(pixels):
        return summed_table(pixels.dtype, checked=not forced)
    if table := _winding_table(pixels):
        return table
    if _is_grey_with_drawing(pixels):
        return ColourTable(
            lambda colours: colours.min(axis=-1),
            pixels.dtype,
            Diagnostic("rgb_one_channel", shade="grey"),
            Diagnostic("coloured_marks"),
        )
    if forced or not distinct or (lossy and _is_compressed_table(pixels)):
        return summed_table(pixels.dtype, checked=not (forced or lossy))
    return None


def _one_component(pixels: NDArray, component: int, forced: bool) -> ColourTable:
    """Grey, or a table of one pure colour: the original values are still there."""
    lit = pixels.any(axis=0)

    def intensities(colours: NDArray) -> NDArray | None:
        values = colours[..., component]
        if forced:
            return colours.max(axis=-1)
        return values if np.array_equal(colours, values[..., None] * lit, equal_nan=True) else None

    shade = "grey" if lit.all() else distinct_components(pixels)[component]
    reading = Diagnostic("rgb_one_channel", shade=shade)
    return ColourTable(intensities, pixels.dtype, reading, primary=shade in COMPONENTS)


def summed_table(dtype: np.dtype, *, checked: bool) -> ColourTable:
    """Read red + green + blue; if `checked`, only from colours whose components rise together."""
    total = np.dtype(np.uint16) if dtype == np.uint8 else np.result_type(dtype, np.float32)

    def intensities(colours: NDArray) -> NDArray | None:
        if checked and not _rises_together(colours.reshape(-1, 3)):
            return None
        return colours.sum(axis=-1, dtype=total)

    reading = Diagnostic("rgb_one_channel", case="summed")
    return ColourTable(intensities, total, reading, ceiling=3 * 255 if dtype == np.uint8 else None)


def _codes(pixels: NDArray) -> NDArray:
    wide = pixels.astype(np.int32)
    return wide[..., 0] << 16 | wide[..., 1] << 8 | wide[..., 2]


def _decode(codes: NDArray) -> NDArray:
    return np.stack([codes >> 16, codes >> 8 & 255, codes & 255], axis=-1)


def _rises_together(pixels: NDArray) -> bool:
    """Tell whether, from the darkest colour to the brightest, no component ever falls."""
    colours = _decode(np.unique(_codes(pixels))) if pixels.dtype == np.uint8 else pixels
    ordered = colours[np.argsort(colours.sum(axis=1, dtype=float))]
    return not (ordered[1:] < ordered[:-1]).any()


def _is_merge_of_masks(pixels: NDArray) -> bool:
    """One mask inside another gives black, red and yellow, which would pass for a hot table."""
    on = pixels == pixels.max(axis=0)
    return bool((on | (pixels == 0)).all()) and len(np.unique(on @ np.array([4, 2, 1]))) > 2


def _is_grey_with_drawing(pixels: NDArray) -> bool:
    brightest = pixels.max(axis=1)
    grey = brightest == pixels.min(axis=1)
    lit = brightest > 0
    if not lit.any() or grey[lit].mean() < _MIN_GREY:
        return False
    # A drawing hides the grey under it, whereas a second channel adds to it.
    marks = pixels[~grey]
    return bool(marks.size) and np.median(marks.min(axis=1) / marks.max(axis=1)) < _MAX_SHOW_THROUGH


def _is_compressed_table(pixels: NDArray) -> bool:
    """JPEG leaves a faint copy of one colour in the others, which would colocalize with it."""
    _, second, first = sorted(pixels[:, i].std() for i in range(3))
    return second < _MAX_JPEG_GHOST * first or _scatter(pixels) < _MAX_JPEG_SCATTER


def is_near_a_curve(pixels: NDArray) -> bool:
    """Tell whether the channels of a supposed merge have suspiciously little noise of their own."""
    return _scatter(pixels) < _MAX_RESIZE_SCATTER


def _scatter(pixels: NDArray) -> float:
    """Return the share of the colours' variance that their brightness leaves unexplained."""
    values = pixels[:: 1 + len(pixels) // _SCATTER_PIXELS].astype(float)
    brightness = values @ LUMINANCE
    if not np.ptp(brightness):
        return 1.0
    steps = (brightness / np.ptp(brightness) * 255).round()
    _, level, counts = np.unique(steps, return_inverse=True, return_counts=True)
    means = np.stack([np.bincount(level, column) / counts for column in values.T], axis=1)
    return float((values - means[level]).var(axis=0).sum() / values.var(axis=0).sum())


def _winding_table(pixels: NDArray) -> ColourTable | None:
    """Follow a table such as Fire, viridis or jet, in which components rise and fall."""
    if pixels.dtype != np.uint8:
        return None
    known = _decode(np.unique(_codes(pixels)))
    along = _distance_along_curve(known) if len(known) in _TABLE_SIZES else None
    if along is None:
        return None

    def intensities(colours: NDArray) -> NDArray | None:
        codes, places = np.unique(_codes(colours), return_inverse=True)
        if len(codes) >= _TABLE_SIZES.stop:
            return None
        gaps = np.linalg.norm(_decode(codes)[:, None] - known, axis=-1)
        if gaps.min(axis=1).max() > _MAX_STRAY:
            return None
        return along.astype(np.float32)[gaps.argmin(axis=1)][places].reshape(colours.shape[:-1])

    return ColourTable(
        intensities,
        np.dtype(np.float32),
        Diagnostic("rgb_one_channel", case="winding"),
        Diagnostic("intensity_scale_lost"),
    )


def _distance_along_curve(colours: NDArray) -> NDArray | None:
    """Return each colour's distance from the dark end, if their spanning tree is a plain path."""
    from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path

    tree = minimum_spanning_tree(np.linalg.norm(colours[:, None] - colours, axis=-1))
    apart = shortest_path(tree, directed=False)
    luminance = colours @ LUMINANCE
    ends = np.unravel_index(apart.argmax(), apart.shape)
    start, end = sorted(ends, key=lambda i: luminance[i])
    on_path = np.isclose(apart[start] + apart[end], apart[start, end])
    ordered = colours[np.argsort(apart[start])]
    swings = np.abs(np.diff(ordered, axis=0)).sum(axis=0) / np.ptp(colours, axis=0).max()
    # Two markers that never overlap also give a path, but with black in its middle.
    starts_dark = luminance[start] <= luminance.min() + 2
    if starts_dark and 1 - on_path.mean() <= _MAX_SIDE_BRANCHES and swings.max() <= _MAX_SWINGS:
        return apart[start]
    return None
