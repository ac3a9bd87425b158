"""Take out of the pairs the channels that are no markers, from a look at one plane of each."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.artefacts import blanked, find_artefacts
from gcops_lib.corrections.markers import (
    is_copy,
    is_named_transmitted,
    is_named_unstained,
    looks_transmitted,
)
from gcops_lib.corrections.planes import are_unrelated
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source.channels import Selection, every_channel, outlining_channels, place_of
from gcops_lib.inputs.source.cleaning import Place
from gcops_lib.inputs.source.layer import Layer

Pair = tuple[int, int]

_PLANES_COMPARED = 4


@dataclass
class Screening:
    """Channels are numbered as in the selection."""

    pairs: list[Pair]
    untestable: dict[Pair, Diagnostic] = field(default_factory=dict)
    copies: set[int] = field(default_factory=set)
    diagnostics: list[Diagnostic] = field(default_factory=list)


def screen(
    sample: Sample, layers: list[Layer], selection: Selection, unstained: Place | None, *, on: bool
) -> Screening:
    """Keep the pairs of markers; if there is none, keep all pairs as `untestable`."""
    found = Screening(selection.pairs)
    names, places = selection.names, selection.places
    planes = [_middle_plane(layers[i], c) for i, c in places]
    stored = [(layers[i].path if layers[i].files else i, c) for i, c in places]
    looks = _looking_transmitted(planes) if on else set()
    reasons, twins = {}, {}
    for c, name in enumerate(names):
        twin = next((o for o in range(c) if _are_copies(planes[o], planes[c])), None)
        if stored[c] in stored[:c]:
            found.copies.add(c)
            found.diagnostics.append(Diagnostic("tested_against_itself", case="same_file"))
        elif twin is not None:
            found.copies.add(c)
            twins[c] = twin
            reasons[c] = Diagnostic("copied_channel", channel=name, twin=names[twin])
            if c in selection.named and twin not in selection.named:
                reasons[twin] = Diagnostic("copied_channel", channel=names[twin], twin=name)
        elif on and (sign := _transmitted(layers, places[c], name, planes[c], c in looks)):
            reasons[c] = sign
        elif on and c not in selection.named and _has_transmitted_name(layers, places[c], name):
            found.diagnostics.append(Diagnostic("marker_despite_name", channel=name))
    reasons = {c: reason for c, reason in reasons.items() if on and c not in selection.named}
    if unstained in places:
        c = places.index(unstained)
        reasons[c] = Diagnostic("unstained_channel", channel=names[c])
    for c in sorted(outlining_channels(sample, layers, selection) - selection.named):
        reasons[c] = Diagnostic("outlining_channel", channel=names[c])
    if usable := [pair for pair in selection.pairs if reasons.keys().isdisjoint(pair)]:
        found.pairs = usable
        found.diagnostics += reasons.values()
        found.diagnostics += [
            Diagnostic("tested_against_itself", channel=names[c], twin=names[twin])
            for c, twin in twins.items()
            if reasons.keys().isdisjoint((c, twin))
        ]
    else:
        grave = {c: Diagnostic(r.code, case="no_pair_left", **r.values) for c, r in reasons.items()}
        found.untestable = {pair: grave.get(pair[1]) or grave[pair[0]] for pair in selection.pairs}
        found.diagnostics += grave.values()
    image = layers[0].image
    if on and len(layers) == 1 and image and image.holds_slices and not selection.named:
        found.untestable = dict.fromkeys(found.pairs, Diagnostic("slices_as_colours"))
    return found


def unstained_place(
    layers: list[Layer], selection: Selection, options: ReadOptions
) -> Place | None:
    """Return the channel that holds no dye, unless the user has chosen to test it."""
    every = every_channel(layers, selection)
    if options.unstained_channel:
        found = [place_of(options.unstained_channel, layers, every)]
    elif "autofluorescence" in options.kept_artefacts or len(every) < 3:
        return None  # beside one marker, it must be the very thing to test
    else:
        found = [
            place
            for place, name in every.items()
            if any(map(is_named_unstained, _names(layers, place, name)))
        ]
    tested = {selection.places[c] for c in selection.named}
    return next((p for p in found if p not in tested and not layers[p[0]].is_table), None)


def is_transmitted(layers: list[Layer], place: Place, name: str) -> bool:
    plane = _middle_plane(layers[place[0]], place[1])
    looks_so = plane is not None and looks_transmitted(plane)
    return bool(_transmitted(layers, place, name, plane, looks_so))


def _middle_plane(layer: Layer, channel: int) -> NDArray | None:
    if layer.is_table:
        return None
    try:
        return _plane(layer, channel, layer.shape[0] // 2)
    except InputError:
        return None  # damage is reported when the frames are read


def _plane(layer: Layer, channel: int, z: int) -> NDArray:
    plane = layer.plane(0, channel, z)
    return np.where(np.isinf(plane), np.nan, plane) if plane.dtype.kind == "f" else plane


def _are_copies(a: NDArray | None, b: NDArray | None) -> bool:
    return a is not None and b is not None and is_copy(a, b)


def _looking_transmitted(planes: list[NDArray | None]) -> set[int]:
    """Return the channels with that look. Seams and padding give it too, and to all channels."""
    looking = {c: p for c, p in enumerate(planes) if p is not None and looks_transmitted(p)}
    if len(looking) == len(planes):
        return set()
    for c, plane in looking.items():
        alike = [p[None] for p in planes if p is not None and p.shape == plane.shape]
        for found in find_artefacts(alike).values():
            looking[c] = blanked(looking[c], found.mask[0])
    return {c for c, plane in looking.items() if looks_transmitted(plane)}


def _names(layers: list[Layer], place: Place, name: str) -> list[str]:
    """Return what a channel is called: by the user, in its file, and by the name of that file."""
    words = [re.split(r"[\s_.]+", each.path.stem) for each in layers]
    own = [word for word in words[place[0]] if not all(word in other for other in words)]
    return [name, layers[place[0]].channels[place[1]], " ".join(own)]


def _has_transmitted_name(layers: list[Layer], place: Place, name: str) -> bool:
    return any(map(is_named_transmitted, _names(layers, place, name)))


def _transmitted(
    layers: list[Layer], place: Place, name: str, plane: NDArray | None, looks_so: bool
) -> Diagnostic | None:
    """Say what shows that a channel is transmitted light. A name alone may be a protein's."""
    image = layers[place[0]].image
    if image and place[1] in image.transmitted:
        return Diagnostic("named_transmitted", channel=name, sign="metadata")
    named_so = _has_transmitted_name(layers, place, name)
    if named_so and plane is not None and looks_transmitted(plane, named_so=True):
        return Diagnostic("named_transmitted", channel=name, sign="name_and_look")
    return Diagnostic("looks_transmitted", channel=name) if looks_so else None


def unrelated_planes(layers: list[Layer], places: list[tuple[int, int]]) -> list[Diagnostic]:
    """Doubt a stack whose neighbouring planes have nothing in common."""
    stacks = [
        (layers[i], c) for i, c in places if layers[i].shape[0] > 1 and not layers[i].is_table
    ]
    if not stacks or min(stacks[0][0].shape[1:]) < 32:
        return []
    channels = []
    for layer, channel in stacks[:2]:
        start = max(0, (layer.shape[0] - _PLANES_COMPARED) // 2)
        depths = range(start, min(start + _PLANES_COMPARED, layer.shape[0]))
        channels.append([_plane(layer, channel, z) for z in depths])
    if not are_unrelated(channels):
        return []
    layer = stacks[0][0]
    axes = "T" * (layer.frames > 1) + "P" + "C" * (len(layer.channels) > 1) + "YX"
    case = "arrays" if not layer.files else "series" if "{z" in str(layer.path) else None
    return [Diagnostic("unrelated_planes", case=case, planes=layer.shape[0], axes=axes)]
