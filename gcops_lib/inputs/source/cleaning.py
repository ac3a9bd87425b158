"""Read a sample's pixels with NaN where an artefact lies, in all channels of that size.

Stripes cover every pixel, and are subtracted instead.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.artefacts import KINDS, blanked, find_artefacts
from gcops_lib.corrections.artefacts.annotations import find_annotations
from gcops_lib.corrections.artefacts.autofluorescence import find_autofluorescence
from gcops_lib.corrections.artefacts.found import Found, Mask
from gcops_lib.corrections.artefacts.stripes import without_stripes
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.source.layer import Layer
from gcops_lib.inputs.source.levels import has_two_levels
from gcops_lib.inputs.source.tables import Tables

Place = tuple[int, int]  # a layer, and a channel in it


class Artefact(NamedTuple):
    kind: str  # a key of corrections.artefacts.KINDS
    number: int
    pixels: int
    doubt: Diagnostic | None = None  # about something that was left in


class _Gaps(NamedTuple):
    """A mask at one bit a pixel, as those of all frames are remembered."""

    bits: NDArray[np.uint8]
    shape: tuple[int, ...]

    def mask(self) -> Mask:
        return (
            np.unpackbits(self.bits, count=int(np.prod(self.shape))).view(bool).reshape(self.shape)
        )


class Cleaner:
    """Searches each frame once, in the channels at `searched`."""

    def __init__(
        self,
        layers: list[Layer],
        searched: list[Place],
        kept: Collection[str],
        unstained: Place | None,
    ) -> None:
        self._unstained = None if "autofluorescence" in kept else unstained
        self._layers, self._searched, self._kept = layers, searched, kept
        self.tables = Tables(layers, keep_beads="fiducials" in kept)
        self._frames: dict[int, tuple[list[Artefact], dict[tuple[int, ...], _Gaps]]] = {}
        self._waves: dict[tuple[int, tuple[int, ...]], NDArray] = {}  # by frame and shape
        self._unclaimed: dict[tuple[int, Place], NDArray] = {}  # read for the latest search

    def read(self, t: int, place: Place) -> NDArray:
        """Return a channel as ZYX, on the grid of its own file."""
        mask = self.mask(t, place[0])
        pixels = self._unclaimed.pop((t, place), None)
        pixels = self._raw(t, place) if pixels is None else pixels
        pixels = pixels if mask is None else blanked(pixels, mask)
        waves = self._waves.get((t, pixels.shape))
        if waves is None or self._layers[place[0]].is_table or has_two_levels(pixels):
            return pixels
        return without_stripes(pixels, waves)

    def artefacts(self, t: int) -> list[Artefact]:
        return self._search(t)[0]

    def mask(self, t: int, layer: int) -> Mask | None:
        """Return a layer's artefact pixels, as an array that broadcasts to its shape."""
        gaps = self._search(t)[1].get(self._layers[layer].shape)
        return None if gaps is None else gaps.mask()

    def _raw(self, t: int, place: Place) -> NDArray:
        pixels = self._layers[place[0]].read(t, place[1])
        if pixels.dtype.kind == "f" and np.isinf(pixels).any():
            pixels = np.where(np.isinf(pixels), np.nan, pixels)  # a ratio image's division by zero
        return pixels

    def _search(self, t: int) -> tuple[list[Artefact], dict[tuple[int, ...], _Gaps]]:
        if t not in self._frames:
            self._unclaimed.clear()
            artefacts, gaps = [], {}
            for shape in dict.fromkeys(self._layers[layer].shape for layer, _ in self._searched):
                union = np.zeros((1, 1, 1), bool)
                for kind, (mask, number, doubt, waves) in self._find(t, shape):
                    pixels = int(np.count_nonzero(np.broadcast_to(mask > union, shape)))
                    artefacts.append(Artefact(kind, number, pixels, doubt))
                    union = union | mask
                    if waves is not None:
                        self._waves[t, shape] = waves
                if union.any():
                    gaps[shape] = _Gaps(np.packbits(union), union.shape)
            self._frames[t] = artefacts, gaps
        return self._frames[t]

    def _find(self, t: int, shape: tuple[int, ...]) -> Iterator[tuple[str, Found]]:
        places = [place for place in self._searched if self._layers[place[0]].shape == shape]
        layers = [self._layers[i] for i in sorted({i for i, _ in places})]
        table = next((layer for layer in layers if layer.is_table), None)
        if table and (beads := self.tables.beads(table)):
            yield "fiducials", beads
        if KINDS.keys() <= set(self._kept):
            return  # and no channel is read before it is needed
        places = [place for place in places if not self._layers[place[0]].is_table]
        self._unclaimed |= {(t, place): self._raw(t, place) for place in places}
        channels = [c for place in places if not has_two_levels(c := self._unclaimed[t, place])]
        if "annotations" not in self._kept and (drawn := _coloured_marks(layers, t)):
            yield "annotations", drawn
            channels = [blanked(channel, drawn.mask) for channel in channels]
        lossy = any(layer.lossy for layer in layers)
        # Compression gives the colours of one picture the same noise, spikes included.
        kept = [*self._kept, *["hot_pixels"] * (lossy and len(layers) == 1)]
        yield from find_artefacts(channels, lossy=lossy, kept=kept).items()
        if self._unstained and self._layers[self._unstained[0]].shape == shape:
            unstained = self._raw(t, self._unstained)
            if found := find_autofluorescence(channels, unstained):
                yield "autofluorescence", found


def _coloured_marks(layers: list[Layer], t: int) -> Found | None:
    """Return the annotations of RGB files, which may be in a colour that no channel has."""
    marks = [
        found
        for layer in layers
        if layer.image and (colours := layer.image.drawn_colours(t)) is not None
        if (found := find_annotations(colours, lossy=layer.lossy, one_picture=True))
    ]
    if not marks:
        return None
    return Found(np.any([found.mask for found in marks], axis=0), max(f.number for f in marks))
