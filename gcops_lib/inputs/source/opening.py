"""Open a sample: its files, chosen channels, common grid and ready-made masks."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.unmixing import Leak
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats import matching_scene
from gcops_lib.inputs.image import Image
from gcops_lib.inputs.opened import Opened
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source.channels import every_channel, only_channel, place_of, select_pairs
from gcops_lib.inputs.source.cleaning import Artefact, Cleaner
from gcops_lib.inputs.source.grid import common_grid, resample
from gcops_lib.inputs.source.layer import ChannelArray, Layer, array_layers, open_layers
from gcops_lib.inputs.source.levels import has_two_levels, saturated_share
from gcops_lib.inputs.source.placing import Placer
from gcops_lib.inputs.source.ready_masks import open_mask
from gcops_lib.inputs.source.repeats import without_repeats
from gcops_lib.inputs.source.screening import (
    Screening,
    is_transmitted,
    screen,
    unrelated_planes,
    unstained_place,
)
from gcops_lib.inputs.source.tables import Points


def open_sample(
    sample: Sample,
    options: ReadOptions,
    *,
    layout_only: bool = False,
    arrays: Sequence[ChannelArray] = (),
) -> "Source":
    """Read the headers of a sample's files and check that they fit, or raise InputError.

    With `layout_only`, only the shape, frames, files, channels and pairs can be relied on.
    `arrays` take the place of `sample.images`, and are screened and cleaned as files are.
    """
    with ExitStack() as resources:
        layers = array_layers(sample, arrays) if arrays else open_layers(sample, options, resources)
        source = Source(sample, options, layers, resources, layout_only)
        source.resources.push(resources.pop_all())
        return source


class Source(Opened):
    """The channels in use, frame by frame. `shape` is YX or ZYX; `pairs` index `channels`.

    A channel that is no marker is in no pair. Should that leave none, the pairs stay, and
    `untestable` says for each why it must not be tested.
    """

    def __init__(
        self,
        sample: Sample,
        options: ReadOptions,
        layers: list[Layer],
        resources: ExitStack,
        layout_only: bool,
    ) -> None:
        super().__init__()
        self.path = layers[0].path  # names the sample in errors
        selection = select_pairs(sample, layers, options.pairs)
        on = "channels" not in options.kept_artefacts
        # An array keeps its shape, which its caller's region and masks have too.
        layers, selection, repeats = without_repeats(
            layers, selection, on=on and bool(sample.images)
        )
        self._sample, self._layers = sample, layers
        self._grid = grid = common_grid(layers)
        unstained = unstained_place(layers, selection, options)
        if layout_only and len(selection.pairs) == 1:  # a lone pair stays, whatever its pixels
            screened = Screening(selection.pairs)
        else:
            screened = screen(sample, layers, selection, unstained, on=on)
        selection = replace(selection, pairs=screened.pairs)
        self._places, self.channels, self.pairs = selection.places, selection.names, selection.pairs
        self.untestable = screened.untestable
        self.paired_channels = sorted({channel for pair in self.pairs for channel in pair})
        # In a channel and its copy, every spike of noise would pass for a hot pixel.
        paired = set(self.paired_channels)
        self._distinct = [self._places[c] for c in sorted(paired - screened.copies or paired)]
        self._cleaner = Cleaner(layers, self._distinct, options.kept_artefacts, unstained)
        self.frames = layers[0].frames
        self.shape = grid.shape if grid.shape[0] > 1 else grid.shape[1:]
        self.calibration = grid.calibration
        self.is_localisations = any(layer.is_table for layer in layers)
        self._every = every_channel(layers, selection)
        self.all_channels = list(self._every.values())
        self._placer = Placer(sample, options, layers, selection, grid)
        self.optics = self._placer.optics
        self._diagnostics = [
            *_unsettled(_of_layers(layers), sample),
            *selection.diagnostics,
            *repeats,
            *grid.diagnostics,
            *screened.diagnostics,
            *self._placer.diagnostics,
        ]
        self._masks: dict[str, tuple[Image, int]] = {}
        for role, path in (("a", sample.mask_a), ("b", sample.mask_b)):
            if path:
                channel = only_channel(selection, role, f"mask_{role}", layers[0].path)
                shapes = [layers[self._places[channel][0]].shape, grid.shape]
                scene = matching_scene(path, self.path, sample.scene) if sample.images else 0
                mask = open_mask(path, scene, self.frames, shapes, resources)
                self._masks[role] = mask, channel
                if mask.is_lossy:
                    raise InputError(path, "JPEG compression spoils a mask", "Save it as TIFF.")
        read = [*layers, *(mask for mask, _ in self._masks.values()), self._placer]
        self.files = list(dict.fromkeys(file for each in read for file in each.files))  # type: ignore[attr-defined]

    @cached_property
    def diagnostics(self) -> list[Diagnostic]:
        """How the sample was read, and what may be wrong. It takes a look at a few planes."""
        return self._diagnostics + unrelated_planes(self._layers, self._distinct)

    def frame(self, t: int, channel: int) -> NDArray:
        """Return one channel at one time on the common grid, NaN at gaps and artefacts."""
        return self._placer.frame(t, channel, self._read).reshape(self.shape)

    def other_frame(self, t: int, wanted: str) -> NDArray:
        """Return any of `all_channels`, by name or by number from 1, like `frame`."""
        place = place_of(wanted, self._layers, self._every)
        if place in self._places:
            return self.frame(t, self._places.index(place))
        pixels, grid = self._cleaner.read(t, place), self._grid
        scale, nearest = grid.scales[place[0]], has_two_levels(pixels)
        return resample(pixels, grid.shape, scale, (0, 0, 0), nearest=nearest).reshape(self.shape)

    def name_of(self, wanted: str) -> str:
        return self._every[place_of(wanted, self._layers, self._every)]

    def is_transmitted(self, wanted: str) -> bool:
        place = place_of(wanted, self._layers, self._every)
        return is_transmitted(self._layers, place, self._every[place])

    def ready_mask(self, t: int, role: str) -> NDArray | None:
        """Return the values of the mask file of channel "a" or "b", if there is one."""
        if role not in self._masks:
            return None
        mask, channel = self._masks[role]
        return self._placer.mask(mask.frame(t, 0), channel).reshape(self.shape)

    def saturated_share(self, frame: NDArray, channel: int) -> float:
        """Return the share of saturated pixels in an array that `frame` gave for the channel."""
        layer = self._layers[self._places[channel][0]]
        return 0.0 if layer.is_table else saturated_share(frame, layer.ceiling)

    def artefacts(self, t: int) -> list[Artefact]:
        """Return what is left out of a frame, by kind."""
        return self._cleaner.artefacts(t)

    def left_out(self, t: int) -> NDArray[np.bool_] | None:
        """Return the pixels of the grid that artefacts cover, if there are any."""
        union = None
        for channel in self.paired_channels:
            layer = self._places[channel][0]
            if (mask := self._cleaner.mask(t, layer)) is not None:
                whole = np.broadcast_to(mask, self._layers[layer].shape).astype(np.uint8)
                own = self._placer.mask(whole, channel).reshape(self.shape) == 1
                union = own if union is None else union | own
        return union

    def is_unmixed(self, pair: tuple[int, int]) -> bool:
        """Tell whether controls have shown the bleed-through in both directions."""
        return {pair, pair[::-1]} <= self._placer.unmixed

    def leaks(self, pair: tuple[int, int]) -> dict[int, Leak]:
        """Return the leaks taken out within a pair, by their source: 0 for a and 1 for b."""
        found = (self._placer.leaks.get(pair[1 - side], {}).get(pair[side]) for side in (0, 1))
        return {side: leak for side, leak in enumerate(found) if leak}

    def stored_together(self, pair: tuple[int, int]) -> bool:
        """Tell whether both channels are colours of one picture that compression has mixed."""
        first, second = (self._places[channel][0] for channel in pair)
        return first == second and self._layers[first].lossy

    def localisations(self, channel: int) -> Points | None:
        """Return a table's points in pixels of the grid, without beads; None for an image."""
        layer, index = self._places[channel]
        if not self._layers[layer].is_table:
            return None
        positions, frames = self._cleaner.tables.points(layer, index)
        positions = self._placer.points((positions + 0.5) / self._grid.scales[layer] - 0.5, channel)
        return Points(positions[:, -len(self.shape) :], frames)

    def _read(self, t: int, channel: int) -> NDArray:
        return self._cleaner.read(t, self._places[channel])


def _unsettled(found: list[Diagnostic], sample: Sample) -> Iterator[Diagnostic]:
    """A reader does not know the settings. What they have answered is dropped, or only noted."""
    for own in found:
        if not (own.entry.settled_by and getattr(sample, own.entry.settled_by)):
            yield own
        elif own.kind:
            yield Diagnostic(own.code, **own.values, case="settled")


def _of_layers(layers: list[Layer]) -> list[Diagnostic]:
    """Say each thing once, with the file's name unless it holds for all files."""
    said = [
        found
        if layer.is_table or all(found in other.diagnostics for other in layers)
        else found.about(layer.path.name)
        for layer in layers
        for found in layer.diagnostics
    ]
    return list(dict.fromkeys(said))
