"""The edits of the step Files. Each changes a draft; `rows` are names of samples."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from gcops_lib.app.channels import open_channels, renamed
from gcops_lib.app.mask_edits import move_markers
from gcops_lib.app.previews import previews_of
from gcops_lib.app.project import Draft
from gcops_lib.app.search import search, with_scenes
from gcops_lib.errors import InputError, UsageError
from gcops_lib.inputs.names import shared_stem
from gcops_lib.inputs.roi_words import COMPARTMENTS
from gcops_lib.inputs.sample import RgbMode
from gcops_lib.inputs.sheet.values import plain_label

UNREADABLE = "it cannot be analysed"


def change_rows(draft: Draft, rows: list[str], **cells: Any) -> None:
    chosen = set(rows)
    draft.samples = [replace(s, **cells) if s.name in chosen else s for s in draft.samples]


def fill(
    draft: Draft, rows: list[str], column: Literal["condition", "replicate"], text: str
) -> None:
    change_rows(draft, rows, **{column: plain_label(text.strip())})


def drop_unreadable(draft: Draft, rows: list[str], dropped: bool) -> None:
    change_rows(draft, rows, leave_out=UNREADABLE if dropped else "")


def set_axes(draft: Draft, rows: list[str], axes: str) -> None:
    change_rows(draft, rows, axes=axes)
    draft.samples = with_scenes(draft.samples, draft.config)


def keep_planes(draft: Draft) -> None:
    draft.notes.planes_hold = True


def join_rows(draft: Draft, rows: list[str]) -> None:
    """Make one sample of files that hold a channel each."""
    first, *others = (sample for sample in draft.samples if sample.name in rows)
    images = tuple(path for sample in (first, *others) for path in sample.images)
    draft.samples = [sample for sample in draft.samples if sample not in others]
    is_free = all(sample.name != shared_stem(images) for sample in draft.samples)
    name = shared_stem(images) if is_free else first.name
    change_rows(draft, [first.name], name=name, images=images, channel_names=())


def set_region_file(draft: Draft, rows: list[str], path: Path) -> None:
    change_rows(draft, rows, roi=path, leave_out_regions="")
    draft.samples = [sample for sample in draft.samples if sample.images != (path,)]


def answer_guesses(draft: Draft, hold: bool) -> None:
    draft.notes.guesses_hold = hold
    search(draft)


def search_again(draft: Draft, join_series: bool, rgb: RgbMode) -> None:
    config = draft.config
    if join_series != config.join_series:
        draft.keys.set("join_series", join_series)
    if rgb != config.rgb:
        draft.keys.set("rgb", rgb)
    if draft.notes.is_searched:
        search(draft)


def set_controls(
    draft: Draft, role: Literal["beads", "only_a", "only_b", "unstained"], paths: list[Path]
) -> None:
    draft.keys.set(f"controls.{role}", list(map(str, paths)))
    if draft.notes.is_searched:
        search(draft)  # which leaves controls out


def set_control_condition(draft: Draft, condition: str) -> None:
    draft.keys.set("campaign.control", condition or None)


def set_pairs(draft: Draft, pairs: list[tuple[str, str]]) -> None:
    if not pairs or any(a == b for a, b in pairs):
        raise UsageError("At least one pair of two different markers must be tested.")
    for key in ("channel_a", "channel_b"):
        draft.keys.set(key, None)
    draft.keys.set("pairs", [list(pair) for pair in pairs])
    tested = {name.casefold() for pair in pairs for name in pair}
    move_markers(draft, lambda name: name if name.casefold() in tested else None)


def set_cell_channel(draft: Draft, role: Literal["nuclei", "body"], channel: str) -> None:
    """The other pairs are written out, so that they hold whatever the regions."""
    draft.keys.set(f"cells.{role}", channel or None)
    forget_cells(draft)
    facts = previews_of(draft.project).facts.all(draft.project.setup).values()
    found = {tuple((a, b) for a, b in own.pairs) for own in facts if own.pairs}
    if channel and len(found) == 1:  # else the samples differ in their markers
        pairs = list(found.pop())
        set_pairs(draft, [pair for pair in pairs if channel not in pair] or pairs)
    elif role == "nuclei" and not channel and draft.keys.get("roi") in COMPARTMENTS:
        draft.keys.set("roi", None)


def forget_cells(draft: Draft) -> None:
    """Cells are left out by number, and other settings number them anew."""
    change_rows(draft, [s.name for s in draft.samples if not s.roi], leave_out_regions="")


def rename_marker(draft: Draft, old: str, new: str) -> None:
    new, setup = " ".join(plain_label(new).split()), draft.project.setup
    if not new or new.isdecimal():
        raise UsageError("Give the marker a name that is not just a number.")
    for index, sample in enumerate(draft.samples):
        try:
            with open_channels(setup.sample(sample.name), setup.config.read_options) as channels:
                if old in channels and new.casefold() in {
                    c.casefold() for c in {*channels} - {old}
                }:
                    raise UsageError(f"Another channel of {sample.name} is named {new} already.")
                draft.samples[index] = renamed(sample, channels, old, new)
        except InputError:
            continue

    def follow(name: str) -> str:
        return new if name.casefold() == old.casefold() else name

    if pairs := setup.config.pairs:
        draft.keys.set("pairs", [list(map(follow, pair)) for pair in pairs])
    for key in ("nuclei", "body"):
        if name := getattr(setup.config.cells, key):
            draft.keys.set(f"cells.{key}", follow(name))
    move_markers(draft, follow)


EDITS = (
    *(fill, drop_unreadable, set_axes, keep_planes, join_rows, set_region_file, answer_guesses),
    *(search_again, set_controls, set_control_condition, set_pairs, set_cell_channel),
    rename_marker,
)
