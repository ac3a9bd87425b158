"""A sample's localisations without their fiducial beads, and the pixels that those cover."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.artefacts import fiducials
from gcops_lib.corrections.artefacts.found import NOTHING, Found
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.source.layer import Layer

_BLUR_REACH = 4  # pixels over which rendering spreads a localisation


class Points(NamedTuple):
    positions: NDArray  # rows of (z,) y, x in pixels, centres on integers
    frames: NDArray | None  # of the acquisition, if the table has them


class Tables:
    def __init__(self, layers: list[Layer], *, keep_beads: bool) -> None:
        self._layers, self._keep_beads = layers, keep_beads
        self._rendered = next((layer.rendered for layer in layers if layer.rendered), None)

    @cached_property
    def _steady(self) -> list[list[fiducials.Track]]:
        """For each table with frames, the points that are seen for much of the time."""
        if self._keep_beads or not self._rendered:
            return []
        clouds = zip(self._rendered.points, self._rendered.frames, strict=True)
        return [
            fiducials.find_steady_points(points[:, -2:], frames)
            for points, frames in clouds
            if frames is not None
        ]

    @cached_property
    def _tracks(self) -> list[NDArray]:
        return [track.places for own in self._steady for track in own if track.unbroken]

    def points(self, layer: int, channel: int) -> Points:
        """Return rows of z, y and x in pixels of the table's own layer."""
        table = self._layers[layer]
        assert table.rendered
        index = table.rendered_channels[channel]
        points, frames = table.rendered.points[index], table.rendered.frames[index]
        if self._tracks:
            kept = ~fiducials.near_beads(points[:, -2:], self._tracks)
            points, frames = points[kept], None if frames is None else frames[kept]
        origin, steps = self._geometry(table)
        positions = np.zeros((len(points), 3))
        positions[:, -len(steps) :] = (points[:, -len(steps) :] - origin) / steps - 0.5
        return Points(positions, frames)

    def beads(self, table: Layer) -> Found | None:
        """Return the beads' surroundings, with all pixels that their localisations render into."""
        doubt = self._doubt()
        if not self._tracks:
            return Found(NOTHING, 0, doubt) if doubt else None
        origin, steps = (values[-2:] for values in self._geometry(table))
        mask = np.zeros(table.shape[1:], bool)
        radius = fiducials.REACH_NM / steps[0] + _BLUR_REACH
        for centre in (np.concatenate(self._tracks) - origin) / steps - 0.5:
            low = np.clip(np.floor(centre - radius), 0, mask.shape).astype(int)
            high = np.clip(np.ceil(centre + radius) + 1, 0, mask.shape).astype(int)
            y, x = (np.arange(*ends) for ends in zip(low, high, strict=True))
            mask[np.ix_(y, x)] |= np.hypot(y[:, None] - centre[0], x - centre[1]) <= radius
        return Found(mask[None], fiducials.count_beads(self._tracks), doubt)

    def _doubt(self) -> Diagnostic | None:
        """Name what two tables share and may be beads, but stays in for lack of proof."""
        rendered = self._rendered
        if self._keep_beads or not rendered:
            return None
        if any(frames is None for frames in rendered.frames):
            case, count = None, fiducials.count_piles([cloud[:, -2:] for cloud in rendered.points])
        else:
            case, count = "flickering", fiducials.count_flickering(self._steady)
        return Diagnostic("perhaps_fiducials", case=case, places=count) if count else None

    def _geometry(self, table: Layer) -> tuple[NDArray, NDArray]:
        """Return the corner of pixel 0 and the size of a pixel, in nm."""
        assert table.origin_nm
        sizes = [table.calibration.z_step, *[table.calibration.pixel_size] * 2]
        origin = np.array(table.origin_nm)
        over_image = not all(layer.is_table for layer in self._layers)
        return origin * (not over_image), 1000 * np.array(sizes[-len(origin) :])
