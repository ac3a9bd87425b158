"""Counting a field once, however often it was exported, converted or projected."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.errors import InputError
from gcops_lib.inputs.formats import files_kept_open, is_image_path, list_scenes
from gcops_lib.inputs.pairing.channels import Group
from gcops_lib.inputs.pairing.recordings import Recording, patterns
from gcops_lib.inputs.pairing.walk import Skipped
from gcops_lib.inputs.pairing.words import COPY, MERGED, ORIGINAL, words_of

SAME_PICTURE = 0.6  # the least correlation of a picture with its tinted or worked copy
MOST_NAMESAKES = 8  # vendor files of one name that an export is compared with
_NUMBERED_COPY = re.compile(r" \(\d\)$")  # as a file manager names it


class _Duplicate(NamedTuple):
    copy: Group
    case: str  # of the diagnostic
    used: Recording
    is_whole: bool = True  # it shows all that `used` is part of, not one scene or channel


def drop_duplicates(groups: list[Group], skipped: Skipped) -> list[Group]:
    """Names say which fields may be the same; unless they leave no doubt, the pixels decide."""
    kept = {group.first: group for group in groups}
    for find in (_namesakes, _exports, _channel_copies):
        for copy, case, used, is_whole in find(list(kept.values())):
            if kept.pop(copy.first, None):
                for own in copy.recordings:
                    skipped += own.left_out("duplicate", case=case, used=used.path.name)
                if is_whole:
                    kept[used] = _standing_for(kept[used], copy)
    return list(kept.values())


def _standing_for(best: Group, copy: Group) -> Group:
    """Beside the tinted x_c1, the original x_c1_ORG is simply called x."""
    is_original = _says(ORIGINAL, best) and best.labels and best.labels == copy.labels
    stem = min(best.stem, copy.stem, key=len) if is_original else best.stem
    return replace(best, stem=stem, copies=best.copies + copy.recordings)


def _namesakes(groups: list[Group]) -> Iterator[_Duplicate]:
    """Find the fields whose names are the same but for words such as "MAX" or "merged"."""
    namesakes = defaultdict(list)
    for group in groups:
        folder = tuple(name for name in group.folder if _core(name) or not words_of(name))
        namesakes[folder, _core(group.stem)].append(group)
    for own in (own for own in namesakes.values() if len(own) > 1):
        kept: list[Group] = []
        for group in sorted(own, key=_worth):
            for index, best in enumerate(kept[:MOST_NAMESAKES]):
                if case := _relation(group, best):
                    kept[index] = _standing_for(best, group)
                    yield _Duplicate(group, case, best.first)
                    break
            else:
                kept += [group] if _channels(group) > 1 else []


def _exports(groups: list[Group]) -> Iterator[_Duplicate]:
    """Find the exports that are named after a vendor's file, or lie in a folder that is."""
    vendors = defaultdict(list)
    for group in filter(_is_vendor_file, groups):
        vendors[_core(group.stem)].append(group)
    suspects = defaultdict(list)
    for group in (group for group in groups if vendors and not _is_vendor_file(group)):
        core = _core(group.stem)
        keys = [core[:end] for end in range(len(core), 0, -1)]
        keys += [key for name in group.folder[-2:] if (key := _core(name))]
        for vendor in next((vendors[key] for key in keys if key in vendors), [])[:MOST_NAMESAKES]:
            suspects[vendor].append(group)
    for vendor, own in suspects.items():
        path, reader, scenes = vendor.first.path, vendor.first.reader, []
        with files_kept_open(), suppress(InputError):
            if _channels(vendor) > 1:
                scenes = [reader.sketches(path, n) for n in range(len(list_scenes(path)))]
        for group in own:
            if _is_among(group, [sketch for scene in scenes for sketch in scene]):
                yield _Duplicate(group, "exported", vendor.first, is_whole=len(scenes) == 1)


def _channel_copies(groups: list[Group]) -> Iterator[_Duplicate]:
    """Find the lone files that repeat one channel of a field, as x_red.jpg does x_red.tif."""
    lone = [group for group in groups if len(group.recordings) == 1]
    paired = (group for group in groups if lone and group.labels and not group.is_guess)
    channels = {(own.folder, _core(own.stem)): own for g in paired for own in g.recordings}
    for group in lone:
        used = channels.get((group.first.folder, _core(group.first.stem)))
        if used and _channels(group) == 1 and _is_among(group, _sketches([used])):
            yield _Duplicate(group, "another_export", used, is_whole=False)


@cache
def _core(name: str) -> tuple[str, ...]:
    for words in (MERGED, COPY, ORIGINAL, _NUMBERED_COPY):
        name = words.sub(" ", name)
    return tuple(words_of(name.casefold()))


def _is_vendor_file(group: Group) -> bool:
    return not group.first.is_plain and is_image_path(group.first.path)


def _says(words: re.Pattern[str], group: Group) -> int:
    return sum(len(words.findall(name)) for name in (group.stem, *group.folder))


def _channels(group: Group) -> int:
    return sum(own.header.channels for own in group.recordings)


def _worth(group: Group) -> tuple[object, ...]:
    """The closer to what the microscope saved, the earlier."""
    first = group.first
    return (
        _channels(group) < 2 or group.is_guess,
        not _is_vendor_file(group),
        first.header.is_colour and first.has_channels,
        first.header.is_colour,
        -first.reader.header(patterns(group.recordings)[0]).pictures,
        first.format in (".png", ".jpg"),
        -_says(ORIGINAL, group),
        _says(MERGED, group),
        _says(COPY, group),
        len(group.recordings) > 1,
        len(group.stem),
    )


def _relation(group: Group, best: Group) -> str:
    """Return the way in which a group repeats a better one, if it does."""
    beside = group.folder == best.folder
    same_name = beside and words_of(group.stem.casefold()) == words_of(best.stem.casefold())
    if best.labels and not group.labels:
        if _says(MERGED, group) > _says(MERGED, best) or (same_name and _channels(group) > 1):
            return "merged"
    elif group.labels and not best.labels and same_name:
        return "split"
    same_channels = beside and best.labels and group.labels == best.labels
    is_tinted = same_channels and _says(ORIGINAL, best) > _says(ORIGINAL, group)
    # A picture for show may have been resized, and then cannot be compared.
    ours, theirs = group.first.header, best.first.header
    for_show = same_name and ours.is_colour and ours.size != theirs.size
    is_copy = is_tinted or for_show or _is_among(group, _sketches(best.recordings))
    return "another_export" if is_copy else ""


def _sketches(channels: Sequence[Recording]) -> list[NDArray]:
    """Return those of whole series, where `Recording.sketches` has one plane's."""
    return [each for path in patterns(channels) for each in channels[0].reader.sketches(path, 0)]


def _is_among(group: Group, sketches: list[NDArray]) -> bool:
    pairs = product(_sketches(group.recordings), sketches) if sketches else ()
    return any(a.shape == b.shape and np.vdot(a, b) > SAME_PICTURE for a, b in pairs)
