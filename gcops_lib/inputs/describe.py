"""What a file holds and how it will be read, for `gcops inspect`."""

from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

from gcops_lib.diagnostics import notes_of, warnings_of
from gcops_lib.errors import InputError
from gcops_lib.inputs.axes import AxesNeededError, describe_axes
from gcops_lib.inputs.choices import listing
from gcops_lib.inputs.formats import is_image_path, open_scenes
from gcops_lib.inputs.formats.scenes import Scene
from gcops_lib.inputs.image import Image

Description = dict[str, Any]

_CALIBRATION = (("pixel_size", "µm", "X"), ("z_step", "µm", "Z"), ("frame_interval", "s", "T"))


def describe_file(path: Path, axes: str | None = None) -> Description:
    """Describe an image, a localisation table or an ImageJ ROI file, in values that fit JSON.

    A scene that needs axes is described as far as it can be, and one that is unreadable has an
    "error". If no scene is readable, InputError is raised.
    """
    from gcops_lib.inputs.regions.imagej import ROI_SUFFIXES

    path = Path(path)
    if path.is_file() and path.suffix.lower() in ROI_SUFFIXES:
        return {"file": str(path), "kind": "regions", "regions": _regions(path)}
    if path.is_file() and not is_image_path(path):
        from gcops_lib.inputs.source.layer import is_table

        if is_table(path):
            return {"file": str(path), "kind": "localisations", **_table(path)}
    with ExitStack() as resources:
        outcomes = [_scene(path, scene, axes) for scene in open_scenes(path, resources, axes)]
    if all(error for _, error in outcomes):
        raise next(error for _, error in outcomes if error)
    return {"file": str(path), "kind": "image", "scenes": [scene for scene, _ in outcomes]}


def _scene(path: Path, scene: Scene, axes: str | None) -> tuple[Description, InputError | None]:
    found: Description = {"name": scene.name}
    try:
        stack, _ = scene.open()
        stored = {"stored_as": describe_axes(stack), "dtype": stack.dtype.name}
        image = Image(path, scene, axes, "auto")
    except AxesNeededError as error:
        return {**found, **stored, "needs_axes": f"{error.cause}. {error.remedy}"}, None
    except InputError as error:
        return {**found, "error": f"{error.cause}. {error.remedy}"}, error
    found |= {**stored, "sizes": image.sizes, "channels": image.channels}
    found |= {**asdict(image.calibration), "notes": image.notes, "warnings": image.warnings}
    return found, None


def _table(path: Path) -> Description:
    from gcops_lib.inputs.localisations import read_localisations

    table = read_localisations(path)
    return {
        "format": table.format,
        "columns": table.columns,
        "dimensions": table.points[0].shape[1],
        "channels": [name or "Channel 1" for name in table.channels],
        "localisations": [len(points) for points in table.points],
        "notes": notes_of(table.diagnostics),
        "warnings": warnings_of(table.diagnostics),
    }


def _regions(path: Path) -> list[Description]:
    from gcops_lib.inputs.regions.imagej import kind_of, read_rois

    return [{"name": name, "shape": kind_of(roi)} for name, roi in read_rois(path)]


def format_description(description: Description) -> str:
    """Return the description as lines of plain text."""
    lines = [description["file"]]
    if description["kind"] == "regions":
        lines += [
            f"  {region['name']}: {region['shape']}"
            + ("" if region["shape"] == "area" else " (has no area, so it cannot be a region)")
            for region in description["regions"]
        ]
    elif description["kind"] == "localisations":
        counts = zip(description["channels"], description["localisations"], strict=True)
        rows = [("table", f"{description['format']}, {description['dimensions']}D")]
        rows += [("channel", f"{name}: {count:,} localisations") for name, count in counts]
        lines += _aligned(rows + _remarks(description))
    else:
        for number, scene in enumerate(description["scenes"], 1):
            if len(description["scenes"]) > 1:
                lines.append(f"Scene {number}: {scene['name']}")
            lines += _aligned(_scene_rows(scene))
    return "\n".join(lines)


def _scene_rows(scene: Description) -> list[tuple[str, str]]:
    if "error" in scene:
        return [("unreadable", scene["error"])]
    rows = [("stored as", f"{scene['stored_as']}, {scene['dtype']}")]
    if "needs_axes" in scene:
        return [*rows, ("needs axes", scene["needs_axes"])]
    rows.append(("read as", ", ".join(f"{axis} = {n}" for axis, n in scene["sizes"].items())))
    rows.append(("channels", listing(scene["channels"])))
    rows += [
        (key.replace("_", " "), f"{scene[key]:.6g} {unit}" if scene[key] else "unknown")
        for key, unit, axis in _CALIBRATION
        if scene["sizes"][axis] > 1
    ]
    return rows + _remarks(scene)


def _remarks(part: Description) -> list[tuple[str, str]]:
    return [(kind, text) for kind in ("note", "warning") for text in part[f"{kind}s"]]


def _aligned(rows: list[tuple[str, str]]) -> list[str]:
    return [f"  {label:<15}{text}" for label, text in rows]
