"""What an instrument's index file says about its images."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import PurePath
from typing import NamedTuple

from gcops_lib.inputs.formats.units import typical_step
from gcops_lib.inputs.pairing.counters import find_counters
from gcops_lib.inputs.patterns import number_of


@dataclass(frozen=True)
class Facts:
    channel: str = ""
    pixel_size: float | None = None  # µm
    z_step: float | None = None  # µm
    frame_interval: float | None = None  # s
    runs: dict[str, range] = field(default_factory=dict)  # the numbers in the names, by "z" and "t"
    is_stack: bool = False  # each file's pages are planes
    positions: tuple[str, ...] = ()  # the names of "_s1", "_s2" and so on


Listing = dict[str, Facts]  # by a file's name, or by how it starts


class Plane(NamedTuple):
    """One entry of an index that lists every file."""

    file: str
    series: object  # equal for the planes and frames of one channel of one field
    channel: str
    pixel_size: float | None
    z: float | None  # µm
    time: float | None  # s


def from_planes(planes: Iterable[Plane]) -> Listing:
    by_series = defaultdict(list)
    for plane in planes:
        by_series[plane.series].append(plane)
    listing: Listing = {}
    for own in by_series.values():
        names = [PurePath(plane.file.replace("\\", "/")) for plane in own]
        places: dict[str, dict[int, float | None]] = {"z": {}, "t": {}}
        for name, plane in zip(names, own, strict=True):
            for counter in find_counters(name.stem):
                at = number_of(counter.number)
                places[counter.axis].setdefault(at, plane.z if counter.axis == "z" else plane.time)
        steps = (typical_step([at[n] for n in sorted(at)]) for at in places.values())
        runs = {axis: range(min(at), max(at) + 1) for axis, at in places.items() if at}
        runs = {axis: run for axis, run in runs.items() if len(run) == len(places[axis])}
        facts = Facts(own[0].channel, own[0].pixel_size, next(steps), next(steps), runs)
        listing |= dict.fromkeys((name.name for name in names), facts)
    return listing


def clock(text: str | None) -> float | None:
    """Return an ISO date and time in seconds."""
    try:
        return datetime.fromisoformat(text or "").timestamp()
    except (ValueError, OverflowError, OSError):
        return None
