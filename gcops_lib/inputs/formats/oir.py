"""Olympus and Evident OIR. Its reader needs Python 3.12."""

import tempfile
from contextlib import ExitStack
from functools import cache
from math import prod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from oirfile import OirFile

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats.guard import damaged, reading
from gcops_lib.inputs.formats.stack import Stack, by_planes, keep_complete_frames
from gcops_lib.inputs.formats.units import number, typical_step
from gcops_lib.inputs.limits import check_plane_count
from gcops_lib.inputs.text import read_bytes


def open_stacks(path: Path, resources: ExitStack) -> list[Stack]:
    """Read the header. Large acquisitions go on in files named NAME_00001 and so on."""
    with reading(path):
        declared = int.from_bytes(read_bytes(path, 40)[32:], "little")
        if declared > path.stat().st_size:
            raise damaged(path, "its end, with the list of planes, is missing")
        oir = resources.enter_context(OirFile(path, squeeze=False))
        sizes, dtype = dict(oir.sizes), oir.dtype
    if not sizes:
        return []
    if "Y" not in sizes:
        raise InputError(path, "it is a line scan, not an image", "Leave it out.")
    axes, shape = "".join(sizes).replace("L", "E"), tuple(sizes.values())
    check_plane_count(path, prod(shape[:-2]))
    later = resources.enter_context(ExitStack())  # `resources` is handed on before pixels are read

    @cache
    def pixels() -> NDArray:
        """The library reads all planes or none, so they go to a scratch file, not to memory."""
        scratch = later.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        whole = np.memmap(scratch, dtype, "w+", shape=shape)
        with reading(path):
            return oir.asarray(out=whole)

    stack = Stack(axes, shape, dtype, by_planes(path, lambda at: pixels()[at], shape, 2))
    keep_complete_frames(path, stack, _present(oir, stack))
    with reading(path):
        coords, scales, others = oir.coords, oir.coord_scales, oir.companion_files
    stack.other_files = [Path(name) for name in others]
    stack.channels = [str(name) for name in coords.get("C", ())]
    stack.pixel_width, stack.pixel_height, stack.z_step = (number(scales.get(a)) for a in "XYZ")
    stack.frame_interval = typical_step([number(time) for time in coords.get("T", ())])
    return [stack]


def _present(oir: OirFile, stack: Stack) -> NDArray[np.bool_]:
    """Tell where all channels are whole. The library would fill the rest with zeros."""
    grid, channels = stack.shape[:-3], stack.shape[-3]
    blocks = getattr(oir, "_pixel_map", None)  # a private name: (t, band, z, channel) to pieces
    if not isinstance(blocks, dict):
        stack.diagnostics.append(Diagnostic("gaps_unknown", library="oirfile"))
        return np.ones(grid, bool)
    places = np.array([key[:3] for key in blocks])
    places = (places - places.min(axis=0))[:, [axis in stack.axes for axis in "TEZ"]]
    plane_bytes = prod(stack.shape[-2:]) * stack.dtype.itemsize
    whole = np.zeros(grid, int)
    for place, pieces in zip(places, blocks.values(), strict=True):
        whole[tuple(place)] += sum(piece[-1] for piece in pieces) >= plane_bytes
    return np.asarray(whole == channels)
