"""Spots with sub-pixel centres, in 2D and 3D."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from math import ceil, isqrt
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gcops_lib.segmentation import segment
from gcops_lib.segmentation.picture import Picture, as_image, measured_box, moved_into, within
from gcops_lib.segmentation.spots.fitting import CENTRE, HEIGHT, WIDTH
from gcops_lib.segmentation.spots.search import Search, Size
from gcops_lib.segmentation.spots.size import spot_size
from gcops_lib.threads import in_threads

if TYPE_CHECKING:
    import pandas as pd

_TILE_PIXELS, _LEAST_TILE = 2**21, 192
_MARGIN_PER_WIDTH = 10
_LEAST_SIDE = 5


@dataclass(frozen=True)
class Detection:
    """Each row of `spots` holds (z,) y, x and the other columns of `find_spots`."""

    spots: NDArray[np.float64]
    mask: NDArray[np.bool_]
    scale: float


class _Tile(NamedTuple):
    """A box with its margin, and the corners of the part that it answers for."""

    outer: tuple[slice, ...]
    start: tuple[int, ...]
    stop: tuple[int, ...]


def find_spots(image: ArrayLike, roi: ArrayLike | None = None) -> "pd.DataFrame":
    """Find the spots of a YX or ZYX image, with sub-pixel centres. Touching spots are split.

    The spots' size and the level of noise and grain come from the image, and only from the pixels
    of `roi`. NaN pixels count as not measured. Gain, offset and pixel type do not matter.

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
    pixels = within(as_image(image), roi)
    box = measured_box(pixels)
    return spot_table(moved_into(detect(Picture(pixels[box])).spots, box))


def spot_table(spots: NDArray[np.float64]) -> "pd.DataFrame":
    import pandas as pd

    columns = ["z", "y", "x", "intensity", "sigma", "contrast"]
    return pd.DataFrame(spots, columns=columns[-spots.shape[1] :])


def detect(picture: Picture) -> Detection:
    picture.ignore_padding()
    planes, measured = picture.planes()
    mask, found = np.zeros(planes.shape, bool), [np.empty((0, 6))]
    columns, shape = np.s_[:, -picture.image.ndim - 3 :], picture.image.shape
    if min(planes.shape[1:]) < _LEAST_SIDE or not np.ptp(planes):
        return Detection(found[0][columns], mask.reshape(shape), float("nan"))
    size = spot_size(planes, measured)
    tiles = _tiles(planes.shape, ceil(_MARGIN_PER_WIDTH * size.width) + 8)
    tiles = [tile for tile in tiles if measured is None or measured[tile.outer].any()]
    results = in_threads(partial(_search_tile, planes, measured, size), tiles)
    for tile, (spots, own) in zip(tiles, results, strict=True):
        mask[tile.outer] |= own
        found.append(spots)
    spots = np.concatenate(found)
    spots[:, HEIGHT] *= picture.step
    spots = spots[np.lexsort(spots[:, 2::-1].T)]
    return Detection(spots[columns], mask.reshape(shape), size.width)


def _search_tile(
    planes: NDArray[np.floating], measured: NDArray[np.bool_] | None, size: Size, tile: _Tile
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Return the spots that a tile answers for, and their mask within its outer box."""
    search = Search(planes[tile.outer], None if measured is None else measured[tile.outer], size)
    search.finish()
    contrast = search.strength / np.maximum(search.limits(), 1e-9)
    spots = moved_into(np.c_[search.fit.spots[:, : WIDTH + 1], contrast], tile.outer)
    nearest = np.rint(spots[:, CENTRE]).astype(np.intp)
    kept = ((nearest >= tile.start) & (nearest < tile.stop)).all(axis=1)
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
    detect(Picture(image))
    segment(image, "atlas")
