"""A sample as a run would see it or, if it is large, a part of it or a reduced copy."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from math import ceil, isqrt, prod, sqrt
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gcops_lib.app.channels import Channel, open_channels
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.region import Region, RegionsByFrame
from gcops_lib.inputs.regions.boxes import boxed_region
from gcops_lib.inputs.roi_words import is_drawn
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import ChannelArray, Source, open_sample
from gcops_lib.stages.drawn_regions import as_tested
from gcops_lib.stages.regions import all_regions, drawn_regions, reasons_by_region

MOST_PIXELS = 2**23  # of one channel in one frame
PART_PIXELS, PART_PLANES = 2**21, 16

Window = tuple[range, ...]  # the planes, rows and columns that are shown


class View:
    """`source` has the pixels of the `window`: the middle of a large frame or, if `reduced`, every
    few pixels of it. It then holds the frame `t` alone.
    """

    def __init__(self, sample: Sample, options: ReadOptions, t: int, reduced: bool) -> None:
        self.sample, self.doubts = sample, list[Diagnostic]()  # about its regions
        with open_channels(sample, options) as channels:
            self.shape, self.frames = _shape(channels), next(iter(channels.values())).layer.frames
            self.is_whole = prod(self.shape) <= MOST_PIXELS
            self.window, self._t = _window(self.shape, reduced), min(t, self.frames - 1)
            if self.is_whole:
                self.source = open_sample(sample, options)
            else:
                self.source = self._open_part(channels, options)
        self._read = lru_cache(maxsize=3)(self.source.other_frame)

    def _open_part(self, channels: dict[str, Channel], options: ReadOptions) -> Source:
        arrays = [ChannelArray(self._cut(channel), name) for name, channel in channels.items()]
        # Ready-made masks and corrections are made for whole frames.
        bare = Sample(self.sample.name, (), outlining=self.sample.outlining)
        return open_sample(bare, replace(options, controls=None), arrays=arrays)

    def _cut(self, channel: Channel) -> NDArray:
        sides = zip(self.window, channel.layer.shape, self.shape, strict=True)
        planes, rows, columns = (np.array(side) * own // full for side, own, full in sides)
        return np.stack([channel.plane(self._t, int(z))[np.ix_(rows, columns)] for z in planes])

    def time(self, t: int) -> int:
        """Return where a frame lies in `source`."""
        return min(t, self.source.frames - 1)

    def frame(self, t: int, name: str) -> NDArray:
        return self._read(self.time(t), name)

    @property
    def names_hold(self) -> bool:
        """Whether a run will find the same regions, under the same names."""
        return self.is_whole or is_drawn(self.sample.roi)

    @cached_property
    def regions(self) -> list[Region]:
        if self.is_whole or not is_drawn(self.sample.roi):
            cells = self.sample.cells
            if cells and cells.diameter:
                cells = replace(cells, diameter=cells.diameter / self.window[-1].step)
            return all_regions(replace(self.sample, cells=cells), self.source, self.doubts.append)
        shape = self.shape if self.shape[0] > 1 else self.shape[1:]
        channels = len(self.source.all_channels)
        found = drawn_regions(
            self.sample, self.sample.images[0], shape, self.frames, channels, self.doubts.append
        )
        window = self.window[-len(shape) :]
        now = (r for r in found if r.frame in (None, self._t))
        shown = [_within(region, window, self.source.shape) for region in now]
        return as_tested(
            shown, self.source, self.doubts.append, invert=bool(self.sample.invert_roi)
        )

    @property
    def reasons(self) -> dict[str, str]:
        """Why regions are left out, by name."""
        names = {region.name for region in self.regions}
        return reasons_by_region(self.sample, names, Path()) if self.names_hold else {}

    @property
    def kept(self) -> RegionsByFrame:
        regions = [region for region in self.regions if region.name not in self.reasons]
        return RegionsByFrame(regions, self.source.shape)


def is_small(sample: Sample, options: ReadOptions) -> bool:
    with open_channels(sample, options) as channels:
        return prod(_shape(channels)) <= MOST_PIXELS


def _shape(channels: dict[str, Channel]) -> tuple[int, ...]:
    shapes = (channel.layer.shape for channel in channels.values())
    return tuple(map(max, zip(*shapes, strict=True)))


def _window(shape: Sequence[int], reduced: bool) -> Window:
    if prod(shape) <= MOST_PIXELS:
        return tuple(map(range, shape))
    depth = min(shape[0], PART_PLANES)
    if reduced:
        step = ceil(sqrt(depth * prod(shape[1:]) / PART_PIXELS))
        planes = range(0, shape[0], ceil(shape[0] / depth))
        return planes, *(range(0, size, step) for size in shape[1:])
    most = depth, *[isqrt(PART_PIXELS // depth)] * 2
    spare = [max(0, size - side) for size, side in zip(shape, most, strict=True)]
    return tuple(range(n // 2, n // 2 + size - n) for size, n in zip(shape, spare, strict=True))


def _within(region: Region, window: Window, shape: Sequence[int]) -> Region:
    own, corner = [], []
    for side, box in zip(map(np.array, window), region.box, strict=True):
        first, last = np.searchsorted(side, [box.start, box.stop])
        own.append(side[first:last] - box.start)
        corner.append(first)
    return boxed_region(region.name, region.mask[np.ix_(*own)], corner, shape)
