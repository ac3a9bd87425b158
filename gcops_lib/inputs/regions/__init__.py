"""Regions from masks, label images, ImageJ ROIs and GeoJSON."""

from collections.abc import Sequence
from pathlib import Path

from gcops_lib.errors import InputError
from gcops_lib.inputs.region import Region
from gcops_lib.inputs.regions.geojson import GEOJSON_SUFFIXES, geojson_outlines
from gcops_lib.inputs.regions.imagej import ROI_SUFFIXES, embedded_regions, roi_regions
from gcops_lib.inputs.regions.labels import image_regions
from gcops_lib.inputs.regions.linking import Report, linked_regions
from gcops_lib.inputs.regions.roiset import Outline, roiset_bytes

__all__ = ["Outline", "embedded_regions", "read_regions", "roiset_bytes"]


def read_regions(
    path: Path,
    shape: Sequence[int],
    report: Report | None = None,
    scene: int = 0,
    frames: int = 1,
    channels: int = 1,
) -> list[Region]:
    """Read the regions of a frame of this shape, YX or ZYX. A 2D region covers every plane.

    Points and lines in a set that also has areas are left out and named to `report`. Without
    `report` they are an error, as they always are on their own. An ImageJ ROI's bare position up to
    `channels` is taken as a channel, and not as a plane or frame.
    """
    if path.suffix.lower() in ROI_SUFFIXES:
        return roi_regions(path, shape, report, frames, channels)
    if path.suffix.lower() in GEOJSON_SUFFIXES:
        return linked_regions(path, geojson_outlines(path, shape, report), shape, frames, report)
    if path.suffix.lower() == ".npy":
        raise InputError(
            path,
            "Cellpose's _seg.npy holds pickled objects, and reading those could run any code",
            "In Cellpose use File > Save masks as PNG/tif, or --save_tif, and name that file.",
        )
    return image_regions(path, shape, scene, frames)
