"""PNG, of any bit depth."""

from contextlib import ExitStack
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL.PngImagePlugin import PngImageFile

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats.guard import damaged, reading
from gcops_lib.inputs.formats.stack import Stack, by_planes, palette_diagnostics
from gcops_lib.inputs.formats.units import micrometres

_GREY, _RGB, _PALETTE, _GREY_ALPHA, _RGB_ALPHA = 0, 2, 3, 4, 6
_DEPTH_OFFSET = 24  # of the bit depth in the file; the colour type follows it
_TAIL_BYTES = 4096  # some programs append a little after the closing chunk


def open_stacks(path: Path, resources: ExitStack) -> list[Stack]:
    """Read the header. Alpha is left out, and a palette's indices are the intensities."""
    with reading(path), path.open("rb") as file:
        header = PngImageFile(file)
        file.seek(_DEPTH_OFFSET)
        depth, kind = file.read(2)
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        tail = file.read()
    if b"IEND" not in tail:
        raise damaged(path, "its end is missing")
    if header.n_frames > 1:
        raise InputError(path, "this is an animated PNG", "Save the movie as a TIFF stack.")
    coloured = kind in (_RGB, _RGB_ALPHA)
    shape = (header.height, header.width, 3) if coloured else (header.height, header.width)
    dtype = np.dtype(np.uint16 if depth == 16 else np.uint8)

    @cache
    def pixels(_: tuple[int, ...]) -> NDArray:
        decoded = _decode(path, depth == 16 and kind != _GREY).astype(dtype, copy=False)
        return decoded if decoded.ndim == 2 else decoded[..., :3] if coloured else decoded[..., 0]

    stack = Stack("YXS"[: len(shape)], shape, dtype, by_planes(path, pixels, shape, len(shape)))
    if all(dpi := header.info.get("dpi", (0, 0))):
        stack.pixel_width, stack.pixel_height = (micrometres(1 / dots, "inch") for dots in dpi)
    if kind == _PALETTE and header.palette:
        entries = np.frombuffer(bytes(header.palette.palette), np.uint8)
        stack.diagnostics += palette_diagnostics(entries[: len(entries) // 3 * 3].reshape(-1, 3))
    if kind in (_GREY_ALPHA, _RGB_ALPHA):
        stack.diagnostics.append(Diagnostic("alpha_left_out"))
    return [stack]


def _decode(path: Path, deep_colour: bool) -> NDArray:
    if deep_colour:  # Pillow would keep only the upper 8 of the 16 bits
        from imagecodecs import png_decode

        with reading(path):
            return png_decode(path.read_bytes())
    with reading(path):
        with PngImageFile(path) as picture:
            picture.verify()  # loading alone skips the checksums
        with PngImageFile(path) as picture:
            return np.asarray(picture)
