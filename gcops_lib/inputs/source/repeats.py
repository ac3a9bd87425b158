"""Notice a picture that was copied into every plane or frame, as ImageXpress fills its gaps."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.source.channels import Selection
from gcops_lib.inputs.source.layer import Layer
from gcops_lib.inputs.source.levels import has_two_levels


def without_repeats(
    layers: list[Layer], selection: Selection, *, on: bool
) -> tuple[list[Layer], Selection, list[Diagnostic]]:
    """Test copies once, and never as a stack. Unless `on`, they are only pointed out."""
    diagnostics = []
    for axis in ("planes", "frames"):
        paired = sorted({channel for pair in selection.pairs for channel in pair})
        repeats = {c: _repeats(layers, selection.places[c], axis) for c in paired}
        names = [selection.names[c] for c in paired if repeats[c]]
        if not names:
            continue
        copied = {c for c in paired if repeats[c] and all(repeats[c])}
        true_pairs = [pair for pair in selection.pairs if copied.isdisjoint(pair)]
        copied_pairs = [pair for pair in selection.pairs if copied.issuperset(pair)]
        # A still picture beside a movie may be meant: a map to compare each frame with.
        is_still = axis == "frames" and len(copied) < len(paired)
        if not on or not copied or is_still:
            case = "kept"
        elif true_pairs:
            case, selection = "left_out", replace(selection, pairs=true_pairs)
        elif copied_pairs:
            case, selection = "read_once", replace(selection, pairs=copied_pairs)
            layers = [_once(layer, axis) for layer in layers]
        else:
            stack = selection.names[min(set(paired) - copied)]
            raise InputError(
                layers[selection.places[min(copied)][0]].path,
                f"{names[0]} is one picture copied into every plane, while {stack} is a stack",
                f"Name one file of each in a sample sheet: the plane or projection of {stack} "
                "that matches the picture.",
            )
        diagnostics.append(Diagnostic("repeated_pictures", case=case, channels=names, axis=axis))
        tested = {channel for pair in selection.pairs for channel in pair}
        if stacks := [selection.names[c] for c in paired if c not in tested | copied]:
            diagnostics.append(Diagnostic("repeated_pictures", case="no_partner", channels=stacks))
    return layers, selection, diagnostics


def _repeats(layers: list[Layer], place: tuple[int, int], axis: str) -> list[bool]:
    """Tell for each picture whether it equals the last. Only if the second does are more read."""
    layer, channel = layers[place[0]], place[1]
    if axis == "planes":
        places = [(0, z) for z in range(layer.shape[0])]
    else:
        places = [(t, layer.shape[0] // 2) for t in range(layer.frames)]
    if layer.is_table or len(places) == 1:
        return []
    found: list[bool] = []
    try:
        for last, picture in pairwise(layer.plane(t, channel, z) for t, z in places):
            found.append(np.array_equal(last, picture, equal_nan=picture.dtype.kind == "f"))
            if not found[0] or (len(found) == 1 and has_two_levels(picture)):
                return []  # masks and blank planes repeat by right
    except InputError:
        return []  # damage is reported when the frames are read
    return found


def _once(layer: Layer, axis: str) -> Layer:
    """A true stack among the channels is projected, as it may still outline the cells."""
    if axis == "frames":
        return replace(layer, frames=1, calibration=replace(layer.calibration, frame_interval=None))
    is_coloured = layer.image and layer.image.drawn_colours(0) is not None
    return replace(
        layer,
        shape=(1, *layer.shape[1:]),
        calibration=replace(layer.calibration, z_step=None),
        read=lambda t, channel: layer.read(t, channel).max(axis=0, keepdims=True),
        image=None if is_coloured else layer.image,  # whose colours still have every plane
    )
