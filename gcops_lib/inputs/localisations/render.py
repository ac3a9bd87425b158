"""Localisations as images, on one grid for all channels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.localisations.reading import read_localisations
from gcops_lib.inputs.localisations.table import Localisations
from gcops_lib.inputs.sample import Calibration, ReadOptions

MAX_GRID_PIXELS = 2**28  # 1 GiB a channel: 328 µm square at 20 nm
BLUR = 1.0  # the Gaussian's standard deviation, in pixels and in planes
# Fewer points than this say nothing about where the field of view ends.
_FEW = 100

Points = NDArray[np.float64]


@dataclass(frozen=True)
class Rendered:
    channels: list[str]  # "" for a table without a channel column
    tables: list[int]  # for each channel, the index of its file among those given
    shape: tuple[int, ...]
    origin_nm: tuple[float, ...]  # the corner of pixel 0, in the order of `shape`
    calibration: Calibration
    diagnostics: list[Diagnostic]
    files: list[Path]
    pixels: list[NDArray[np.intp]]  # for each channel, its localisations' flat indices
    points: list[Points]  # the same localisations in nm, in the order of `shape`
    frames: list[NDArray[np.int64] | None]  # and their camera frames, if the table has them

    def channel(self, index: int) -> NDArray[np.float32]:
        """Return localisations per pixel, blurred. The sum is their number."""
        from scipy.ndimage import gaussian_filter

        image = np.zeros(self.shape, np.float32)
        occupied, counts = np.unique(self.pixels[index], return_counts=True)
        image.flat[occupied] = counts
        return gaussian_filter(image, BLUR, output=image, mode="reflect")


def render_localisations(
    paths: Sequence[Path], options: ReadOptions, pixel_sizes: Sequence[float | None] = ()
) -> Rendered:
    """Lay a grid over the bounding box of all the tables' points.

    Its origin is a whole number of pixels from the tables' own, so a point falls in the same
    pixel whatever else is rendered. `pixel_sizes` are the cameras', in µm, one for each table.
    """
    sizes = [*pixel_sizes, *[None] * len(paths)]
    tables = [read_localisations(path, size) for path, size in zip(paths, sizes, strict=False)]
    diagnostics = [found for table in tables for found in table.diagnostics]
    steps = _steps(tables, options, diagnostics)
    # From here on, axes are in the order of arrays: z, y, x.
    clouds = [points[:, len(steps) - 1 :: -1] for table in tables for points in table.points]
    everything = np.concatenate(clouds)
    first = np.floor(everything.min(axis=0) / steps)
    extent = np.floor(everything.max(axis=0) / steps) - first + 1
    if math.prod(extent.tolist()) > MAX_GRID_PIXELS:
        raise _too_large(tables, everything, extent, steps)
    shape = tuple(int(size) for size in extent)
    pixels = [
        np.ravel_multi_index(tuple((np.floor(cloud / steps) - first).astype(np.intp).T), shape)
        for cloud in clouds
    ]
    kept = slice(1 if len(shape) == 3 and shape[0] == 1 else 0, None)  # one plane is a 2D image
    shape, origin, steps = shape[kept], tuple((first * steps)[kept].tolist()), steps[kept]
    return Rendered(
        channels=[name for table in tables for name in table.channels],
        tables=[index for index, table in enumerate(tables) for _ in table.channels],
        shape=shape,
        origin_nm=origin,
        calibration=Calibration(steps[-1] / 1000, steps[0] / 1000 if len(shape) == 3 else None),
        diagnostics=[
            *diagnostics,
            _describe_grid(shape, origin, steps),
            *_field_doubts(tables, clouds),
        ],
        files=[file for table in tables for file in table.files],
        pixels=pixels,
        points=[cloud[:, kept] for cloud in clouds],
        frames=[frames for table in tables for frames in table.frames],
    )


def _steps(
    tables: list[Localisations], options: ReadOptions, diagnostics: list[Diagnostic]
) -> list[float]:
    plane = [options.render_pixel_size_nm] * 2
    flat = [table for table in tables if len(table.columns) == 2]
    if len(flat) == len(tables):
        if options.render_z_step_nm:
            diagnostics.append(Diagnostic("no_z"))
        return plane
    if options.render_z_step_nm is None:
        diagnostics.append(Diagnostic("z_projected"))
        return plane
    if flat:
        remedy = "Export it with z, or unset localisations.z_step_nm to test in 2D."
        raise InputError(flat[0].path, "it has no z, while the other table has", remedy)
    return [options.render_z_step_nm, *plane]


def _describe_grid(
    shape: Sequence[int], origin: Sequence[float], steps: Sequence[float]
) -> Diagnostic:
    depth = {"case": "in_planes", "planes": shape[0], "z_step_nm": steps[0]}
    return Diagnostic(
        "rendered",
        size=(shape[-1], shape[-2]),
        step_nm=steps[-1],
        blur=BLUR,
        origin=_position(origin),
        **(depth if len(shape) == 3 else {}),
    )


def _position(point: Sequence[float] | Points) -> str:
    return ", ".join(f"{a} = {v:.10g}" for a, v in zip("xyz", point[::-1], strict=False)) + " nm"


def _farthest(tables: list[Localisations], points: Points) -> tuple[Path, int, str]:
    """Return the file, row and position of the point farthest from the bulk."""
    index = int(np.abs(points - np.median(points, axis=0)).max(axis=1).argmax())
    rows = [(table.path, rows) for table in tables for rows in table.rows]
    owners = np.repeat(np.arange(len(rows)), [len(numbers) for _, numbers in rows])
    row = np.concatenate([numbers for _, numbers in rows])[index]
    return rows[owners[index]][0], int(row), _position(points[index])


def _too_large(
    tables: list[Localisations], points: Points, extent: Points, steps: list[float]
) -> InputError:
    path, row, position = _farthest(tables, points)
    sizes = " × ".join(f"{size:,.9g}" for size in extent[::-1])
    return InputError(
        path,
        f"rendering at {steps[-1]:g} nm needs {sizes} pixels, and the limit is "
        f"{MAX_GRID_PIXELS:,}. The farthest localisation is in row {row}, at {position}",
        "Delete it if it is a stray. Otherwise check the unit, crop the table, or raise "
        "localisations.pixel_size_nm or z_step_nm in the configuration.",
    )


def _field_doubts(tables: list[Localisations], clouds: list[Points]) -> Iterator[Diagnostic]:
    """Space that was never imaged is empty in both channels, which the test takes as agreement."""
    points = np.concatenate(clouds)
    if len(points) >= _FEW:
        trimmed = max(1, len(points) // 1000)
        ordered = np.sort(points, axis=0)
        if np.prod(ordered[-1] - ordered[0]) > 4 * np.prod(ordered[~trimmed] - ordered[trimmed]):
            path, row, position = _farthest(tables, points)
            yield Diagnostic("outlying_localisations", about=path.name, row=row, position=position)
    planes = [cloud[:, -2:] for cloud in clouds if len(cloud) >= _FEW]
    if len(planes) > 1:
        low, high = np.array([(p.min(axis=0), p.max(axis=0)) for p in planes]).swapaxes(0, 1)
        shared = np.prod((high.min(axis=0) - low.max(axis=0)).clip(0))
        if shared < np.prod(high.max(axis=0) - low.min(axis=0)) / 2:
            yield Diagnostic("fields_differ")
