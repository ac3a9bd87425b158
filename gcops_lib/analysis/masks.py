"""Outline a sample's channels, in any frame and variant."""

import json
from collections.abc import Mapping
from functools import lru_cache, partial
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.analysis.channels import are_channels_kept
from gcops_lib.analysis.kinds import for_channels, with_standard
from gcops_lib.analysis.records import Decision, MaskFigures, Variant
from gcops_lib.errors import GcopsError, InputError
from gcops_lib.inputs.region import RegionsByFrame
from gcops_lib.inputs.source import Source
from gcops_lib.results.sample import Masks, Pair
from gcops_lib.segmentation import run_segmentation
from gcops_lib.segmentation.objects import object_summary
from gcops_lib.threads import side_by_side

CACHED_PIXELS = 2**27
_TWO_AT_ONCE_PIXELS = 2**22


class Segmented(NamedTuple):
    """One frame of a pair of channels, in one variant."""

    masks: Masks
    figures: tuple[MaskFigures, MaskFigures]


class Segmenter:
    """Remembers recent masks, which the variants of a sweep and the channel pairs share."""

    def __init__(
        self, source: Source, regions: RegionsByFrame, kinds: Mapping[str, Decision]
    ) -> None:
        self.source, self._regions, self._kinds = source, regions, kinds
        firsts, seconds = zip(*source.pairs, strict=True)
        self._roles_are_mixed = not set(firsts).isdisjoint(seconds)
        held = len(source.paired_channels) if are_channels_kept(source) else 2
        self.frame = lru_cache(1 if prod(source.shape) > CACHED_PIXELS else held)(source.frame)
        remembered = min(4096, CACHED_PIXELS // prod(source.shape))
        self._segment = lru_cache(maxsize=remembered)(self._segment_anew)

    def segment(self, t: int, pair: Pair, variant: Variant) -> Segmented:
        if variant["a"] != variant["b"] and self._roles_are_mixed:
            cause = f"variant '{variant['name']}' sets a and b apart, but a channel here is both"
            raise InputError(
                self.source.path, cause, "Choose the pair with channel_a and channel_b."
            )
        if pair in self.source.untestable:
            nothing = np.zeros(self.source.shape, bool)
            return Segmented(Masks(nothing, nothing, None), (MaskFigures(), MaskFigures()))
        variant = for_channels(variant, [self.source.channels[channel] for channel in pair])

        def outline(side: int) -> tuple[NDArray[np.bool_], MaskFigures, NDArray[np.bool_] | None]:
            mask, own = self._segment_channel(t, pair[side], variant, "ab"[side])
            frame = self.frame(t, pair[side])
            return mask, own, np.isfinite(frame) if frame.dtype.kind == "f" else None

        pixels = prod(self.source.shape)
        # A large image has threads for its tiles, and no room for the work on two channels.
        if pixels > _TWO_AT_ONCE_PIXELS or "mask" in (variant[role]["method"] for role in "ab"):
            a, b = outline(0), outline(1)
        else:
            for channel in pair:  # only one thread may read the file
                self.frame(t, channel)
            a, b = side_by_side(partial(outline, 0), partial(outline, 1), pixels)
        finite = [known for *_, known in (a, b) if known is not None]
        measured = finite[0] & finite[-1] if finite else None
        if measured is not None and measured.all():
            measured = None
        return Segmented(Masks(a[0], b[0], measured), (a[1], b[1]))

    def _segment_channel(
        self, t: int, channel: int, variant: Variant, role: str
    ) -> tuple[NDArray[np.bool_], MaskFigures]:
        name = self.source.channels[channel]
        ready_role = role if variant[role]["method"] == "mask" else ""
        settings = with_standard(variant[role], self._kinds.get(name))
        try:
            return self._segment(t, channel, ready_role, json.dumps(settings))
        except InputError:
            raise
        except GcopsError as error:  # a method that does not suit this picture
            cause = f"variant '{variant['name']}' fails on {name}"
            raise InputError(self.source.path, cause, str(error)) from None

    def _segment_anew(
        self, t: int, channel: int, ready_role: str, settings: str
    ) -> tuple[NDArray[np.bool_], MaskFigures]:
        ready = self.source.ready_mask(t, ready_role) if ready_role else None
        picture = self.frame(t, channel) if ready is None else ready
        found = run_segmentation(picture, roi=self._regions.union(t), **json.loads(settings))
        objects = object_summary(found.mask)
        return found.mask, MaskFigures(
            threshold=found.threshold,
            scale=found.scale,
            coverage=objects.coverage,
            objects=objects.count,
            object_size=objects.mean_size,
            width=objects.width,
            kind=found.kind if found.own else "",
            own=found.own,
            size=found.size,
            min_contrast=found.min_contrast,
            contrast=found.contrast,
            spots=found.spots,
        )
