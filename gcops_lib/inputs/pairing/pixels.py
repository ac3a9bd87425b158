"""A quick look into files: their headers, and small sketches of what they show."""

from collections.abc import Set
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gcops_lib.errors import InputError
from gcops_lib.inputs.axes import AxesNeededError
from gcops_lib.inputs.formats import is_image_path, read_image
from gcops_lib.inputs.image import Image
from gcops_lib.inputs.localisations import count_channels
from gcops_lib.inputs.sample import RgbMode

SIDE = 128  # pixels along the shorter side of a sketch, within a factor of two
FINE, COARSE = 1.0, 3.0  # the blurs, in sketch pixels, whose difference keeps spots and edges
_NEIGHBOURS = ((0, 1, 0), (1, 0, 1), (0, 1, 0))


@dataclass(frozen=True)
class Header:
    channels: int = 1
    planes: int = 1
    frames: int = 1
    size: tuple[int, ...] = ()  # YX; empty for a table or a file that cannot be read
    is_colour: bool = False  # tinted or merged for display
    needs_axes: bool = False
    name: str = ""  # of its first channel

    @property
    def pictures(self) -> int:
        return self.planes * self.frames


class Reader:
    """Remembers what it has read. A file that cannot be read fails its sample later.

    `stacks` are the files whose pages an index file says are planes.
    """

    def __init__(self, axes: str | None, rgb: RgbMode, stacks: Set[Path]) -> None:
        # Fields that were saved as pages are looked at together, as the planes of a stack are.
        self.axes = axes.upper().replace("P", "Z") if axes and "Z" not in axes.upper() else axes
        self.stated_axes = (axes or "").lower()
        self.rgb, self.stacks = rgb, stacks
        self.header = cache(self._header)
        self.sketches = lru_cache(256)(self._sketches)

    def _open(self, path: Path, scene: int) -> Image:
        axes = "ZYX" if path in self.stacks else self.axes
        return read_image(path, axes, scene, rgb=self.rgb)

    def _header(self, path: Path) -> Header:
        try:
            if not is_image_path(path):
                return Header(count_channels(path))
            with self._open(path, 0) as image:
                c, z, t, y, x = (image.sizes[axis] for axis in "CZTYX")
                is_colour = bool(image.colour_table) or image.channels[:2] == ["red", "green"]
                return Header(c, z, t, (y, x), is_colour, name=image.channels[0])
        except InputError as error:
            return Header(needs_axes=isinstance(error, AxesNeededError))

    def _open_anyhow(self, path: Path, scene: int) -> Image:
        try:
            return self._open(path, scene)
        except AxesNeededError:
            return read_image(path, "ZYX", scene)

    def _sketches(self, path: Path, scene: int) -> list[NDArray]:
        """Return the details in each channel's first frame, projected along z."""
        try:
            with self._open_anyhow(path, scene) as image:
                channels = range(min(image.sizes["C"], 8))
                return [_details(_binned(image.frame(0, c).max(axis=0))) for c in channels]
        except InputError:
            return []

    def planes(self, path: Path) -> list[NDArray]:
        """Return the middle plane of the first two channels."""
        try:
            with self._open_anyhow(path, 0) as image:
                channels = range(min(image.sizes["C"], 2))
                return [image.frame(0, c, image.sizes["Z"] // 2)[0] for c in channels]
        except InputError:
            return []


def _binned(plane: NDArray) -> NDArray:
    factor = max(1, min(plane.shape) // SIDE)
    rows, columns = (size // factor for size in plane.shape)
    blocks = plane[: rows * factor, : columns * factor].reshape(rows, factor, columns, factor)
    return np.nan_to_num(blocks, posinf=0, neginf=0).mean(axis=(1, 3), dtype=float)


def _details(plane: NDArray) -> NDArray:
    """Leave out hot pixels and uneven lighting, which all fields share. The norm is 1, or 0."""
    from scipy import ndimage

    plane = np.minimum(plane, ndimage.maximum_filter(plane, footprint=_NEIGHBOURS, mode="mirror"))
    plane = np.sqrt(np.maximum(plane - np.percentile(plane, 5), 0) / (np.ptp(plane) or 1) + 0.01)
    details = ndimage.gaussian_filter(plane, FINE) - ndimage.gaussian_filter(plane, COARSE)
    details -= details.mean()
    norm = np.linalg.norm(details)
    return (details / norm if norm > 1e-6 else 0 * details).astype(np.float32)
