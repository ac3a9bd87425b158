"""What is measured of one marker on the structures of another."""

from dataclasses import dataclass
from math import nan
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Status = Literal["ok", "no_structures", "no_surround", "no_light"]


class Ratio(NamedTuple):
    """A ratio of light, its 95% interval, and a signed normal score against a ratio of 1."""

    value: float = nan
    low: float = nan
    high: float = nan
    z: float = nan


UNMEASURED = Ratio()


class Profile(NamedTuple):
    """The light in rings, over that beside the structures. Distances inside are negative."""

    distance: Values
    ratio: Values
    pixels: Values


class Structures(NamedTuple):
    """An entry for each connected structure. Light is a mean, without the background."""

    centre: Values  # a row of (z,) y and x for each
    pixels: Values
    inside: Values
    beside: Values


@dataclass(frozen=True)
class Enrichment:
    """NaN stands for what could not be measured.

    ratio: the light on the structures over that beside them.
    rim: the light along their edge over that inside or beside, whichever is brighter. It is
        measured only where the profile peaks at the edge.
    background: what was taken off. If it is NaN nothing was, and the true ratio is further from 1.
    saturated: the share of the pixels compared, inside or beside, at the detector's limit.
    leak: the share of the partner's light that would explain the excess, if it bled through.
    unlike_leak: a score for the excess following the marker's own level, not the partner's.
    most_leak: the largest leak that the marker's dimmest structures leave room for.
    spill, partner_spill: the light beside over that inside, both above the frame's darkest part.
    count: of the structures, if they were told apart.
    """

    status: Status
    ratio: Ratio = UNMEASURED
    rim: Ratio = UNMEASURED
    background: float = nan
    saturated: float = nan
    leak: float = nan
    unlike_leak: float = nan
    most_leak: float = nan
    spill: float = nan
    partner_spill: float = nan
    count: float = nan
    profile: Profile | None = None
    structures: Structures | None = None

    def without_ratio(self, status: Status) -> "Enrichment":
        return Enrichment(status, count=self.count)
