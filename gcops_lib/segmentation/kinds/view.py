"""The part of an image that is looked at to tell its kind, so that large ones cost no more."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from gcops_lib.segmentation.filters import softened
from gcops_lib.segmentation.noise import count_size
from gcops_lib.segmentation.picture import Picture
from gcops_lib.stats.primitives import halved

_TILE, _VIEWED_PIXELS = 256, 4 * 256**2
_BACKGROUND_QUANTILE = 0.05


@dataclass(frozen=True, eq=False)
class View:
    """A stack of tiles, less the whole image's background; their measured pixels and places."""

    tiles: np.ndarray
    measured: np.ndarray | None
    boxes: list[tuple[int, slice, slice]]
    dark: float  # the background that was taken off

    def __eq__(self, other: object) -> bool:
        """Equal pixels have equal peaks, wherever they lie and whoever looks at them again."""
        return (
            isinstance(other, View)
            and np.array_equal(self.tiles, other.tiles)
            and np.array_equal(self.measured, other.measured)  # type: ignore[arg-type]
        )

    def __hash__(self) -> int:
        return hash((self.tiles.shape, self.dark))

    @cached_property
    def count(self) -> float:
        """The grey levels that one photon adds."""
        return count_size(self.tiles[:4, :128, :128])

    def cut(self, mask: np.ndarray) -> np.ndarray:
        """Return the same tiles of a YX or ZYX mask."""
        planes = mask.reshape(-1, *mask.shape[-2:])
        return np.stack([planes[max(z - 1, 0) : z + 2, y, x].any(axis=0) for z, y, x in self.boxes])


def busiest_view(picture: Picture) -> View:
    """Return the tiles that vary most. In a stack each is the mean of 3 planes."""
    depth, *sides = (1, *picture.image.shape)[-3:]
    measured = None if picture.measured is None else picture.measured.reshape(depth, *sides)
    height, width = (n // ceil(n / _TILE - 0.4) if n > _TILE else n for n in sides)
    boxes = [
        (z, slice(y, y + height), slice(x, x + width))
        for z in range(depth)
        for y in range(0, sides[0] - height + 1, height)
        for x in range(0, sides[1] - width + 1, width)
    ]
    coarse = np.stack([_quartered(picture.part(slice(z, z + 1), y, x)[0]) for z, y, x in boxes])
    weights = None if measured is None else np.stack([_quartered(measured[b]) for b in boxes])
    detail = np.square(np.square(coarse - softened(coarse)), dtype=float) * (
        1 if weights is None else weights
    )
    count = max(1, round(_VIEWED_PIXELS / (height * width)))
    chosen = np.sort(np.argsort(-detail.sum(axis=(1, 2)), kind="stable")[:count])
    # Planes out of focus are darker than the background of those in focus.
    alike = np.isin([box[0] for box in boxes], [boxes[i][0] for i in chosen])
    levels = softened(coarse[alike])
    if weights is not None and weights[alike].any():
        levels = levels[weights[alike] > 0]
    boxes = [boxes[i] for i in chosen]
    tiles = np.stack(
        [picture.part(slice(max(z - 1, 0), z + 2), y, x).mean(axis=0) for z, y, x in boxes]
    )
    dark = float(np.quantile(levels, _BACKGROUND_QUANTILE))
    tiles -= np.float32(dark)
    inside = None if measured is None else np.stack([measured[box] for box in boxes])
    return View(tiles, inside, boxes, dark)


def _quartered(plane: np.ndarray) -> np.ndarray:
    return halved(halved(plane)) if min(plane.shape) >= 4 else plane.astype(np.float32)
