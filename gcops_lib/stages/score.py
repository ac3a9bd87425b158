"""The overlap of two masks in a region: both tests, and their verdict."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.campaign.verdict import verdict
from gcops_lib.columns import DETRENDED, SCORE
from gcops_lib.inputs.region import Region
from gcops_lib.results.sample import Masks
from gcops_lib.results.tables import Row
from gcops_lib.stats.interval import Intervals, effect_intervals
from gcops_lib.stats.masks import checked_pair
from gcops_lib.stats.score import gcops_test

Mask = NDArray[np.bool_]

CAUSES = {
    "empty_region": "The region holds no measured pixel of the image.",
    "empty_channel_a": "The segmentation found nothing in {a}.",
    "empty_channel_b": "The segmentation found nothing in {b}.",
    "noise_channel_a": "Nothing stands out from the noise in {a}.",
    "noise_channel_b": "Nothing stands out from the noise in {b}.",
    "full_channel_a": "The mask of {a} fills the region.",
    "full_channel_b": "The mask of {b} fills the region.",
    "no_variance": "The objects are too large for the region to judge their overlap.",
    "too_little_signal": "The region holds too few objects to test.",
}


def crop(masks: Masks, region: Region) -> tuple[Mask, Mask, Mask | None]:
    """Return both masks within the region's box, and the pixels there that count (None: all)."""
    inside = region.mask if masks.measured is None else region.mask & masks.measured[region.box]
    return masks.a[region.box], masks.b[region.box], None if inside.all() else inside


def score(
    a: Mask, b: Mask, roi: Mask | None, settings: Mapping[str, Any], *, bounds: bool = True
) -> Row:
    """Run the plain and the detrended test. Leaving out the `bounds` saves time."""
    if not a.size:
        return {"status": "empty_region", "verdict": "not_testable", "n": 0}
    options = {"alternative": settings["alternative"], "delta": settings["delta"]}
    plain = gcops_test(a, b, roi, **options)
    fields = [field for field in SCORE if field not in Intervals._fields]
    row = {field: getattr(plain, field) for field in ("status", *fields)}
    if bounds:  # from these masks, as the result would first unpack its own copy of them
        found = Intervals(*[math.nan] * 4)
        if not math.isnan(plain.phi):
            found = effect_intervals(*checked_pair(a, b, roi, crop=True), plain.delta)
        row |= found._asdict()
    if settings["detrend"]:
        fine = gcops_test(a, b, roi, **options, detrend=True, bandwidth=settings["bandwidth"])
        row |= {column: getattr(fine, field) for column, field in DETRENDED.items()}
        row["detrended_phi"] = fine.detrended_phi
    level = settings["alpha"], settings["alternative"]
    return row | {"verdict": verdict(plain.z_calibrated, row.get("detrended_z"), *level)}
