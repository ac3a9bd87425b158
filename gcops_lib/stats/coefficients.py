"""The classical colocalization coefficients."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan, sqrt

import numpy as np
from numpy.typing import ArrayLike

from gcops_lib.errors import GcopsError

_CHUNK = 1 << 16


@dataclass(frozen=True)
class Coefficients:
    """Descriptive figures, none of them a test; NaN where undefined.

    pearson: the correlation of the two channels' intensities.
    manders_m1: the share of A's intensity that lies under B's mask; manders_m2 the reverse.
    percent_a_in_b: the percentage of A's mask that B's covers; percent_b_in_a the reverse.
    """

    pearson: float
    manders_m1: float
    manders_m2: float
    percent_a_in_b: float
    percent_b_in_a: float


def coefficients(
    image_a: ArrayLike,
    image_b: ArrayLike,
    mask_a: ArrayLike,
    mask_b: ArrayLike,
    roi: ArrayLike | None = None,
) -> Coefficients:
    """Return Pearson's r, Manders' M1 and M2 and the masks' overlap, within the region.

    M1 = Σ A·[mask B] / Σ A, as in Fiji's Coloc 2 (Manders et al. 1993, J. Microsc. 169:375).
    A camera offset or background counts as intensity there, and pulls M1 towards the share of
    the region that B covers. Negative intensities count as 0 in M1 and M2, which keeps them
    shares. Pixels that are not finite in either channel are left out.
    """
    arrays = [np.asarray(array) for array in (image_a, image_b, mask_a, mask_b)]
    if roi is not None:
        arrays.append(np.asarray(roi))
    if len({array.shape for array in arrays}) > 1:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise GcopsError(f"The images, masks and region must have one shape, not {shapes}.")
    moments, sums = _Moments(), np.zeros(7)
    for a, b, in_a, in_b in _chunks(arrays):
        moments.add(a, b)
        a, b = np.maximum(a, 0), np.maximum(b, 0)
        areas = [np.count_nonzero(mask) for mask in (in_a, in_b, in_a & in_b)]
        sums += [a.sum(), b.sum(), (a * in_b).sum(), (b * in_a).sum(), *areas]
    total_a, total_b, a_under_b, b_under_a, area_a, area_b, overlap = sums.tolist()
    return Coefficients(
        pearson=moments.correlation(),
        manders_m1=_share(a_under_b, total_a),
        manders_m2=_share(b_under_a, total_b),
        percent_a_in_b=100 * _share(overlap, area_a),
        percent_b_in_a=100 * _share(overlap, area_b),
    )


class _Moments:
    """Sums of products about the first pixel, so that a large offset cancels no digits."""

    def __init__(self) -> None:
        self.origin = (0.0, 0.0)
        self.count = 0
        self.sums = np.zeros(5)

    def add(self, a: np.ndarray, b: np.ndarray) -> None:
        if not self.count:
            self.origin = (a[0], b[0])
        a, b = a - self.origin[0], b - self.origin[1]
        self.count += len(a)
        self.sums += [a.sum(), b.sum(), a @ a, b @ b, a @ b]

    def correlation(self) -> float:
        if not self.count:
            return nan
        a, b, aa, bb, ab = (self.sums / self.count).tolist()
        spread = sqrt(max(aa - a * a, 0)) * sqrt(max(bb - b * b, 0))
        return float(np.clip(_share(ab - a * b, spread), -1, 1))


def _chunks(arrays: list[np.ndarray]) -> Iterator[list[np.ndarray]]:
    """Yield the pixels that count, some at a time: two float64 intensities and two masks."""
    pieces = np.nditer(
        arrays,
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_dtypes=[float, float] + [bool] * (len(arrays) - 2),
        casting="unsafe",
        order="C",
        buffersize=_CHUNK,
    )
    may_have_gaps = any(image.dtype.kind not in "bui" for image in arrays[:2])
    for a, b, in_a, in_b, *region in pieces:
        finite = [np.isfinite(a), np.isfinite(b)] if may_have_gaps else []
        keep = np.logical_and.reduce([*finite, *region])
        if keep.all():
            yield [a, b, in_a, in_b]
        elif keep.any():
            yield [a[keep], b[keep], in_a[keep], in_b[keep]]


def _share(part: float, whole: float) -> float:
    return part / whole if whole > 0 else nan
