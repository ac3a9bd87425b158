"""Regions as polygons: to show them, and to save those drawn as GeoJSON."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from skimage.measure import find_contours

from gcops_lib.app.views import View
from gcops_lib.files import digest, write_if_changed
from gcops_lib.inputs.region import Region
from gcops_lib.inputs.roi_words import COMPARTMENTS, is_drawn

Ring = list[list[float]]  # x and y, from the image's top left corner


def rings(region: Region, z: int = 0) -> list[Ring]:
    """Trace one plane. Filled by the even-odd rule, the rings give the same pixels again."""
    mask = region.mask
    if mask.ndim == 3:
        planes = region.box[0]
        if not planes.start <= z < planes.stop:
            return []
        mask = mask[z - planes.start]
    if not mask.any():
        return []
    corner = np.array([side.start for side in region.box[-2:]]) - 0.5
    contours = find_contours(np.pad(mask, 1), 0.5)
    return [_corners(contour + corner)[:, ::-1].tolist() for contour in contours]


def _corners(points: np.ndarray) -> np.ndarray:
    turns = np.diff(points, 2, axis=0).any(axis=1)
    return points[np.concatenate([[True], turns, [True]])]


def are_flat(view: View) -> bool:
    """Whether the regions are the same in all planes and frames, as drawn ones are."""
    return all(
        r.frame is None and (r.mask.ndim == 2 or _fills_depth(r, view.source.shape[0]))
        for r in view.regions
    )


def _fills_depth(region: Region, depth: int) -> bool:
    mask = region.mask
    return not mask.size or (len(mask) == depth and bool((mask == mask[0]).all()))


def can_be_added_to(view: View) -> bool:
    """A new outline joins other outlines and cells, but replaces one large region."""
    roi = view.sample.roi
    return (is_drawn(roi) or roi in COMPARTMENTS) and view.names_hold and are_flat(view)


def save_outlines(folder: Path, outlines: dict[str, list[Ring]], step: int) -> Path:
    """Name the file after its content, so that undoing finds the earlier one."""
    features: list[dict[str, Any]] = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [(np.array(ring) * step).tolist() for ring in own],
            },
        }
        for name, own in outlines.items()
    ]
    path = folder / "outlines" / f"{digest(features)[:16]}.geojson"
    write_if_changed(path, json.dumps({"type": "FeatureCollection", "features": features}))
    return path
