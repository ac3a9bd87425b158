"""Outlines in GeoJSON, as QuPath exports them: in pixels, from the image's top left corner."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.regions.boxes import boxed_region
from gcops_lib.inputs.regions.linking import Drawn, Report
from gcops_lib.inputs.regions.raster import Points, fill
from gcops_lib.inputs.text import read_text

GEOJSON_SUFFIXES = (".geojson", ".json")
_EXPORT = "In QuPath, select the areas and use File > Export objects as GeoJSON."


def geojson_outlines(path: Path, shape: Sequence[int], report: Report | None) -> list[Drawn]:
    text, outlines, skipped, beyond = read_text(path), [], 0, 0
    try:
        for number, feature in enumerate(_features(json.loads(text)), 1):
            geometry = feature["geometry"] or {"type": "nothing"}
            if not (rings := list(_rings(geometry))):
                skipped += 1
                continue
            points = np.concatenate(rings)
            beyond += bool((points < -1).any() or (points > np.add(shape[:-3:-1], 1)).any())
            area = boxed_region(_name(feature, number), *fill(rings, shape[-2:]), shape[-2:])
            # QuPath leaves out the first plane of the first frame.
            plane = geometry.get("plane") or {}
            outlines.append(Drawn(area, int(plane.get("z", 0)), int(plane.get("t", 0))))
    except (ValueError, TypeError, KeyError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(path, f"it is no readable GeoJSON ({error!r})", _EXPORT) from None
    if not outlines:
        raise InputError(path, "it holds no polygon", _EXPORT)
    if report and skipped:
        report(Diagnostic("rois_without_area", case="unnamed", about=path.name, count=skipped))
    if report and beyond:
        report(
            Diagnostic(
                "outlines_clipped",
                case="unnamed",
                about=path.name,
                count=beyond,
                outlines=len(outlines),
                size=(shape[-1], shape[-2]),
            )
        )
    return outlines


def _features(content: Any) -> Iterator[dict[str, Any]]:
    if isinstance(content, list):
        for item in content:
            yield from _features(item)
    elif content["type"] == "FeatureCollection":
        yield from _features(content["features"])
    else:
        yield content if content["type"] == "Feature" else {"geometry": content}


def _rings(geometry: dict[str, Any]) -> Iterator[Points]:
    if geometry["type"] == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _rings(part)
    elif geometry["type"] in ("Polygon", "MultiPolygon"):
        coordinates = geometry["coordinates"]
        for polygon in [coordinates] if geometry["type"] == "Polygon" else coordinates:
            for ring in polygon:
                points = np.array(ring, float)[:, :2]
                if not np.isfinite(points).all():
                    raise ValueError("a coordinate is no number")
                yield points


def _name(feature: dict[str, Any], number: int) -> str:
    properties = feature.get("properties") or {}
    kind = properties.get("classification")
    if isinstance(kind, dict):  # a derived class, such as "Tumor: Positive", lists its parts
        kind = kind.get("name") or ": ".join(kind.get("names") or ())
    return str(properties.get("name") or kind or number)
