"""Files that belong to a field without being its channels: regions and masks."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gcops_lib.errors import InputError
from gcops_lib.inputs.formats import read_image
from gcops_lib.inputs.names import SEPARATORS, split_name
from gcops_lib.inputs.pairing.channels import Group
from gcops_lib.inputs.pairing.recordings import Folder, Recording
from gcops_lib.inputs.pairing.walk import Skipped
from gcops_lib.inputs.regions.imagej import ROI_SUFFIXES

_REGION_WORD = r"(?:cp_)?masks?|roi[ _-]?set|rois?|labels?"
_REGION = re.compile(rf"(?i)(?:^|[ _.-])(?:{_REGION_WORD})$|^(?:{_REGION_WORD})[ _.-]")
_REGION_FOLDER = re.compile(rf"(?i){_REGION_WORD}|cellpose|regions")
_QUPATH = re.compile(r"(?i)(?: - Image ?\d+)?(?:[ _-](?:annotations?|objects|detections))?$")
_KEPT_EXTENSION = re.compile(r"(?i)(?:\.ome)?\.(?:tiff?|czi|nd2|lsm|lif|png)$")  # by macros
_UNUSED = -1  # in place of a channel: a plane, or an export that another stands in for
Owner = tuple[Group, int | None]  # a field, and one of its channels or none


def is_roi_file(path: Path) -> bool:
    return path.suffix.lower() in (*ROI_SUFFIXES, ".geojson")


def is_named_as_region(path: Path) -> bool:
    return bool(_REGION.search(split_name(path)[0]))


def _key(folder: Folder, stem: str) -> tuple[Folder, str]:
    return folder, re.sub(r"[ _.-]+", "_", stem.strip(SEPARATORS)).casefold()


def attach_regions(
    groups: Sequence[Group], regions: Sequence[Recording], skipped: Skipped
) -> tuple[list[Group], list[Recording]]:
    """Return the groups with the regions that are named after them, and those that fit none."""
    names = _names(groups) if regions else {}
    attached = {group: group for group in groups}
    left = []
    # Outlines come before a mask, which was probably made from them, and a bare "mask" comes last.
    for region in sorted(regions, key=lambda r: (not _owner_stem(r.path), not is_roi_file(r.path))):
        folder, stem = region.folder, _owner_stem(region.path)
        keys = [_key(folder, region.stem), _key(folder, stem)]
        if _REGION_FOLDER.fullmatch(folder[-1]):
            keys += [_key(folder[:-1], stem), _key((*folder[:-1], "images"), stem)]
        owners = next((names[key] for key in keys if key in names), [])
        left += [] if owners else [region]
        for group, channel in owners:
            attached[group] = _with_region(attached[group], channel, region, skipped)
    return list(attached.values()), left


def _names(groups: Sequence[Group]) -> dict[tuple[Folder, str], list[Owner]]:
    """Return all that a region may be named after. The only field of a folder needs no name."""
    names: dict[tuple[Folder, str], list[Owner]] = defaultdict(list)
    neighbours = defaultdict(list)
    for group in groups:
        for folder in {group.folder, *(own.folder for own in group.recordings)}:
            names[_key(folder, group.stem)].append((group, None))
            neighbours[folder].append(group)
        for channel, own in enumerate(group.recordings if group.labels else ()):
            if _key((), own.stem) != _key((), group.stem):
                names[_key(own.folder, own.stem)].append((group, channel))
    for group in groups:
        for other in (*group.copies, *(part for own in group.recordings for part in own.parts)):
            names.setdefault(_key(other.folder, other.stem), [(group, _UNUSED)])
    for folder, (group, *others) in neighbours.items():
        if not others:
            names.setdefault(_key(folder, ""), [(group, None)])
    return names


def _owner_stem(file: Path) -> str:
    is_qupath = file.suffix.lower() == ".geojson"
    stem = _QUPATH.sub("", file.stem, count=1) if is_qupath else split_name(file)[0]
    stem = _REGION.sub("", stem, count=1)
    return _KEPT_EXTENSION.sub("", stem)


def _with_region(group: Group, channel: int | None, region: Recording, skipped: Skipped) -> Group:
    # x_red_mask outlines the red objects. As the region it would leave nothing to test.
    if channel is not None and not _outlines_cells(region.path):
        if channel != _UNUSED and len(group.recordings) <= 2 and channel not in group.masks:
            return replace(group, masks={**group.masks, channel: region})
        skipped += region.left_out("unused_region", case="one_channel")
        return group
    if group.roi:
        is_larger = _covers_more(region.path, group.roi.path)
        region, second = (region, group.roi) if is_larger else (group.roi, region)
        skipped += second.left_out("unused_region", case="second", used=region.path.name)
    return replace(group, roi=region)


def _outlines_cells(file: Path) -> bool:
    """Cellpose names its cells after the channel that it was given."""
    stem = split_name(file)[0].lower()
    if is_roi_file(file) or "roi" in stem[-4:] or stem.endswith("cp_masks"):
        return True
    return stem.endswith("_masks") and len(np.unique(_values(file))) > 2


def _covers_more(file: Path, other: Path) -> bool:
    """Of Cellpose's labels for two channels, the larger are the cells and the others nuclei."""
    both = all(path.stem.endswith("cp_masks") for path in (file, other))
    return both and bool(np.count_nonzero(_values(file)) > np.count_nonzero(_values(other)))


def _values(file: Path) -> NDArray:
    try:
        with read_image(file) as image:
            return image.frame(0, 0)
    except InputError:
        return np.zeros(1)
