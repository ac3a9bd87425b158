"""Pictures of the samples for the report's first screens: typical fields and a contact sheet."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from gcops_lib.formatting import known, pair_of
from gcops_lib.report.campaign import Campaign, ConditionKey, condition_key, grouped
from gcops_lib.report.layers import data_address
from gcops_lib.results.sample import Pair, Preview, SampleResults
from gcops_lib.results.tables import Row
from gcops_lib.stats.primitives import evenly_spaced

Box = tuple[slice, slice]

MOST_PICTURES = 120  # of typical fields, and in the contact sheet
# Green and magenta add up to white, and stay apart for colour-blind readers.
COLOURS = np.array([(0.0, 1.0, 0.0), (1.0, 0.0, 1.0)])
_GREEN_NAME = re.compile(r"green|gfp|fitc|488|^g$", re.IGNORECASE)  # as in the viewer
_KEPT_PREVIEWS = 4
_SIDE = 200  # of a picture, in its own pixels
_OBJECTS_ACROSS, _LEAST_DETAIL = 20, 100  # a detail is this many objects wide, and pixels


def colours_of(names: tuple[str, str]) -> NDArray:
    first, second = (_GREEN_NAME.search(name) for name in names)
    return COLOURS[::-1] if second and not first else COLOURS


@dataclass(frozen=True)
class Snapshot:
    """One pair of a sample in its first frame, and in a stack the plane with most of the masks."""

    sample: SampleResults
    pair: Pair
    light: NDArray[np.uint8]  # both channels, at the preview's stride
    masks: NDArray[np.bool_]  # at full size
    stride: int

    @property
    def names(self) -> tuple[str, str]:
        return pair_of(self.sample.pair_names(self.pair))

    @cached_property
    def detail(self) -> Box:
        """The square of the preview that holds most of the masks, so small that outlines show."""
        objects = _OBJECTS_ACROSS * max(self.sample.object_widths(self.pair)[-2:])
        side = min(*self.light.shape[1:], round(max(objects, _LEAST_DETAIL) / self.stride))
        return self.busiest(max(side, 1))

    def busiest(self, side: int) -> Box:
        masks = self.masks[:, :: self.stride, :: self.stride]
        weights = (masks / np.maximum(masks.sum(axis=(1, 2), keepdims=True), 1)).sum(axis=0)
        sums = np.pad(weights.cumsum(0).cumsum(1), ((1, 0), (1, 0)))
        held = sums[side:, side:] - sums[:-side, side:] - sums[side:, :-side] + sums[:-side, :-side]
        # Of equally full squares the middle one, which centres a lone cell.
        fullest = np.argwhere(held >= held.max() - 1e-9)
        top, left = fullest[np.abs(fullest - fullest.mean(axis=0)).sum(axis=1).argmin()]
        return slice(top, top + side), slice(left, left + side)

    @property
    def is_cropped(self) -> bool:
        return self.light[0][self.detail].shape != self.light[0].shape

    def outlined(self, side: int, detail: Box | None = None) -> NDArray[np.uint8]:
        """Return one channel's detail in grey, with a line just outside its mask."""
        detail = detail or self.detail
        light = _resized(self.light[side][detail])
        box = tuple(slice(self.stride * s.start, self.stride * s.stop) for s in detail)
        mask = _resized(self.masks[side][box] * np.uint8(255)) > 100
        wide = np.pad(mask, 1)
        line = (wide[2:, 1:-1] | wide[:-2, 1:-1] | wide[1:-1, 2:] | wide[1:-1, :-2]) & ~mask
        picture = np.repeat(light[..., None], 3, axis=2)
        picture[line] = 255 * colours_of(self.names)[side]
        return picture

    def merged(self) -> NDArray[np.uint8]:
        light = [_resized(own[self.detail]) for own in self.light]
        return (np.stack(light, axis=-1) @ colours_of(self.names)).astype(np.uint8)


def _resized(plane: NDArray[np.uint8]) -> NDArray[np.uint8]:
    picture = Image.fromarray(np.ascontiguousarray(plane))
    return np.asarray(picture.resize((_SIDE, _SIDE), Image.Resampling.BILINEAR))


