"""From files and folders to samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.formats import is_image_path
from gcops_lib.inputs.names import absolute, shared_stem
from gcops_lib.inputs.pairing.channels import Group, alone, pair_by_known_words, pair_channels
from gcops_lib.inputs.pairing.companions import attach_regions, is_mask, is_roi_file
from gcops_lib.inputs.pairing.counters import find_counters
from gcops_lib.inputs.pairing.doubts import doubts
from gcops_lib.inputs.pairing.duplicates import drop_duplicates
from gcops_lib.inputs.pairing.indexes import Indexes, listed_with
from gcops_lib.inputs.pairing.pixels import Reader
from gcops_lib.inputs.pairing.recordings import Folder, Recording
from gcops_lib.inputs.pairing.samples import as_samples, common_folder
from gcops_lib.inputs.pairing.series import join_series
from gcops_lib.inputs.pairing.sorting import sort_out
from gcops_lib.inputs.pairing.walk import Skipped, is_folder, list_files
from gcops_lib.inputs.sample import RgbMode, Sample
from gcops_lib.inputs.text import natural_key


@dataclass(frozen=True)
class Discovery:
    """`proposal` is `samples` with the guesses paired too, for the user to confirm."""

    samples: list[Sample]
    skipped: Skipped
    notes: dict[str, Diagnostic] = field(default_factory=dict)  # by sample
    guesses: list[Sample] = field(default_factory=list)
    proposal: list[Sample] = field(default_factory=list)
    has_pairs: bool = True  # some sample has two channels, or cannot be read to tell
    doubts: list[Diagnostic] = field(default_factory=list)


def discover_samples(
    inputs: Sequence[Path],
    exclude: Sequence[Path] = (),
    *,
    join: bool = True,
    axes: str | None = None,
    rgb: RgbMode = "auto",
) -> Discovery:
    """Every file under the inputs ends up in a sample or, with a reason, in `skipped`.

    `join` makes a stack or movie of files that hold a plane each. `axes` and `rgb` are those with
    which the files will be read.
    """
    inputs = list(dict.fromkeys(absolute(path) for path in inputs))
    root = common_folder(path.parts if is_folder(path) else path.parts[:-1] for path in inputs)
    named = [path for path in inputs if not is_folder(path)]
    skipped: Skipped = []
    files = list_files(inputs, exclude, skipped) + listed_with(named, exclude)
    indexes = Indexes(files)
    files = sort_out(list(dict.fromkeys(files)), set(named), indexes, skipped)
    facts = {file: indexes.about(file) for file in files}
    reader = Reader(axes, rgb, {file for file in files if facts[file].is_stack})
    outlines = [Recording(file, root, reader, facts[file]) for file in files if is_roi_file(file)]
    images = [Recording(file, root, reader, facts[file]) for file in files if not is_roi_file(file)]

    named = named if named == inputs else []
    join = join and not _is_named_pair(images, named)
    if join:
        tables = {own: None for own in images if not is_image_path(own.path)}
        images = [*tables, *join_series([own for own in images if own not in tables], skipped)]
    groups = _fields(images, outlines, named, skipped)
    found = _discovery(groups, root, skipped)
    return replace(found, doubts=doubts(groups, join=join))


def _fields(
    images: list[Recording],
    outlines: list[Recording],
    named: list[Path],
    skipped: Skipped,
) -> list[Group]:
    masks = {own: None for own in images if is_mask(own)}
    markers = [own for own in images if own not in masks]
    if _is_named_pair(markers, named):
        groups = _as_named(pair_by_known_words(markers), named)
    else:
        groups = drop_duplicates(pair_channels(markers), skipped)
    groups = [_without_flat_channels(group, skipped) for group in groups]
    groups, left = attach_regions(groups, [*outlines, *masks], skipped)
    # Masks without an image may be the channels themselves.
    spare = pair_by_known_words([own for own in left if own in masks])
    groups += [group for group in spare if group.labels or group.note or group.first.path in named]
    used = {own for group in groups for own in group.recordings}
    for own in (own for own in left if own not in used):
        is_of_a_plane = is_roi_file(own.path) and find_counters(own.stem)
        skipped += own.left_out("unused_region", case="one_plane" if is_of_a_plane else "no_image")
    return _as_named(groups, named)


def _is_named_pair(images: list[Recording], named: list[Path]) -> bool:
    """Two single-channel files on the command line are a pair, whatever their names."""
    return len(images) == 2 and all(own.path in named and not own.has_channels for own in images)


def _as_named(groups: list[Group], named: list[Path]) -> list[Group]:
    """Make one group of a named pair, in the order given."""
    pair = [own for group in groups for own in group.recordings]
    if not _is_named_pair(pair, named) or any(group.roi or group.masks for group in groups):
        return groups
    a, b = sorted(pair, key=lambda own: named.index(own.path))
    if len(groups) == 2:
        return [Group(common_folder([a.folder, b.folder]), shared_stem([a.path, b.path]), (a, b))]
    (group,) = groups
    return [Group(group.folder, group.stem, (a, b), group.labels[:: 1 if a is group.first else -1])]


def _without_flat_channels(group: Group, skipped: Skipped) -> Group:
    """Bright field is often taken in one plane, beside stacks of the markers."""
    if len(group.recordings) < 3 or sum(own.planes > 2 for own in group.recordings) < 2:
        return group
    stacks = {own: label for own, label in group.channels if own.planes != 1}
    for own in (own for own in group.recordings if own not in stacks):
        skipped += own.left_out("flat_channel")
    return replace(group, recordings=tuple(stacks), labels=tuple(stacks.values()))


def _discovery(groups: list[Group], root: Folder, skipped: Skipped) -> Discovery:
    sure = [group for group in groups if not group.is_guess]
    unsure = [own for group in groups if group.is_guess for own in group.recordings]
    has_pairs = not unsure or any(len(g.recordings) > 1 or g.first.has_channels for g in sure)
    sure += [alone(own, Diagnostic("unpaired", case="uncertain")) for own in unsure]
    samples = as_samples(sure, root)
    notes = {s.name: note for s, g in zip(samples, sure, strict=True) if (note := _note(g))}
    proposal = as_samples(groups, root) if unsure else samples
    guesses = [sample for sample, group in zip(proposal, groups, strict=True) if group.is_guess]
    return Discovery(
        _sorted(samples), skipped, notes, _sorted(guesses), _sorted(proposal), has_pairs
    )


def _sorted(samples: list[Sample]) -> list[Sample]:
    return sorted(samples, key=lambda sample: natural_key(sample.name))


def _note(group: Group) -> Diagnostic | None:
    first = group.first
    if first.is_bare and not (group.note or first.reader.axes):
        return Diagnostic(
            "joined_by_pixels", case="both" if len(first.numbers) > 1 else min(first.numbers)
        )
    if group.labels and not first.members and first.header.needs_axes:
        return Diagnostic("pages_unnamed")
    return group.note
