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
from gcops_lib.inputs.pairing.likeness import is_drawn
from gcops_lib.inputs.pairing.recordings import Folder, Recording
from gcops_lib.inputs.pairing.tokens import find_tokens
from gcops_lib.inputs.pairing.walk import Skipped
from gcops_lib.inputs.regions.imagej import ROI_SUFFIXES

_REGION_WORD = r"(?:cp_)?masks?|roi[ _-]?set|rois?|labels?"
_REGION = re.compile(rf"(?i)(?:^|[ _.-])(?:{_REGION_WORD})$|^(?:{_REGION_WORD})[ _.-]")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")
_OF_CELLS = re.compile(r"(?:whole|cells?|masks?|roi|set|outlines?|labels?)+")
_REGION_FOLDER = re.compile(rf"(?i){_REGION_WORD}|cellpose|regions")
_QUPATH = re.compile(r"(?i)(?: - Image ?\d+)?(?:[ _-](?:annotations?|objects|detections))?$")
_KEPT_EXTENSION = re.compile(r"(?i)(?:\.ome)?\.(?:tiff?|czi|nd2|lsm|lif|png)$")  # by macros
_UNUSED = -1  # in place of a channel: a plane, or an export that another stands in for
Owner = tuple[Group, int | None]  # a field, and one of its channels or none


def is_roi_file(path: Path) -> bool:
    return path.suffix.lower() in (*ROI_SUFFIXES, ".geojson")


def is_mask(own: Recording) -> bool:
    """A name such as "x_mask" suffices. "cellMask_03" needs the pixels, as CellMask is a stain."""
    if _REGION.search(own.stem):
        return not own.has_channels
    return "mask" in own.stem.casefold() and not own.has_channels and is_drawn(own)


def _key(folder: Folder, stem: str) -> tuple[Folder, str]:
    return folder, re.sub(r"[ _.-]+", "_", stem.strip(SEPARATORS)).casefold()


def attach_regions(
    groups: Sequence[Group], regions: Sequence[Recording], skipped: Skipped
) -> tuple[list[Group], list[Recording]]:
    """Return the groups with the regions that are named after them, and those that fit none."""
    names = _names(groups) if regions else {}
    numbered = _by_last_number(groups) if regions else {}
    attached = {group: group for group in groups}
    left = []
    # Outlines come before a mask, which was probably made from them, and a bare "mask" comes last.
    for region in sorted(regions, key=lambda r: (not _owner_stem(r.path), not is_roi_file(r.path))):
        folder, stem = region.folder, _owner_stem(region.path)
        keys = [_key(folder, region.stem), _key(folder, stem)]
        if _REGION_FOLDER.fullmatch(folder[-1]):
            keys += [_key(folder[:-1], stem), _key((*folder[:-1], "images"), stem)]
        owners = next((names[key] for key in keys if key in names), [])
        owners = owners or _numbered_alike(region, numbered)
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


def _words(stem: str) -> tuple[set[str], list[int]]:
    found = [word.casefold() for word in _WORD.findall(stem)]
    return {word for word in found if word.isalpha()}, [int(n) for n in found if n.isdecimal()]


def _by_last_number(groups: Sequence[Group]) -> dict[object, list[Group]]:
    found: dict[object, list[Group]] = defaultdict(list)
    for group in groups:
        for last in {(), tuple(_words(group.stem)[1][-1:])}:
            found[group.folder, last].append(group)
    return found


def _numbered_alike(region: Recording, numbered: dict[object, list[Group]]) -> list[Owner]:
    """cellMask_03 goes with CS-03, if no other field fits. spotMask_03 outlines something else."""
    words, numbers = _words(region.stem)
    rest = {word for word in words if not _OF_CELLS.fullmatch(word)}
    # The number of a lone .roi may count outlines, and a channel's name makes it that one's mask.
    if rest == words or region.suffix.lower() == ".roi" or find_tokens(region.stem):
        return []
    folder = region.folder[:-1] if _REGION_FOLDER.fullmatch(region.folder[-1]) else region.folder
    fitting: list[Owner] = []
    for group in numbered.get((folder, tuple(numbers[-1:])), []):
        own_words, own_numbers = _words(group.stem)
        if rest <= own_words and numbers == own_numbers[len(own_numbers) - len(numbers) :]:
            fitting.append((group, None))
    return fitting if len(fitting) == 1 else []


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
