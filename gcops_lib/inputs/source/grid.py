"""Bring channels of different pixel size, or with a chromatic offset, onto one grid."""

from dataclasses import dataclass
from math import isclose

import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.limits import check_frame_size, format_shape
from gcops_lib.inputs.sample import Calibration
from gcops_lib.inputs.source.layer import Layer

_ROUNDING = 0.01  # headers round their sizes; closer than this they are the same size
Triple = tuple[float, ...]  # z, y, x


@dataclass(frozen=True)
class Grid:
    """The finest sampling among the layers, on each axis."""

    shape: tuple[int, ...]  # ZYX
    calibration: Calibration
    scales: list[Triple]  # for each layer, its pixels per pixel of the grid
    diagnostics: list[Diagnostic]


def common_grid(layers: list[Layer]) -> Grid:
    """Refuse layers that differ in field of view, depth or number of frames."""
    finest = max(layers, key=lambda layer: layer.shape[1] * layer.shape[2])
    deepest = max(layers, key=lambda layer: layer.shape[0])
    shape = (deepest.shape[0], *finest.shape[1:])
    check_frame_size(finest.path, shape)
    scales: list[Triple] = []
    diagnostics = []
    for layer in layers:
        if layer.frames != layers[0].frames:
            raise InputError(
                layer.path,
                f"it has {layer.frames} frames, but {layers[0].path.name} has {layers[0].frames}",
                "Give movies of the same length, or set axes if the pages are not time points.",
            )
        lateral = _lateral_scale(layer, finest)
        scales.append((_axial_scale(layer, deepest), lateral, lateral))
        if layer.shape != shape:
            diagnostics.append(
                Diagnostic("interpolated", file=layer.path.name, shape=layer.shape, grid=shape)
            )
    intervals = [layer.calibration.frame_interval for layer in layers]
    known = [interval for interval in intervals if interval]
    if known and not isclose(min(known), max(known), rel_tol=0.05):
        diagnostics.append(Diagnostic("intervals_differ", least=min(known), most=max(known)))
    sizes = [a.calibration.pixel_size for a in layers if a.shape[1:] == shape[1:]]
    steps = [a.calibration.z_step for a in layers if a.shape[0] == shape[0]]
    calibration = Calibration(*(next(filter(None, v), None) for v in (sizes, steps, intervals)))
    return Grid(shape, calibration, scales, diagnostics)


def _scale(
    shape: tuple[int, ...], size: float | None, fine_shape: tuple[int, ...], fine_size: float | None
) -> float | None:
    """Return coarse pixels per fine pixel, or None unless both are known to span the same."""
    if not (size and fine_size):
        return 1.0 if shape == fine_shape else None
    if shape == fine_shape:
        return 1.0 if isclose(size, fine_size, rel_tol=_ROUNDING) else None
    if isclose(size, fine_size, rel_tol=1e-6):
        return None  # the same pixels but not as many: a crop, and its position is unknown
    # A whole zoom factor is exact, whereas the sizes in the headers are rounded.
    zoom = fine_shape[0] / shape[0]
    if all(n * zoom == fine for n, fine in zip(shape, fine_shape, strict=True)) and isclose(
        zoom, size / fine_size, rel_tol=_ROUNDING
    ):
        return 1 / zoom
    gaps = (abs(n * size - fine * fine_size) for n, fine in zip(shape, fine_shape, strict=True))
    return fine_size / size if max(gaps) < size else None


def _lateral_scale(layer: Layer, finest: Layer) -> float:
    size, fine_size = layer.calibration.pixel_size, finest.calibration.pixel_size
    if scale := _scale(layer.shape[1:], size, finest.shape[1:], fine_size):
        return scale
    if size and fine_size:
        field, fine_field = (
            f"{each.shape[2] * step:.5g} × {each.shape[1] * step:.5g} µm"
            for each, step in ((layer, size), (finest, fine_size))
        )
        raise InputError(
            layer.path,
            f"its field of view is {field}, but that of {finest.path.name} is {fine_field}",
            "Crop both to the same field, or correct pixel_size and pixel_size_b in the sheet.",
        )
    raise InputError(
        layer.path,
        f"its size is {format_shape(layer.shape[:0:-1])} pixels, but that of {finest.path.name} "
        f"is {format_shape(finest.shape[:0:-1])}, and their pixel sizes are not both known",
        "If they show the same field of view, give pixel_size and pixel_size_b in µm in the sheet.",
    )


def _axial_scale(layer: Layer, deepest: Layer) -> float:
    if layer is deepest or deepest.shape[0] == 1:
        return 1.0
    step, fine_step = layer.calibration.z_step, deepest.calibration.z_step
    scale = _scale(layer.shape[:1], step, deepest.shape[:1], fine_step)
    if scale and layer.shape[0] > 1:
        return scale
    own, other = (
        f"{each.shape[0]}" + (f" ({size:.4g} µm apart)" if size else "")
        for each, size in ((layer, step), (deepest, fine_step))
    )
    raise InputError(
        layer.path,
        f"its planes number {own}, but those of {deepest.path.name} number {other}",
        "Give stacks that span the same depth, or correct z_step in the sheet.",
    )


def resample(
    pixels: NDArray, shape: tuple[int, ...], scale: Triple, offset: Triple, *, nearest: bool
) -> NDArray:
    """Return the pixels on the grid, moved back by `offset`; NaN where they do not reach.

    Fields are aligned at their first corner. Interpolation is linear, which adds no ringing and
    no negative values; `nearest` keeps masks and labels as they are.
    """
    for axis, (length, step, shift) in enumerate(zip(shape, scale, offset, strict=True)):
        if (pixels.shape[axis], step, shift) != (length, 1, 0):
            centres = (np.arange(length) + shift + 0.5) * step - 0.5
            pixels = _along(pixels, axis, centres, nearest)
    return pixels


def _along(pixels: NDArray, axis: int, centres: NDArray, nearest: bool) -> NDArray:
    last = pixels.shape[axis] - 1
    dtype = np.result_type(pixels.dtype, np.float32)
    inside = np.clip(centres, 0, last)
    below = np.floor(inside + 0.5 * nearest).astype(np.intp)
    result = pixels.take(below, axis).astype(dtype, copy=False)
    weight = (inside - below).astype(dtype)
    if not nearest and weight.any():
        # A neighbour of weight zero is not touched, lest its NaN spread.
        rise = pixels.take(below + (weight > 0), axis).astype(dtype, copy=False)
        rise -= result
        rise *= weight.reshape(-1, *[1] * (pixels.ndim - 1 - axis))
        result += rise
    np.moveaxis(result, axis, 0)[(centres < -0.5) | (centres > last + 0.5)] = np.nan
    return result
