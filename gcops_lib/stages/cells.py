"""Regions that other channels outline: each cell, or the inside and outside of a marker."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.choices import listing
from gcops_lib.inputs.region import Region
from gcops_lib.inputs.regions.linking import Report
from gcops_lib.inputs.roi_words import NUCLEAR_STAIN, CellSettings
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.source import Source
from gcops_lib.segmentation import run_segmentation
from gcops_lib.segmentation.cell import cell_mask
from gcops_lib.segmentation.kinds import classify, decide_kind

_NAMES = {"cells": "cell", "nuclei": "nucleus", "cytoplasm": "cytoplasm"}
_MOST_MISSHAPEN = 0.25


def marked_area(
    source: Source, frames: Iterable[int], without: np.ndarray | None = None
) -> np.ndarray:
    """Return the cells as the tested markers show them, judged by the pixels not in `without`."""
    # One region serves all frames and pairs. A union would take in background, which fakes
    # colocalization, so it is the part on which they agree.
    cell = np.ones(source.shape, bool)
    for t in frames:
        for pair in source.pairs:
            images = [source.frame(t, channel) for channel in pair]
            if without is not None:
                images = [np.where(without, np.float32("nan"), image) for image in images]
            cell &= cell_mask(*images)
    return cell


def cell_regions(sample: Sample, source: Source, compartment: str, report: Report) -> list[Region]:
    from gcops_lib.segmentation.cell.field import find_cells, misshapen_share, shows_edge

    settings, t = sample.cells or CellSettings(), source.frames // 2
    stain = settings.nuclei or _nuclear_channel(source)
    name, body = source.name_of(stain), None if compartment == "nuclei" else settings.body
    pixels, within = source.other_frame(t, stain), None
    if body:
        light, transmitted = source.other_frame(t, body), source.is_transmitted(body)
        field = find_cells(pixels, light, transmitted=transmitted, width=settings.diameter)
    else:
        within = None if compartment == "nuclei" else marked_area(source, [t])
        field = find_cells(pixels, within=within, width=settings.diameter)
    labels = field.labels(compartment, drop_border=settings.drop_border)
    if not field.nuclei.any():
        remedy = "Check that cells.nuclei names the nuclear stain, and cells.diameter if it is set."
        raise InputError(source.path, f"no nucleus was found in {name}", remedy)
    if not (regions := _regions(labels, _NAMES[compartment])):
        cause = f"no {_NAMES[compartment]} is left to test"
        remedy = "Name a channel that fills the cells as cells.body."
        if field.labels(compartment, drop_border=False).any():
            remedy = "All touch the image's border: set cells.drop_border to false."
        raise InputError(source.path, cause, remedy)
    if (share := misshapen_share(field.nuclei)) > _MOST_MISSHAPEN:
        report(Diagnostic("misshapen_nuclei", share=share, channel=name, width=field.width))
    if within is not None:
        case = None if shows_edge(within) else "no_edge"
        report(Diagnostic("no_body_channel", case=case, width=field.width))
    if source.frames > 1:
        report(Diagnostic("cells_not_followed", compartment=compartment))
    # Within whole cells, the nuclei are structures like any other.
    _report_if_tested(source, [None if compartment == "cells" else stain, body], report)
    return regions


def marker_regions(
    source: Source, sides: list[str], channel: str, frames: Iterable[int], report: Report
) -> list[Region]:
    """Return for each frame the "inside" of a channel's mask, its "outside", or both."""
    name, regions = source.name_of(channel), []
    kind = None
    if source.frames > 1:
        looks = {0, source.frames // 2, source.frames - 1}
        kind = decide_kind([classify(source.other_frame(t, channel)) for t in sorted(looks)]).kind
    is_seen = False
    for t in frames:
        pixels = source.other_frame(t, channel)
        inside = run_segmentation(pixels, "auto", kind=kind).mask
        is_seen |= bool(inside.any())
        for side in sides:
            mask = inside
            if side == "outside":
                mask = marked_area(source, [t], inside) & ~inside & np.isfinite(pixels)
            box = (ndimage.find_objects(mask.view(np.uint8)) or [(slice(0, 0),) * mask.ndim])[0]
            frame = t if source.frames > 1 else None
            regions.append(Region(f"{side} {name}", box, mask[box].copy(), frame))
    if not is_seen:
        report(Diagnostic("empty_outlining_channel", channel=name))
    _report_if_tested(source, [channel], report)
    return regions


def _nuclear_channel(source: Source) -> str:
    named = [name for name in source.all_channels if NUCLEAR_STAIN.search(name)]
    if len(named) != 1:
        raise InputError(
            source.path,
            "the channels' names do not tell which one shows the nuclei",
            f"Name it with cells.nuclei (--nuclei): {listing(source.all_channels)}.",
        )
    return named[0]


def _regions(labels: np.ndarray, noun: str) -> list[Region]:
    boxes = enumerate(ndimage.find_objects(labels), 1)
    return [Region(f"{noun} {n}", box, labels[box] == n) for n, box in boxes if box]


def _report_if_tested(source: Source, channels: list[str | None], report: Report) -> None:
    tested = {source.channels[c] for c in source.paired_channels}
    for name in sorted(tested & {source.name_of(channel) for channel in channels if channel}):
        report(Diagnostic("outlines_and_is_tested", channel=name))
