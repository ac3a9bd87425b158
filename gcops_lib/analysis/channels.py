"""What rests on one channel alone, and so serves every pair and variant that it is in."""

from dataclasses import replace
from functools import cache, partial
from math import nan, prod

import numpy as np
from numpy.typing import NDArray

from gcops_lib.analysis.enrichment import Light, Stain
from gcops_lib.analysis.markers import Marker, Spots, search_spots
from gcops_lib.analysis.records import MaskFigures
from gcops_lib.inputs.source import Source
from gcops_lib.inputs.source.levels import has_two_levels
from gcops_lib.segmentation.checks import MaskCheck, MaskFit
from gcops_lib.segmentation.kinds import Classification

Mask = NDArray[np.bool_]

_KEPT_PIXELS = 2**24  # of all channels together


def are_channels_kept(source: Source) -> bool:
    """Whether later pairs share the work. Movies and large images would need too much memory."""
    pixels = len(source.paired_channels) * prod(source.shape)
    return len(source.pairs) > 1 and source.frames == 1 and pixels <= _KEPT_PIXELS


class ChannelFrame:
    """One channel in one frame. `first` holds the figures of its first variant."""

    def __init__(
        self,
        source: Source,
        t: int,
        channel: int,
        roi: Mask | None,
        first: MaskFigures,
        own: Classification | None,
    ) -> None:
        self.name, self.image = source.channels[channel], source.frame(t, channel)
        is_light = not (source.is_localisations or has_two_levels(self.image))
        self.light = Light(self.name, self.image) if is_light else None
        self.check = MaskCheck(self.image, roi, first.own or own)
        self._roi, self._first, self._points = roi, first, source.localisations(channel)
        self._all_spots = cache(partial(_all_spots, first.spots, self.image, roi))
        self._is_kept = are_channels_kept(source)
        self._outlined: dict[str, tuple[MaskFit, Marker]] = {}
        self._stains: dict[str, Stain] = {}

    def completed(self, figures: MaskFigures, decided_kind: str) -> MaskFigures:
        """Give a mask whose method knows no kinds what is known of its image and its channel."""
        if figures.kind:
            return figures
        own = self.check.own
        kind = own.kind if "empty" in (own.kind, decided_kind) else decided_kind
        contrast = self._first.contrast if self._first.kind == kind else nan
        return replace(figures, kind=kind, own=own, contrast=contrast)

    def outlined(self, variant: str, mask: Mask, figures: MaskFigures) -> tuple[MaskFit, Marker]:
        """A variant gives a channel the same mask in every pair."""
        if variant in self._outlined:
            return self._outlined[variant]
        objects = figures.kind, figures.spots, self._points, self._roi, self._all_spots
        found = MaskFit(self.check, mask), Marker(self.name, self.image, mask, *objects)
        if self._is_kept:
            self._outlined[variant] = found
        return found

    def stain(self, variant: str, mask: Mask) -> Stain | None:
        """A table or a ready-made mask has no light to measure."""
        if self.light is None:
            return None
        found = Stain(self.light, mask, self._is_kept)
        return self._stains.setdefault(variant, found) if self._is_kept else found


def _all_spots(known: Spots | None, image: NDArray, roi: Mask | None) -> Spots:
    return search_spots(image, roi) if known is None else known
