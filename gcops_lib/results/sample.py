"""One sample's folder of results, `samples/<key>/`: where its files lie and how to read them.

Frames, planes and channels count from 0 here; the tables count frames from 1.
"""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.files import read_json
from gcops_lib.inputs.region import Region, RegionsByFrame, whole_frame
from gcops_lib.inputs.sample import Calibration
from gcops_lib.results.regions import load_regions
from gcops_lib.results.tables import Row, read_rows
from gcops_lib.results.tiff_stacks import read_stack

Pair = tuple[int, int]

PREVIEW_FILE = "preview.tif"
VIEW_FILE = "view.js"
REGIONS_FILE = "steps/regions.npz"
# These exist only where GcoPS found the cells itself.
OUTLINES_FILE, LABELS_FILE = "outlines/RoiSet.zip", "outlines/labels.tif"


def pair_key(pair: Pair) -> str:
    return f"c{pair[0] + 1}-c{pair[1] + 1}"


def mask_file(pair: Pair, variant_key: str, part: int | None) -> str:
    """A long movie's masks come in parts, numbered from 1; otherwise `part` is None."""
    return f"masks/{pair_key(pair)}.{variant_key}{f'.part{part}' if part else ''}.tif"


def map_file(pair: Pair) -> str:
    return f"maps/{pair_key(pair)}.score.tif"


def roiset_file(pair: Pair) -> str:
    """Exists only where a map has significant windows."""
    return f"maps/{pair_key(pair)}.RoiSet.zip"


def objects_file(part: int | None = None) -> str:
    return f"objects{f'.part{part}' if part else ''}.csv"


def pairs_file(pair: Pair, part: int | None) -> str:
    """Exists only where partners were found."""
    return f"pairs/{pair_key(pair)}{f'.part{part}' if part else ''}.RoiSet.zip"


def spots_file(step: str) -> str:
    return f"steps/{step}.spots.npz"


def rows_file(table: str, step: str) -> str:
    return f"steps/{step}.{table}.csv"


class Masks(NamedTuple):
    a: NDArray[np.bool_]
    b: NDArray[np.bool_]
    measured: NDArray[np.bool_] | None  # False at NaN pixels; None where the sample has none

    def within(self, region: NDArray[np.bool_] | None) -> NDArray[np.bool_] | None:
        """Return the measured pixels of a region; None stands for the whole frame."""
        if region is None or self.measured is None:
            return self.measured if region is None else region
        return region & self.measured


@dataclass(frozen=True)
class Preview:
    """A bounded 8-bit copy: `pixels[i, j, k]` is `frames[i]`, `channels[j]`, `planes[k]`.

    A pixel stands for a block of `stride` × `stride`, so the size is that of
    `mask[..., ::stride, ::stride]`.
    """

    pixels: NDArray[np.uint8]  # TCZYX
    frames: list[int]
    channels: list[int]
    planes: list[int]
    stride: int


