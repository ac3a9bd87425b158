"""Decide what an RGB file holds, in spite of annotations and compression."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections import compression
from gcops_lib.corrections.artefacts.annotations import find_annotations
from gcops_lib.corrections.artefacts.found import SMALLEST_SIDE
from gcops_lib.corrections.planes import are_slices
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs import colour
from gcops_lib.inputs.colour import COMPONENTS, ColourTable
from gcops_lib.inputs.sample import RgbMode

_PIXELS = 2**22  # taken from the planes in all
_SIDE = 1024  # of the part of one plane in which the layout of colours is studied
# Pairs of the figures of compression.off_one_table, above which there is a second channel.
_MERGE = ((0.09, 0.12), (0.16, 0.045))
_PERHAPS_MERGE = (0.085, 0.02)
_MAX_TWIN_GAP = 0.4  # between two components that hold one marker, as a share of its contrast
_MAX_TWIN_LEVELS = 3.0  # and in grey levels; JPEG at quality 50 parts them by up to 2.7
_MAX_BLACK = 40  # a merge's background; that of tables such as viridis has a colour


@dataclass
class Colours:
    """One channel through `table`, or else a merge of `components`."""

    table: ColourTable | None
    lossy: bool
    components: dict[int, str] = field(default_factory=dict)
    markers: dict[int, str] = field(default_factory=dict)  # empty if all components are
    slices: bool = False  # the components are most likely planes of a stack
    diagnostics: list[Diagnostic] = field(default_factory=list)


def read_colours(
    planes: Iterable[NDArray], count: int, rgb: RgbMode, *, lossy: bool, as_export: bool
) -> Colours:
    """Judge `count` YXS planes. Exports, unlike stacks saved as RGB, interleave 8-bit colours."""
    raw, clean, picture, resaved = [], [], np.empty(0), False
    for i, plane in enumerate(planes):
        plane = np.nan_to_num(plane) if plane.dtype.kind == "f" else plane
        resaved = resaved or (i == 0 and not lossy and _was_jpeg(plane[..., :3]))
        stride = -(-count * plane.shape[0] * plane.shape[1] // _PIXELS)
        bare = _without_marks(plane[None, ..., :3], lossy or resaved)[0][0]
        raw.append(plane.reshape(-1, plane.shape[-1])[::stride].copy())
        clean.append(bare.reshape(-1, 3)[::stride].copy())
        if i == count // 2:
            top, left = (max(0, size - _SIDE) // 32 * 16 for size in bare.shape[:2])
            picture = bare[top : top + _SIDE, left : left + _SIDE]
    pixels, unmarked = np.concatenate(raw), np.concatenate(clean)
    found = Colours(None, lossy or resaved)
    if resaved:
        found.diagnostics.append(Diagnostic("lossy_file", case="resaved"))
    # Software that saves four channels as RGBA puts real data where the alpha would be.
    opaque = pixels.shape[1] == 3 or len(np.unique(pixels[:, 3])) <= 2
    if rgb == "single" or (rgb == "auto" and opaque):
        found.table = _table(pixels[:, :3], unmarked, found.lossy, forced=rgb == "single")
    if found.table and found.lossy and rgb == "auto":
        _doubt_table(found, picture)
    if found.table:
        found.diagnostics += filter(None, (found.table.reading, found.table.doubt))
        return found
    found.components = dict(enumerate(COMPONENTS if opaque else (*COMPONENTS, "")))
    if opaque:
        _choose_markers(found, unmarked, picture, join=rgb == "auto")
    if rgb == "auto" and colour.is_near_a_curve(unmarked):
        found.diagnostics.append(Diagnostic("perhaps_one_channel"))
    if rgb == "auto" and not (found.markers or found.lossy) and _are_slices(picture):
        found.slices = not as_export
        found.diagnostics.append(Diagnostic("slices_as_colours"))
    shown = [name for name in (found.markers or found.components).values() if name]
    case = None if opaque else "with_fourth"
    found.diagnostics.insert(0, Diagnostic("rgb_merge", case=case, colours=shown))
    return found


def _was_jpeg(picture: NDArray) -> bool:
    # Grey and pure tints have no second colour to leak into.
    some = picture[:: 1 + len(picture) // 64].reshape(-1, 3)
    return len(colour.distinct_components(some)) == 3 and compression.shows_blocks(picture)


def _are_slices(picture: NDArray) -> bool:
    return min(picture.shape[:2]) >= SMALLEST_SIDE and are_slices(list(np.moveaxis(picture, -1, 0)))


def _without_marks(colours: NDArray, lossy: bool) -> tuple[NDArray, NDArray | None]:
    """Paint over the annotations of ZYX3 colours with a dim colour of the picture itself."""
    if min(colours.shape[1:3]) < SMALLEST_SIDE:
        return colours, None
    found = find_annotations(list(np.moveaxis(colours, -1, 0)), lossy=lossy, one_picture=True)
    if not found:
        return colours, None
    others = colours[~found.mask][:: 1 + found.mask.size // 4096]
    darker = others[np.argsort(others.sum(axis=1))[: len(others) // 2 + 1]]
    # One pixel's colour lies on the table exactly, unless compression has moved it.
    dim = darker.mean(axis=0).round().astype(colours.dtype) if lossy else darker[len(darker) // 2]
    return np.where(found.mask[..., None], dim, colours), found.mask


def _table(pixels: NDArray, unmarked: NDArray, lossy: bool, *, forced: bool) -> ColourTable | None:
    if np.array_equal(pixels, unmarked):
        return colour.find_colour_table(pixels, lossy=lossy, forced=forced)
    whole = colour.find_colour_table(pixels, lossy=False, forced=False)
    if whole and not whole.doubt:
        return whole  # the marks are in the table's colours, and show in its intensities
    table = colour.find_colour_table(unmarked, lossy=lossy, forced=forced)
    if table is None:
        return whole
    plain = table.intensities

    def intensities(colours: NDArray) -> NDArray | None:
        bare, marks = _without_marks(colours, lossy)
        values = plain(bare)
        return (
            values if values is None or marks is None else np.where(marks, colours.max(-1), values)
        )

    return replace(table, intensities=intensities, drawn_on=True)


def _doubt_table(found: Colours, picture: NDArray) -> None:
    """Compression makes the colours of a merge more alike, but not the means of its blocks."""
    figures = np.array(compression.off_one_table(picture))
    on_black = np.quantile(picture[::4, ::4].max(axis=-1), 0.02) < _MAX_BLACK
    if on_black and (figures > _MERGE).all(axis=1).any():
        found.table = None
    elif (figures > _PERHAPS_MERGE).all():
        found.diagnostics.append(Diagnostic("perhaps_merge"))


def _choose_markers(found: Colours, pixels: NDArray, picture: NDArray, *, join: bool) -> None:
    used = colour.distinct_components(pixels)
    if found.lossy and len(used) == 3:
        ghosts = [i for i in used if compression.is_ghost(picture, i)]
        if len(ghosts) == 1:
            found.diagnostics.append(Diagnostic("ghost_colour", colour=used.pop(ghosts[0])))
        elif join and (twins := _twins(picture)):
            used[twins[0]] = colour.MIXTURES[twins]
            del used[twins[1]]
    found.markers = used if len(used) == 2 else {}


def _twins(picture: NDArray) -> tuple[int, int] | None:
    """Return the two components that compression has made of one marker, as of magenta."""
    if min(picture.shape[:2]) < 4 * compression.BLOCK:
        return None
    means = compression.block_means(picture).reshape(-1, 3)
    gaps = {(i, j): float((means[:, i] - means[:, j]).std()) for i, j in colour.MIXTURES}
    closest, next_closest, _ = sorted(gaps, key=gaps.__getitem__)
    contrast = min(gaps[next_closest], float(means[:, closest[0]].std()))
    # Two markers may look alike, but differ by more than compression can bring about.
    levels = np.sqrt(np.square(means[:, closest[0]] - means[:, closest[1]]).mean())
    alike = gaps[closest] < _MAX_TWIN_GAP * contrast and levels < _MAX_TWIN_LEVELS
    return closest if alike else None
