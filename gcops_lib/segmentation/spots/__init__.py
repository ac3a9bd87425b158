"""Spots with sub-pixel centres, in 2D and 3D."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from math import ceil, isqrt
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gcops_lib.segmentation import segment
from gcops_lib.segmentation.bodies import WIDTH_PER_SIGMA, find_bodies
from gcops_lib.segmentation.kinds.classification import Survey
from gcops_lib.segmentation.kinds.peaks import FIRST_SIZE
from gcops_lib.segmentation.objects import flat_places, objects_of, overlaps
from gcops_lib.segmentation.picture import Picture, as_image, measured_box, moved_into, within
from gcops_lib.segmentation.registry import check_settings
from gcops_lib.segmentation.spots.fitting import CENTRE, HEIGHT, WIDTH
from gcops_lib.segmentation.spots.search import Search, Size
from gcops_lib.segmentation.spots.size import spot_size
from gcops_lib.segmentation.standard import Standard, own_standard
from gcops_lib.threads import in_threads

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.float64]

_TILE_PIXELS, _LEAST_TILE = 2**21, 192
_MARGIN_PER_WIDTH = 10
_LEAST_SIDE = 5
# Anything wider is resolved, and so is no Gaussian.
_WIDEST_FITTED = 12.0
# A body that the fits missed must have this share of the clear spots' contrast, and be this
# many times as high as the dips of the grain are deep.
_BRIGHT, _OVER_GRAIN = 0.4, 1.4
_COVERED = 0.5
_FAINT = 1.7  # times the limit of the fits


@dataclass(frozen=True)
class Detection:
    """Each row of `spots` holds (z,) y, x and the other columns of `find_spots`."""

    spots: NDArray[np.float64]
    mask: NDArray[np.bool_]
    are_faint: bool  # so that most of their kind lie below the limit of the fits


class _Tile(NamedTuple):
    """A box with its margin, and the corners of the part that it answers for."""

    outer: tuple[slice, ...]
    start: tuple[int, ...]
    stop: tuple[int, ...]


def find_spots(
    image: ArrayLike,
    roi: ArrayLike | None = None,
    *,
    size: float | None = None,
    min_contrast: float | None = None,
) -> "pd.DataFrame":
    """Find the spots of a YX or ZYX image, with sub-pixel centres. Touching spots are split.

    The spots' size and the level of noise and grain come from the image, and only from the pixels
    of `roi`. NaN pixels count as not measured. Gain, offset and pixel type do not matter.

    Args:
        size: The spots' typical width at half their height, in pixels.
        min_contrast: The least height of a spot above its surroundings, as an intensity. By
            default it is a tenth to a quarter of the clear spots' height.

    Returns:
        A row for each spot: `y` and `x`, after `z` in a stack, in pixels whose centres lie on
        whole numbers; `intensity`, its height above the background; `sigma`, its width; and
        `contrast`, how many times stronger it is than the faintest spot that would be found.

    Examples:
        >>> from gcops_lib import find_spots, simulate_spots
        >>> spots = find_spots(simulate_spots((128, 128), count=20, sigma=1.5, rng=0).a)
        >>> print(*spots.columns)
        y x intensity sigma contrast
        >>> print(f"{spots.sigma.median():.1f}")
        1.5
    """
    import pandas as pd

    given = check_settings("auto", {"size": size, "min_contrast": min_contrast})
    return pd.DataFrame(spot_columns(spot_rows(image, roi, given["size"], given["min_contrast"])))


def spot_rows(
    image: ArrayLike, roi: ArrayLike | None, size: float | None, min_contrast: float | None
) -> Floats:
    pixels = within(as_image(image), roi)
    box = measured_box(pixels)
    survey = Survey(picture := Picture(pixels[box]))
    standard = own_standard(picture, survey, "spots", size, min_contrast)
    return moved_into(detect(picture, standard, survey).spots, box)


def spot_columns(spots: Floats) -> dict[str, Floats]:
    names = ["z", "y", "x", "intensity", "sigma", "contrast"]
    return dict(zip(names[-spots.shape[1] :], spots.T, strict=True))


def detect(picture: Picture, standard: Standard, survey: Survey) -> Detection:
    """Find the spots that meet a standard.

    Small ones are fitted, which places and splits them best. The fits pass over what is crowded
    or misshapen, however bright, so a body that they mostly miss takes their place.
    """
    planes, measured = picture.planes()
    size, least = standard.size, standard.min_contrast / picture.step
    mask, spots, are_faint = np.zeros(planes.shape, bool), np.empty((0, 6)), False
    if min(planes.shape[1:]) >= _LEAST_SIDE and np.ptp(planes):
        if size > _WIDEST_FITTED:
            mask, spots = find_bodies(planes, measured, size, least, survey.view)
        else:
            mask, spots = _fit_spots(planes, measured, size / WIDTH_PER_SIGMA, least)
            are_faint = not len(spots) or bool(np.median(spots[:, -1]) < _FAINT)
            share = max(_BRIGHT, _OVER_GRAIN * survey.peaks_at(size).grain_depth)
            bright = max(least, share * standard.contrast / picture.step)
            bodies = find_bodies(planes, measured, max(size, FIRST_SIZE), bright, survey.view)
            spots = _add_missed(mask, spots, *bodies)
    spots[:, HEIGHT] *= picture.step
    spots = spots[np.lexsort(spots[:, 2::-1].T)]
    shape = picture.image.shape
    return Detection(spots[:, -len(shape) - 3 :], mask.reshape(shape), are_faint)


def _add_missed(
    mask: NDArray[np.bool_], spots: Floats, bodies: NDArray[np.bool_], rows: Floats
) -> Floats:
    """Add to the mask the bodies that it mostly misses, and return the spots with their `rows`.

    A body that is no higher than the spots fitted in it, and has no more tops, is just their glow.
    """
    if not len(rows):
        return spots
    found = objects_of(bodies)
    of_spots, of_rows = (
        found.labels_at(flat_places(r[:, CENTRE], mask.shape)) for r in (spots, rows)
    )
    # The last element stands for what lies in no body.
    fitted, highest = np.zeros((2, found.number + 1))
    np.maximum.at(fitted, of_spots, spots[:, HEIGHT])
    np.maximum.at(highest, of_rows, rows[:, HEIGHT])
    is_missed = np.append(overlaps(found, mask & bodies) < _COVERED * found.areas, False)
    tops, fits = (
        np.bincount(own % len(fitted), minlength=len(fitted)) for own in (of_rows, of_spots)
    )
    is_missed &= (highest > fitted) | (tops > fits)
    found.paint(is_missed, mask)
    return np.concatenate([spots[~is_missed[of_spots]], rows[is_missed[of_rows]]])


def _fit_spots(
    planes: NDArray[np.floating], measured: NDArray[np.bool_] | None, width: float, least: float
) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    mask, found = np.zeros(planes.shape, bool), [np.empty((0, 6))]
    size = spot_size(planes, measured, width)
    tiles = _tiles(planes.shape, ceil(_MARGIN_PER_WIDTH * size.width) + 8)
    tiles = [tile for tile in tiles if measured is None or measured[tile.outer].any()]
    results = in_threads(partial(_search_tile, planes, measured, size, least), tiles)
    for tile, (spots, own) in zip(tiles, results, strict=True):
        mask[tile.outer] |= own
        found.append(spots)
    return mask, np.concatenate(found)


def _search_tile(
    planes: NDArray[np.floating],
    measured: NDArray[np.bool_] | None,
    size: Size,
    least: float,
    tile: _Tile,
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Return the spots that a tile answers for, and their mask within its outer box."""
    search = Search(planes[tile.outer], None if measured is None else measured[tile.outer], size)
    search.finish()
    contrast = search.strength / np.maximum(search.limits(), 1e-9)
    spots = moved_into(np.c_[search.fit.spots[:, : WIDTH + 1], contrast], tile.outer)
    nearest = np.rint(spots[:, CENTRE]).astype(np.intp)
    kept = ((nearest >= tile.start) & (nearest < tile.stop)).all(axis=1)
    kept &= spots[:, HEIGHT] >= least
    if measured is not None:
        kept &= measured[*nearest.T]
    return spots[kept], search.mask(kept)


def _tiles(shape: tuple[int, ...], margin: int) -> list[_Tile]:
    side = max(isqrt(_TILE_PIXELS // shape[0]), _LEAST_TILE, 4 * margin)
    cuts = (np.linspace(0, size, ceil(size / side) + 1).astype(int).tolist() for size in shape[1:])
    spans = [list(pairwise(edges)) for edges in cuts]
    return [
        _Tile(
            (slice(0, shape[0]), *(slice(max(a - margin, 0), b + margin) for a, b in (y, x))),
            (0, y[0], x[0]),
            (shape[0], y[1], x[1]),
        )
        for y, x in product(*spans)
    ]


def warm_up() -> None:
    """Compile all kernels of segmentation, or load them from the cache."""
    image = np.random.default_rng(0).normal(size=(32, 32))
    image[15:18, 15:18] += 50
    spot_rows(image, None, None, None)
    segment(image, "atlas")
