"""The light near each part of a structure, in the same cell and compartment."""

import numpy as np

from gcops_lib.stats.enrichment import kernels
from gcops_lib.stats.enrichment.kernels import SMOOTHED, Grid
from gcops_lib.stats.enrichment.layout import Part

# A pixel under this share of the glow near it lies outside the cell, or in a dark nucleus.
_LIT = 0.7
_BRIGHT = 0.88  # and from this share on, it lies on the brighter side of any slope
_FAR = 0.5  # of a glow further off, so that the dark outside a membrane is no surround either


class Surround:
    """The mean light near each block: of all pixels `around`, the `lit` ones and the `bright`.

    Only the light beside the structures chooses among them, so that their own cannot bias it.
    """

    def __init__(self, image: Grid, partner: Grid, part: Part, darkest: float) -> None:
        around, blocks, smooth = part.around, part.blocks, np.empty_like(image)
        kernels.smooth_boxes(image, np.empty(image.shape[2], np.float32), smooth)
        self.values, own = around.of(image), around.of(smooth)
        noise = 1.25 * np.abs(self.values - own).sum() / max(len(own), 1) / SMOOTHED
        share = (own + (2 * noise - darkest)) / around.in_blocks(_glow(smooth, part, darkest))
        sums = np.zeros((part.is_near.size, 7))
        kernels.sum_by_grade(*around, self.values, partner.ravel(), share, (_LIT, _BRIGHT), sums)
        near = blocks.nearby(sums.T.astype(np.float32, order="C").reshape(-1, *blocks.shape))
        counts = near[:3]
        self.around, self.lit, bright = near[3:6] / counts
        self.bright, self.partner = np.fmax(bright, self.lit), near[6] / counts[1]
        self.lit_share = np.fmax(counts[1] / counts[0], 0)


def _glow(smooth: Grid, part: Part, darkest: float) -> Grid:
    """Return the brightest level near each block, spots aside, above the `darkest`."""
    level = np.where(part.is_clear, part.blocks.centres(smooth), np.float32(np.nan))
    glow, scale = np.empty_like(level), part.scale
    kernels.find_glow(level, part.is_near, darkest, glow)
    # One window reaches across a thin structure; the next adds the surround beyond it.
    glow = _largest_near(glow, round((scale.reach + min(scale.width, scale.reach)) / scale.block))
    return np.maximum(glow, _FAR * _largest_near(glow, round((scale.reach + 4) / scale.block)))


def _largest_near(values: Grid, reach: int) -> Grid:
    out = np.empty_like(values)
    kernels.largest_near(values, reach, np.zeros(values.shape[2] + 2 * reach, np.float32), out)
    return out
