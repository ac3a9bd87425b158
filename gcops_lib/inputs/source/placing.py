"""Put a sample's channels on its grid, registered and rid of bleed-through."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.registration import moved, warp
from gcops_lib.corrections.unmixing import Leak, unmix, without_saturation
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source.channels import Selection, only_channel
from gcops_lib.inputs.source.grid import Grid, Triple, resample
from gcops_lib.inputs.source.layer import Layer
from gcops_lib.inputs.source.levels import has_two_levels, saturated_share
from gcops_lib.inputs.source.optics import Optics, counterparts, optics_of, to_bead_pixels

_STILL = (0.0, 0.0, 0.0)
Reader = Callable[[int, int], NDArray]


def saturated_pixels(pixels: NDArray, ceiling: int | None = None) -> NDArray | None:
    """Return the pixels at the detector's ceiling. One or two may be there by chance."""
    if saturated_share(pixels, ceiling) * pixels.size < 2.5:
        return None
    return pixels == np.fmax.reduce(pixels, axis=None)


class Placer:
    """Channels are numbered as in `selection`. Arrays are ZYX.

    Leaked light takes the path of the channel that receives it, so registration comes first.
    """

    def __init__(
        self,
        sample: Sample,
        options: ReadOptions,
        layers: list[Layer],
        selection: Selection,
        grid: Grid,
    ) -> None:
        self._path, self._selection, self._grid = layers[0].path, selection, grid
        self._layers = [layers[i] for i, _ in selection.places]
        self._paired = sorted({channel for pair in selection.pairs for channel in pair})
        self.optics = optics_of(layers, [selection.places[c] for c in self._paired], grid)
        self.diagnostics: list[Diagnostic] = []
        self.files: list[Path] = []
        self.unmixed: set[tuple[int, int]] = set()  # source and target, where a control was seen
        self._offsets = self._chromatic_offsets(options.chromatic_offset)
        self._maps: dict[int, NDArray] = {}
        self.leaks: dict[int, dict[int, Leak]] = {}  # by target, then by source
        if record := options.controls:
            channels = self._own_channels(Optics(**record["optics"]))
            if record["registration"]:
                self._take_registration(record["registration"], channels)
            self._take_leaks(record["bleed_through"], channels)

    def frame(self, t: int, channel: int, read: Reader) -> NDArray:
        """Return a channel on the grid. `read` gives any channel as its own file has it."""
        pixels = self._placed(read(t, channel), channel)
        sources = []
        for source, leak in self.leaks.get(channel, {}).items():
            raw = read(t, source)
            light = self._placed(raw, source)
            if (full := saturated_pixels(raw, self._layers[source].ceiling)) is not None:
                light = without_saturation(light, self.mask(full, source) == 1)
            sources.append((light, leak))
        return unmix(pixels, sources) if sources else pixels

    def mask(self, values: NDArray, channel: int) -> NDArray:
        """Move a mask as its channel is moved, without mixing its values."""
        return self._on_grid(values, channel, nearest=True)

    def points(self, positions: NDArray, channel: int) -> NDArray:
        """Move rows of z, y, x, in pixels of the grid, as their channel is moved."""
        if channel in self._maps:
            return moved(positions, np.linalg.inv(self._maps[channel]))
        return positions - self._offsets.get(channel, _STILL)

    def _placed(self, pixels: NDArray, channel: int) -> NDArray:
        if pixels.shape == self._grid.shape and channel not in (*self._offsets, *self._maps):
            return pixels
        return self._on_grid(pixels, channel, nearest=has_two_levels(pixels))

    def _on_grid(self, pixels: NDArray, channel: int, *, nearest: bool) -> NDArray:
        grid, (layer, _) = self._grid, self._selection.places[channel]
        scale = (1, 1, 1) if pixels.shape == grid.shape else grid.scales[layer]
        offset = self._offsets.get(channel, _STILL)
        pixels = resample(pixels, grid.shape, scale, offset, nearest=nearest)
        if channel in self._maps:
            return warp(pixels, self._maps[channel], nearest=nearest)
        return pixels

    def _own_channels(self, model: Optics) -> list[int | None]:
        """Return this sample's channel for each that the controls measured, if it is in use."""
        found = counterparts(model, self.optics)
        if not found:
            cause = "its channels are not those that the controls were measured for"
            raise InputError(self._path, cause, "Run it apart, with controls of its own.")
        if not found[1]:
            self.diagnostics.append(Diagnostic("controls_matched_by_order"))
        channels = dict(zip(self.optics.used, self._paired, strict=True))
        self.diagnostics += [
            Diagnostic("channel_without_controls", channel=self._selection.names[channel])
            for index, channel in channels.items()
            if index not in found[0]
        ]
        return [channels.get(index) for index in found[0]]

    def _take_registration(self, record: dict[str, Any], channels: list[int | None]) -> None:
        beads = Optics(**record["optics"])
        change = to_bead_pixels(self.optics, beads, self._path)
        if self._grid.shape[0] > 1 and beads.shape[0] == 1:
            self.diagnostics.append(Diagnostic("not_registered_in_z"))
        for fit in record["fits"]:
            if (channel := channels[fit["channel"]]) is None or not fit["applied"]:
                continue
            matrix = np.linalg.inv(change) @ fit["matrix"] @ change
            if self._grid.shape[0] == 1:
                matrix[0] = 1, 0, 0, 0
            self._maps[channel] = matrix
            self.diagnostics.append(
                Diagnostic("registered", channel=self._selection.names[channel])
            )

    def _take_leaks(self, records: list[dict[str, Any]], channels: list[int | None]) -> None:
        names = self._selection.names
        for record in records:
            source, target = channels[record["source"]], channels[record["target"]]
            if source is None or target is None:
                continue
            if self._layers[source].is_table or self._layers[target].is_table:
                cause = "bleed-through cannot be subtracted from localisations"
                raise InputError(self._path, cause, "Remove only_a and only_b from controls.")
            self.unmixed.add((source, target))
            if record["leak"]:
                self.leaks.setdefault(target, {})[source] = Leak(**record["leak"])
                self.diagnostics.append(
                    Diagnostic(
                        "leak_subtracted",
                        fraction=record["fraction"],
                        source=names[source],
                        target=names[target],
                    )
                )

    def _chromatic_offsets(self, given: Triple) -> dict[int, Triple]:
        offset = (given[0] if self._grid.shape[0] > 1 else 0.0, *given[1:])
        if not any(offset):
            return {}
        if any(abs(shift) >= size for shift, size in zip(offset, self._grid.shape, strict=True)):
            cause = f"the chromatic offset {offset} (z, y, x) is larger than the image"
            raise InputError(self._path, cause, "Give the offset in pixels.")
        channel = only_channel(self._selection, "b", "the chromatic offset", self._path)
        shifts = [f"{a} = {s:g}" for a, s in zip("zyx", offset, strict=True) if s]
        self.diagnostics.append(
            Diagnostic("offset_corrected", channel=self._selection.names[channel], shifts=shifts)
        )
        return {channel: offset}
