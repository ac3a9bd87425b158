"""The user's own regions: invert them on request, and point out those that lie in the dark."""

from collections.abc import Container, Sequence
from dataclasses import replace

import numpy as np

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.region import Region, RegionsByFrame, union_mask
from gcops_lib.inputs.regions.boxes import boxed_region
from gcops_lib.inputs.regions.linking import Report
from gcops_lib.inputs.source import Source
from gcops_lib.stats.primitives import square_means

# A region is dark below this share of the signal outside it. A dim cell still holds more than the
# rest of the field does on average, as much of that is background.
_DARK = 1 / 3
_BACKGROUND_QUANTILE, _BLOCK = 0.02, 8
_NAMED = 3


def as_tested(
    regions: list[Region],
    source: Source,
    report: Report,
    *,
    invert: bool,
    left_out: Container[str] = (),
) -> list[Region]:
    """With `invert`, all that lies outside the regions becomes one region.

    Those that the user has `left_out` are not doubted.
    """
    if invert:
        regions = _inverted(regions, source)
    t = source.frames // 2
    shown = [region for region in RegionsByFrame(regions, source.shape).at(t) if region.mask.size]
    shares = [signal_shares(source.frame(t, c), shown) for c in sorted(source.paired_channels)]
    # A region that one marker avoids and another fills, such as the nucleus, is a fair question.
    dark = [
        region.name
        for region, *own in zip(shown, *shares, strict=True)
        if own and min(own) < _DARK and max(own) < 1 and region.name not in left_out
    ]
    if dark:
        case = "inverted" if invert else "some" if len(dark) < len(shown) else None
        names = ", ".join(dark[:_NAMED]) + (", …" if dark[_NAMED:] else "")
        report(Diagnostic("dark_region", case=case, regions=names, count=len(dark)))
    return regions


def signal_shares(image: np.ndarray, regions: Sequence[Region]) -> list[float]:
    """Return each region's mean above the background, as a share of that outside it.

    Noise raises a share, so that a small region is not dark by chance. It is 1 if nothing is known.
    """
    measured = np.isfinite(image)
    planes = image.reshape(-1, *image.shape[-2:])
    blocks = np.array([square_means(plane, min(_BLOCK, *plane.shape)) for plane in planes])
    if not (blocks := blocks[np.isfinite(blocks)]).size:
        return [1.0] * len(regions)
    background = float(np.quantile(blocks, _BACKGROUND_QUANTILE))
    total, count = image.sum(dtype=float, where=measured), np.count_nonzero(measured)
    shares = []
    for region in regions:
        values = image[region.box][region.mask & measured[region.box]].astype(np.float32)
        if values.size in (0, count):
            shares.append(1.0)
            continue
        inside = values.mean(dtype=float) + 3 * values.std() / np.sqrt(values.size) - background
        outside = (total - values.sum(dtype=float)) / (count - values.size) - background
        shares.append(float(inside / outside) if outside > 0 else 1.0)
    return shares


def _inverted(regions: list[Region], source: Source) -> list[Region]:
    by_frame, shape = RegionsByFrame(regions, source.shape), source.shape
    return [
        replace(
            boxed_region("inverted", ~union_mask(drawn, shape), (0,) * len(shape), shape),
            frame=t if by_frame.do_move else None,
        )
        for t in range(source.frames if by_frame.do_move else 1)
        if (drawn := by_frame.at(t))
    ]
