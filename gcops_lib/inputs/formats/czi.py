"""Zeiss CZI. The tiles of a mosaic are put together; pyramid levels are left out."""

from collections import defaultdict
from contextlib import ExitStack
from functools import partial
from math import prod
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from czifile import CziFile
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats.czi_blocks import EXPORT, JPEG, JPEG_XR, Block, as_block, read_block
from gcops_lib.inputs.formats.guard import damaged, reading
from gcops_lib.inputs.formats.stack import (
    UNLABELLED,
    Deferred,
    Stack,
    by_planes,
    is_transmitted,
    keep_complete_frames,
)
from gcops_lib.inputs.formats.units import micrometres, number, typical_step
from gcops_lib.inputs.limits import check_plane_count

_SCENE_DIMENSIONS = {"B": "block", "V": "view", "I": "illumination", "R": "rotation"}
_PLANE_DIMENSIONS = "THCZ"  # H: the phases of raw SIM, Apotome or Airyscan data
_IMAGE = "Metadata/Information/Image"

Box = tuple[int, int, int, int]  # top, left, bottom, right


def open_stacks(path: Path, resources: ExitStack) -> list[Deferred]:
    """Read the directory of sub-blocks and sort them into scenes."""
    with reading(path):
        # Given a name, czifile 2019 would open another file in place of one part of a set.
        czi = resources.enter_context(CziFile(resources.enter_context(path.open("rb"))))
    if max(czi.header.directory_position, czi.header.metadata_position) >= path.stat().st_size:
        raise damaged(path, "its end, with the list of planes, is missing")
    with reading(path) as log:
        entries = czi.subblock_directory
        xml = ElementTree.fromstring(czi.metadata() or "<ImageDocument/>")
    if any(entry.file_part not in (0, czi.header.file_part) for entry in entries) or any(
        "multi-file" in record.getMessage() for record in log
    ):
        raise InputError(path, "its pixels are spread over several CZI files", EXPORT)
    scenes = defaultdict(list)
    for block in map(as_block, entries):
        if not {"Y", "X"} <= set(block.size) or min(block.size.values()) < 1:
            raise damaged(path, "its list of planes is unreadable")
        if block.stored["X"] >= block.size["X"] or block.stored["Y"] >= block.size["Y"]:
            scenes[block.scene, *(block.start.get(d, 0) for d in _SCENE_DIMENSIONS)].append(block)
    keys = sorted(scenes)
    return [
        Deferred(name, partial(_stack, path, czi, xml, scenes[key]))
        for name, key in zip(_scene_names(xml, keys), keys, strict=True)
    ]


def _scene_names(xml: Element, keys: list[tuple[int, ...]]) -> list[str]:
    scenes = xml.iterfind(f"{_IMAGE}/Dimensions/S/Scenes/Scene")
    named = {number(scene.get("Index")): scene.get("Name", "") for scene in scenes}
    words = enumerate(_SCENE_DIMENSIONS.values(), 1)
    varying = [(i, word) for i, word in words if len({key[i] for key in keys}) > 1]
    return [
        " ".join([named.get(key[0], ""), *(f"{word} {key[i] + 1}" for i, word in varying)])
        for key in keys
    ]


def _stack(path: Path, czi: Any, xml: Element, blocks: list[Block]) -> Stack:
    _check_blocks(path, blocks)
    first = {d: min(b.start.get(d, 0) for b in blocks) for d in _PLANE_DIMENSIONS + "YX"}
    sizes = {d: max(b.start.get(d, 0) + b.size.get(d, 1) for b in blocks) - first[d] for d in first}
    grid = tuple(sizes[d] for d in _PLANE_DIMENSIONS)
    check_plane_count(path, prod(grid))
    planes = _blocks_by_plane(blocks, first)
    plane_shape = (sizes["Y"], sizes["X"], min(blocks[0].samples, 3))

    def box(block: Block) -> Box:
        top, left = block.start["Y"] - first["Y"], block.start["X"] - first["X"]
        return top, left, top + block.size["Y"], left + block.size["X"]

    layouts = {frozenset(box(block) for block, _ in parts) for parts in planes.values()}
    gaps = not all(_covers(layout, *plane_shape[:2]) for layout in layouts)
    dtype = np.result_type(*{block.dtype for block in blocks}, *[np.float32] * gaps)

    def read_plane(position: tuple[int, ...]) -> NDArray:
        plane = np.full(plane_shape, np.nan if gaps else 0, dtype)
        for block, inner in planes[position]:
            top, left, bottom, right = box(block)
            plane[top:bottom, left:right] = read_block(path, czi, block)[inner]
        return plane

    axes, shape = f"T{UNLABELLED}CZYXS", grid + plane_shape
    stack = Stack(axes, shape, dtype, by_planes(path, read_plane, shape, 3), unlabelled="phases")
    stack.lossy = any(block.compression == JPEG for block in blocks)
    if any(block.compression == JPEG_XR for block in blocks):
        stack.diagnostics.append(Diagnostic("jpeg_xr"))
    if (tiles := max(map(len, layouts))) > 1:
        stack.diagnostics.append(Diagnostic("tiles_joined", tiles=tiles))
    if gaps:
        stack.diagnostics.append(Diagnostic("gaps_between_tiles"))
    present, file_size = np.zeros(grid, bool), path.stat().st_size
    for position, parts in planes.items():
        present[position] = all(block.fits_in(file_size) for block, _ in parts)
    keep_complete_frames(path, stack, present)
    _annotate(xml, first["C"], sizes["C"], stack)
    if sizes["T"] > 1:
        stack.frame_interval = _measured_interval(path, czi, sizes["T"]) or stack.frame_interval
    return stack


