"""The edits of the step Regions. `sample` is a sample's stand-in."""

from dataclasses import replace
from itertools import count
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, FiniteFloat

from gcops_lib.app.outlines import Ring, are_flat, can_be_added_to, rings, save_outlines
from gcops_lib.app.previews import previews_of
from gcops_lib.app.project import Draft
from gcops_lib.app.sheet_edits import change_rows, forget_cells
from gcops_lib.app.views import View
from gcops_lib.errors import UsageError
from gcops_lib.inputs.regions.boxes import boxed_region
from gcops_lib.inputs.regions.raster import fill
from gcops_lib.inputs.roi_words import is_drawn

Mode = Literal["whole", "auto", "cells", "nuclei", "cytoplasm"]


def set_regions(draft: Draft, mode: Mode) -> None:
    draft.keys.set("roi", mode)
    forget_cells(draft)


def leave_out_field(draft: Draft, sample: str, reason: str) -> None:
    """Without a reason, it is taken back in."""
    change_rows(draft, [draft.project.setup.sample(sample).name], leave_out=reason.strip())


def leave_out_region(draft: Draft, sample: str, region: str, reason: str) -> None:
    view = _view(draft, sample)
    if not view.names_hold or ";" in region:
        raise UsageError("This region cannot be left out by name. Draw the regions to keep.")
    reasons = view.reasons | {region: reason.replace(";", ",").strip()}
    if all(reasons.get(region.name) for region in view.regions):
        raise UsageError("This is the last region. Leave out the whole field instead.")
    change_rows(draft, [_name(draft, sample)], leave_out_regions=_listed(reasons))


def draw_outline(
    draft: Draft,
    sample: str,
    points: Annotated[list[tuple[FiniteFloat, FiniteFloat]], Field(min_length=3)],
) -> None:
    view = _view(draft, sample)
    shape = view.source.shape[-2:]
    drawn = boxed_region("", *fill([np.array(points)], shape), shape)
    if not drawn.mask.any():
        raise UsageError("This outline encloses no pixel of the image. Draw it again.")
    kept = _outlines(view) if can_be_added_to(view) else {}
    name = next(name for n in count(1) if (name := f"outline {n}") not in kept)
    _replace(draft, sample, kept | {name: rings(drawn)})


def delete_outline(draft: Draft, sample: str, region: str) -> None:
    outlines = _outlines(_view(draft, sample))
    _replace(draft, sample, {name: own for name, own in outlines.items() if name != region})


def invert_outlines(draft: Draft, sample: str) -> None:
    """Only drawn regions can be inverted, so those that were found become outlines first."""
    own = draft.project.setup.sample(sample)
    if not own.roi:
        raise UsageError("Nothing lies outside the whole field. Draw an outline first.")
    if not is_drawn(own.roi):
        _replace(draft, sample, _outlines(_view(draft, sample)))
    is_inverted = is_drawn(own.roi) and own.invert_roi
    change_rows(draft, [own.name], invert_roi=not is_inverted, leave_out_regions="")


def invert_all(draft: Draft, inverted: bool) -> None:
    """For a folder of masks in which the cells are black."""
    for sample in draft.project.setup.completed.values():
        if is_drawn(sample.roi) and bool(sample.invert_roi) != inverted:
            invert_outlines(draft, sample.name)


def reset_outlines(draft: Draft, sample: str) -> None:
    change_rows(draft, [_name(draft, sample)], roi=None, invert_roi=None, leave_out_regions="")


def _name(draft: Draft, sample: str) -> str:
    return draft.project.setup.sample(sample).name


def _view(draft: Draft, sample: str) -> View:
    """Return the regions as they were drawn, before any inverting."""
    own = draft.project.setup.sample(sample)
    own = replace(own, invert_roi=False) if own.invert_roi else own
    return previews_of(draft.project).view(own, reduced=True)


def _outlines(view: View) -> dict[str, list[Ring]]:
    if not are_flat(view):
        raise UsageError("These regions differ between planes or frames, so cannot be edited here.")
    return {region.name: own for region in view.regions if (own := rings(region))}


def _replace(draft: Draft, sample: str, outlines: dict[str, list[Ring]]) -> None:
    if not outlines:
        return reset_outlines(draft, sample)
    view = _view(draft, sample)
    path = save_outlines(draft.project.folder, outlines, view.window[-1].step)
    reasons = {name: reason for name, reason in view.reasons.items() if name in outlines}
    return change_rows(draft, [_name(draft, sample)], roi=path, leave_out_regions=_listed(reasons))


def _listed(reasons: dict[str, str]) -> str:
    return "; ".join(f"{name}: {reason}" for name, reason in reasons.items() if reason)


EDITS = (
    *(set_regions, leave_out_field, leave_out_region),
    *(draw_outline, delete_outline, invert_outlines, invert_all, reset_outlines),
)
