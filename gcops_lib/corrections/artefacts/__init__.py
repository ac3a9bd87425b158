"""Pixels that show the camera, the stitcher or the author rather than the specimen."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.artefacts.annotations import find_annotations
from gcops_lib.corrections.artefacts.found import SMALLEST_SIDE, Found, Mask
from gcops_lib.corrections.artefacts.hot_pixels import find_hot_pixels
from gcops_lib.corrections.artefacts.padding import find_padding
from gcops_lib.corrections.artefacts.seams import find_seams
from gcops_lib.corrections.artefacts.stripes import find_stripes


class Kind(NamedTuple):
    plural: str
    # Takes the ZYX channels, and whether they were compressed.
    # The kinds that need more, such as tables or an unstained channel, have searches of their own.
    find: Callable[[Sequence[NDArray], bool], Found | None] | None = None


# By their keys in the configuration. Each search sees what the earlier ones have left.
KINDS = {
    "annotations": Kind(
        "burnt-in annotations (scale bars, text or arrows)",
        lambda channels, lossy: find_annotations(channels, lossy=lossy),
    ),
    "padding": Kind(
        "blank areas (padding, or seams between tiles)",
        lambda channels, lossy: find_padding(channels, lossy=lossy),
    ),
    "seams": Kind("seams", lambda channels, _: find_seams(channels)),
    "hot_pixels": Kind("hot or dead pixels", lambda channels, _: find_hot_pixels(channels)),
    "stripes": Kind("periodic stripes", lambda channels, _: find_stripes(channels)),
    "autofluorescence": Kind("autofluorescent objects"),
    "fiducials": Kind("fiducial beads"),
}


def find_artefacts(
    channels: Sequence[NDArray], *, lossy: bool = False, kept: Collection[str] = ()
) -> dict[str, Found]:
    """Search ZYX channels of one shape for each kind of artefact that is not `kept`."""
    found: dict[str, Found] = {}
    if not channels or min(channels[0].shape[1:]) < SMALLEST_SIDE:
        return found
    latest = None
    for name, kind in KINDS.items():
        if kind.find and name not in kept:
            if latest:
                channels = [blanked(channel, latest.mask) for channel in channels]
            if latest := kind.find(channels, lossy):
                found[name] = latest
    return found


def blanked(pixels: NDArray, mask: Mask) -> NDArray:
    """Return the pixels with NaN in the mask."""
    if not mask.any():
        return pixels
    values = pixels.astype(np.result_type(pixels.dtype, np.float32))
    np.copyto(values, np.nan, where=mask)
    return values