def _check_blocks(path: Path, blocks: list[Block]) -> None:
    if any(block.stored != block.size for block in blocks):
        cause = "some planes are stored at another scale, as in PALM or raw fast Airyscan data"
        raise InputError(path, cause, EXPORT)
    if len({block.samples for block in blocks}) > 1:
        raise InputError(path, "it mixes colour and grey channels", EXPORT)
    known = {*_PLANE_DIMENSIONS, *_SCENE_DIMENSIONS, "Y", "X"}
    for block in blocks:
        spanned = [d for d, size in block.size.items() if size > 1 and d not in "YX"]
        in_order = [d for d in block.size if d in "YX"] == ["Y", "X"]
        if set(block.size) - known or set(spanned) - set(_PLANE_DIMENSIONS) or not in_order:
            raise InputError(path, f"its dimensions, {''.join(block.size)}, are unusual", EXPORT)
        check_plane_count(path, prod(block.size[d] for d in spanned))


def _blocks_by_plane(
    blocks: list[Block], first: dict[str, int]
) -> dict[tuple[int, ...], list[tuple[Block, tuple]]]:
    """List each plane's blocks, later tiles on top, with the plane's index inside each."""
    planes = defaultdict(list)
    for block in sorted(blocks, key=lambda block: block.tile):
        for steps in np.ndindex(*(block.size.get(d, 1) for d in _PLANE_DIMENSIONS)):
            step = dict(zip(_PLANE_DIMENSIONS, steps, strict=True))
            position = tuple(block.start.get(d, 0) - first[d] + step[d] for d in step)
            inner = tuple(slice(None) if d in "YX" else step.get(d, 0) for d in block.size)
            planes[position].append((block, inner))
    return dict(planes)


def _covers(boxes: frozenset[Box], height: int, width: int) -> bool:
    """Tell whether the boxes leave no gap, on the coarse grid that their edges make."""
    rows = np.unique([0, height, *(edge for box in boxes for edge in box[::2])])
    columns = np.unique([0, width, *(edge for box in boxes for edge in box[1::2])])
    covered = np.zeros((len(rows) - 1, len(columns) - 1), bool)
    for box in boxes:
        covered[slice(*rows.searchsorted(box[::2])), slice(*columns.searchsorted(box[1::2]))] = True
    return bool(covered.all())


def _annotate(xml: Element, first_channel: int, channel_count: int, stack: Stack) -> None:
    channels = xml.findall(f"{_IMAGE}/Dimensions/Channels/Channel")
    channels = channels[first_channel : first_channel + channel_count]
    stack.channels = [channel.get("Name") or channel.findtext("Fluor", "") for channel in channels]
    stack.transmitted = [
        place
        for place, channel in enumerate(channels)
        if is_transmitted(channel.findtext("IlluminationType"), channel.findtext("ContrastMethod"))
    ]
    stack.pixel_width, stack.pixel_height, stack.z_step = (
        micrometres(xml.findtext(f"Metadata/Scaling/Items/Distance[@Id='{axis}']/Value"), "m")
        for axis in "XYZ"
    )
    stack.frame_interval = number(
        xml.findtext(f"{_IMAGE}/Dimensions/T/Positions/Interval/Increment")
    )


def _measured_interval(path: Path, czi: Any, frames: int) -> float | None:
    """The attachment holds two 32-bit counts, then one double for each time point."""
    with reading(path):
        named = (a for a in czi.attachments() if a.attachment_entry.name == "TimeStamps")
        raw = next((attachment.data(raw=True) for attachment in named), b"")
    if len(raw) < 8 + 8 * frames or int.from_bytes(raw[4:8], "little") != frames:
        return None
    return typical_step([number(stamp) for stamp in np.frombuffer(raw, "<f8", frames, 8)])
