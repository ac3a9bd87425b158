"""Rings round the edge of structures, and which of them are inside and beside.

Distances lie within planes, since a stack resolves far less along z.
"""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.components import components
from gcops_lib.stats.enrichment.kernels import grow_rings

Mask = NDArray[np.bool_]
# Structures from this width in pixels on are bodies, such as nuclei, whose holes belong to them.
_BODY = 12
_WIDEST = 240  # so that a ring's number fits in a byte


@dataclass(frozen=True)
class Scale:
    """Lengths in pixels. Blur sets them for thin structures, and their width for broad ones."""

    width: float

    @property
    def gap(self) -> int:
        """How far the structures' light may spread across their outline."""
        return max(2, round(self.width / 10))

    @property
    def reach(self) -> int:
        """Where the surround ends."""
        return self.gap + max(5, round(self.width / 6))

    @property
    def depth(self) -> int:
        """The first ring of the inside."""
        return min(ceil(self.width / 3) + 1, self.gap + 2)

    @property
    def block(self) -> int:
        """The side of the squares in which light is summed."""
        return max(4, round(self.reach / 2))


def scale_of(mask: Mask) -> Scale:
    """Twice the area over the outline: the width of a band, or the radius of a disc."""
    crossings = np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    crossings += np.count_nonzero(mask[:, :, 1:] != mask[:, :, :-1])
    return Scale(min(float(2 * np.count_nonzero(mask) / max(crossings * np.pi / 4, 1)), _WIDEST))


def without_holes(mask: Mask, scale: Scale | None = None) -> tuple[Mask, Scale]:
    """Fill the small holes of bodies: a nucleolus does not lie beside the nucleus."""
    scale = scale or scale_of(mask)
    if scale.width < _BODY:
        return mask, scale
    gaps = components(mask, corners=False, of=False)
    is_hole = (gaps.areas < (2 * scale.width) ** 2) & ~gaps.at_border
    if not is_hole.any():
        return mask, scale
    filled = mask.copy()
    gaps.paint(is_hole, filled)
    return filled, scale_of(filled)


@dataclass(frozen=True)
class Zones:
    """`ring` is 1, 2, … outwards from the edge and 0, -1, … inwards, up to just past the reach."""

    ring: NDArray[np.int8]
    inside: Mask
    clear: Mask  # of the structures and their blur


def zones_of(mask: Mask, scale: Scale) -> Zones:
    ring = np.zeros(mask.shape, np.int8)
    reached, grown = np.zeros((2, *mask.shape[:2], mask.shape[2] + 2), np.uint8)
    np.subtract(2, mask, out=reached[..., 1:-1], dtype=np.uint8)
    for step in range(scale.reach + 1):
        # In turns, 4 and 8 neighbours measure distance within a tenth.
        grow_rings(reached, step % 2 == 1, grown, ring)
        reached, grown = grown, reached
    # A structure too thin to have an inside gives its middle line.
    deepest = _across_planes(_grown(-ring))
    inside = mask & ((ring <= 1 - scale.depth) | (-ring == deepest))
    if len(mask) > 2:
        # Its top and bottom are blurred with what lies above and below.
        buried = ~_across_planes(~mask)
        inside &= buried | ~_across_planes(buried)
    return Zones(ring, inside, (ring > scale.gap) & ~_across_planes(mask))


def _grown(values: NDArray[Any]) -> NDArray[Any]:
    tall = _spread(values, values.copy(), 1)
    return _spread(tall, tall.copy(), 2)


def _across_planes(values: NDArray[Any]) -> NDArray[Any]:
    return _spread(values, values.copy(), 0) if len(values) > 1 else values


def _spread(source: NDArray[Any], out: NDArray[Any], axis: int) -> NDArray[Any]:
    larger = np.bitwise_or if source.dtype == bool else np.maximum
    source, target = source.swapaxes(0, axis), out.swapaxes(0, axis)
    larger(target[1:], source[:-1], out=target[1:])
    larger(target[:-1], source[1:], out=target[:-1])
    return out