def fullest_plane(masks: Iterable[NDArray[np.bool_]]) -> int:
    """Return the plane that holds most of all these ZYX masks."""
    return int(np.prod([mask.sum(axis=(1, 2)) + 1.0 for mask in masks], axis=0).argmax())


def snapshot(sample: SampleResults, preview: Preview, pair: Pair) -> Snapshot:
    (found,) = sample.masks(pair, sample.variants[0]["key"], preview.frames[:1])
    masks = np.stack([mask.reshape(-1, *sample.shape[-2:])[preview.planes] for mask in found[:2]])
    plane = fullest_plane(masks)
    light = preview.pixels[0, [preview.channels.index(channel) for channel in pair], plane]
    return Snapshot(sample, pair, light, masks[:, plane], preview.stride)


class Pictures:
    def __init__(self, campaign: Campaign) -> None:
        self.campaign, self._opened = campaign, lru_cache(_KEPT_PREVIEWS)(self._open)
        self._entries = {entry["name"]: entry for entry in campaign.entries if not entry["error"]}
        read = (item for item in enumerate(campaign.samples) if item[1]["sample"] in self._entries)
        self._rows: dict[ConditionKey, list[tuple[int, Row]]] = grouped(
            read, lambda item: condition_key(item[1])
        )

    def median(self, condition: Row) -> tuple[int, Snapshot, str] | None:
        """Return a condition's median sample: its row's place, its pixels and what it is."""
        rows = self._rows.get(condition_key(condition), [])
        column = self.campaign.headline(condition)
        ranked = sorted((row[column], place) for place, row in rows if known(row[column]))
        if not rows:
            return None
        place = ranked[(len(ranked) - 1) // 2][1] if ranked else rows[0][0]
        row = self.campaign.samples[place]
        sample, preview = self._opened(row["sample"])
        pair = next(p for p in sample.pairs if pair_of(sample.pair_names(p)) == pair_of(row))
        role = f"Median of {len(ranked)} samples" if len(ranked) > 1 else "Sample"
        return place, snapshot(sample, preview, pair), role

    def typical(self, condition: Row) -> dict[str, Any] | None:
        if not (found := self.median(condition)):
            return None
        place, shot, role = found
        picture = _strip([shot.outlined(0), shot.outlined(1), shot.merged()])
        name = f"{shot.sample.name}{', detail' * shot.is_cropped}"
        return {"place": place, "picture": picture, "caption": f"{role}: {name}"}

    def contact_sheet(self) -> list[dict[str, Any]]:
        """Return each sample's channels with their outlines, evenly thinned in a large campaign."""
        entries = sorted(
            self._entries.values(),
            key=lambda entry: (entry["condition"], self.campaign.first_row[entry["name"]]),
        )
        shown = evenly_spaced(len(entries), MOST_PICTURES) if entries else []
        return [self._tile(entries[index]) for index in shown]

    def _tile(self, entry: dict[str, Any]) -> dict[str, Any]:
        (sample, preview), panels = self._opened(entry["name"]), dict[str, NDArray]()
        detail = None  # of the first pair, so that all channels show one place
        for pair in sample.pairs:
            names = pair_of(sample.pair_names(pair))
            if panels.keys() >= set(names):
                continue
            shot = snapshot(sample, preview, pair)
            detail = detail or shot.detail
            panels |= {n: shot.outlined(i, detail) for i, n in enumerate(names) if n not in panels}
        return {
            "place": self.campaign.first_row[sample.name],
            "sample": sample.name,
            "condition": entry["condition"],
            "channels": list(panels),
            "picture": _strip(list(panels.values())),
        }

    def _open(self, name: str) -> tuple[SampleResults, Preview]:
        sample = SampleResults.from_entry(self.campaign.results.folder, self._entries[name])
        return sample, sample.preview()


def _strip(panels: list[NDArray[np.uint8]]) -> str:
    gap = np.full((_SIDE, 4, 3), 255, np.uint8)
    picture = np.hstack([part for panel in panels for part in (gap, panel)][1:])
    # JPEG's usual halving of the colours' resolution would wash out the outlines.
    return data_address(picture, "jpeg", quality=70, subsampling=0)
