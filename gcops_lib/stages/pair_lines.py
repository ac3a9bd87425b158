"""Partners as lines that Fiji's ROI Manager can show."""

from math import floor
from typing import TYPE_CHECKING

from gcops_lib.analysis.partners import Partners

if TYPE_CHECKING:
    from roifile import ImagejRoi

MOST_ROIS = 5000  # Fiji's ROI Manager grows unusably slow with more


def pair_lines(partners: Partners, region: str, t: int) -> "list[ImagejRoi]":
    """Return a line for each of the first MOST_ROIS pairs, named by its `pair` in objects.csv."""
    return [
        _line(f"{region}, frame {t + 1}, pair {number}", ends, t + 1)
        for number, ends in enumerate(partners.pairs[:MOST_ROIS].tolist(), 1)
    ]


def _line(name: str, ends: list[list[float]], frame: int) -> "ImagejRoi":
    from roifile import ROI_TYPE, ImagejRoi

    # Unlike its outlines, ImageJ draws a line's coordinates from the centres of pixels.
    (*z1, y1, x1), (*z2, y2, x2) = ends
    roi = ImagejRoi(roitype=ROI_TYPE.LINE, name=name, x1=x1, y1=y1, x2=x2, y2=y2, t_position=frame)
    roi.top, roi.left = floor(min(y1, y2)), floor(min(x1, x2))
    roi.bottom, roi.right = floor(max(y1, y2)) + 1, floor(max(x1, x2)) + 1
    if z1:
        roi.z_position = round((z1[0] + z2[0]) / 2) + 1
    return roi