class SampleResults:
    """Reads the records of the given steps, such as "ingest", "segment.1" and "map"."""

    def __init__(self, folder: Path, name: str, steps: Iterable[str]) -> None:
        self.folder, self.name, self.key = folder, name, folder.name
        self.steps = {step: read_json(folder / "steps" / f"{step}.json") for step in steps}

    @classmethod
    def from_entry(cls, results: Path, entry: Mapping[str, Any], skip: Container[str] = ()) -> Self:
        """Open a sample as a run record lists it. `skip` names steps that may not have run."""
        steps = (step for step in entry["steps"] if step not in skip)
        return cls(results / "samples" / entry["key"], entry["name"], steps)

    def records(self, stage: str) -> list[dict[str, Any]]:
        """The records of a stage, one per part; each has the `settings` it ran with."""
        return [record for step, record in self.steps.items() if step.split(".")[0] == stage]

    @property
    def failure(self) -> str | None:
        """Why the sample could not be analysed. If it has one, nothing else can be read."""
        return next((step["error"] for step in self.steps.values() if "error" in step), None)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """Each once, in the order of the steps. Earlier releases stored their notes as text."""
        found: list[Diagnostic] = []
        for step in self.steps.values():
            found += map(Diagnostic.from_json, step.get("diagnostics", ()))
            found += (Diagnostic("stored_note", text=text) for text in step.get("notes", ()))
        return list(dict.fromkeys(found))

    @property
    def frames(self) -> int:
        return self.steps["ingest"]["frames"]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.steps["ingest"]["shape"])

    @property
    def channels(self) -> list[str]:
        return self.steps["ingest"]["channels"]

    @property
    def pairs(self) -> list[Pair]:
        return [(a, b) for a, b in self.steps["ingest"]["pairs"]]

    @property
    def calibration(self) -> Calibration:
        return Calibration(**self.steps["ingest"]["calibration"])

    @property
    def variants(self) -> list[dict[str, Any]]:
        """Each has name, group, key, a, b and swept. The first is the primary one."""
        return self.records("segment")[0]["settings"]["variants"]

    def pair_names(self, pair: Pair) -> dict[str, str]:
        return {"channel_a": self.channels[pair[0]], "channel_b": self.channels[pair[1]]}

    def preview(self) -> Preview:
        pixels = np.stack(list(read_stack(self.folder / PREVIEW_FILE)))
        return Preview(pixels, **self.steps["ingest"]["preview"])

    @cached_property
    def regions(self) -> list[Region]:
        if "regions" not in self.steps:
            return [whole_frame(self.shape)]
        return load_regions(self.folder / REGIONS_FILE, self.steps["regions"]["names"])

    @cached_property
    def by_frame(self) -> RegionsByFrame:
        return RegionsByFrame(self.regions, self.shape)

    def inside(self, masks: Masks, t: int = 0) -> NDArray[np.bool_] | None:
        """The measured pixels of all of a frame's regions; None stands for the whole frame."""
        return masks.within(self.by_frame.union(t) if "regions" in self.steps else None)

    def object_widths(self, pair: Pair) -> tuple[float, ...]:
        """Per axis, the typical width of the primary variant's objects in the coarser channel."""
        key = self.variants[0]["key"]
        frames = [
            f for part in self.records("segment") for f in part["figures"][pair_key(pair)][key]
        ]
        found = [[f[f"width_{role}"] for f in frames if f[f"objects_{role}"]] for role in "ab"]
        medians = [np.median(widths, axis=0) for widths in found if widths]
        return tuple(np.max([np.ones(len(self.shape)), *medians], axis=0).tolist())

    def mask_files(self, pair: Pair, variant_key: str) -> list[str]:
        return [mask_file(pair, variant_key, part["part"]) for part in self.records("segment")]

    def masks(
        self, pair: Pair, variant_key: str, frames: Iterable[int] | None = None
    ) -> Iterator[Masks]:
        """Yield the masks of the given frames, or of all, at full size."""
        parts = self.records("segment")
        files = self.mask_files(pair, variant_key)
        places = {
            t: (i, t - p["frames"][0]) for i, p in enumerate(parts) for t in range(*p["frames"])
        }
        wanted = (places[t] for t in (places if frames is None else frames))
        for part, group in groupby(wanted, key=lambda place: place[0]):
            for stack in read_stack(self.folder / files[part], [place[1] for place in group]):
                a, b, *rest = np.minimum(stack, 1, out=stack).view(bool).reshape(-1, *self.shape)
                yield Masks(a, b, rest[0] if rest else None)

    def heat_maps(self, pair: Pair, frames: Iterable[int]) -> Iterator[NDArray[np.float32]]:
        """Yield the smoothed scores as ZYX, strided in Y and X by `steps["map"]["stride"]`."""
        return (stack[0] for stack in read_stack(self.folder / map_file(pair), frames))

    def rows(self, table: str) -> Iterator[Row]:
        """Yield this sample's rows of tests, windows, shifts, leads or offsets."""
        for path in self.table_files(table):
            yield from read_rows(path)

    def table_files(self, table: str) -> list[Path]:
        steps = (step for step, record in self.steps.items() if table in record.get("tables", ()))
        return [self.folder / rows_file(table, step) for step in steps]
