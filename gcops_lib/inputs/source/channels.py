"""Which channels of a sample are tested against which, and under what names."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from pathlib import Path

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError
from gcops_lib.inputs.choices import find, listing, numbered_duplicates
from gcops_lib.inputs.limits import MAX_PAIRED_CHANNELS
from gcops_lib.inputs.partner import partner_hint
from gcops_lib.inputs.roi_words import NUCLEAR_STAIN
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.source.layer import Layer


@dataclass(frozen=True)
class Selection:
    """The channels in use, as (layer, channel in it); `pairs` index into them."""

    places: list[tuple[int, int]]
    names: list[str]
    pairs: list[tuple[int, int]]
    named: frozenset[int] = frozenset()  # those that the user chose
    others: dict[tuple[int, int], str] = field(default_factory=dict)  # names of those not in use
    diagnostics: tuple[Diagnostic, ...] = ()


def select_channels(sample: Sample, layers: list[Layer]) -> Selection:
    """Apply the sheet's channel_a, channel_b and name columns."""
    if len(layers) == 1:
        return _within_file(sample, layers[0])
    if _chooses_files(sample, layers):
        return _among_files(sample, layers)
    wanted = [sample.channel_a, sample.channel_b, *[None] * len(layers)]
    places = [(i, _one_channel(layer, wanted[i], i, layers)) for i, layer in enumerate(layers)]
    names = [layers[i].markers.get(c, layers[i].channels[c]) for i, c in places]
    if len(set(names)) < len(names) or any(name.startswith("Channel ") for name in names):
        names = [f"Channel {number}" for number in range(1, len(names) + 1)]
    pairs = list(combinations(range(len(places)), 2))
    named = frozenset(i for i in range(2) if wanted[i])
    return Selection(places, _display_names(names, sample.channel_names), pairs, named)


def select_pairs(sample: Sample, layers: list[Layer], wanted: Sequence[Sequence[str]]) -> Selection:
    """Apply the configuration's `pairs`, unless the sheet chooses this sample's channels."""
    if not wanted or sample.channel_a or sample.channel_b:
        return _reordered(select_channels(sample, layers), sample.marker_order)
    if len(layers) == 1 and len(markers := layers[0].markers) > 1:  # however many there are
        names = _display_names(list(markers.values()), sample.channel_names)
        whole = Selection([(0, c) for c in markers], names, [])
    else:
        whole = select_channels(sample, layers)
    every = every_channel(layers, whole)
    pairs: dict[frozenset[tuple[int, int]], list[tuple[int, int]]] = {}
    lacking: list[tuple[Sequence[str], InputError]] = []
    for pair in wanted:
        try:
            a, b = (place_of(channel, layers, every) for channel in pair)
        except InputError as error:  # samples may be stained for different markers
            lacking.append((pair, error))
            continue
        if a == b:
            cause = f"pairs sets {every[a]} against itself"
            remedy = f"Choose two different channels from {listing(list(every.values()))}."
            raise InputError(layers[0].path, cause, remedy)
        pairs.setdefault(frozenset((a, b)), [a, b])
    if not pairs:
        raise lacking[0][1]
    used = list(dict.fromkeys(place for pair in pairs.values() for place in pair))
    indices = [(used.index(a), used.index(b)) for a, b in pairs.values()]
    names = [every[place] for place in used]
    has = listing(list(every.values()))
    notes = tuple(Diagnostic("pair_lacking", a=a, b=b, channels=has) for (a, b), _ in lacking)
    return Selection(used, names, indices, frozenset(range(len(used))), every, notes)


def _reordered(selection: Selection, order: tuple[str, ...]) -> Selection:
    """Let these channels change places with each other. The pairs keep their indices."""
    moved = iter([selection.names.index(name) for name in order if name in selection.names])
    taken = [next(moved) if name in order else c for c, name in enumerate(selection.names)]
    places, names = [selection.places[c] for c in taken], [selection.names[c] for c in taken]
    return replace(selection, places=places, names=names)


def _chooses_files(sample: Sample, layers: list[Layer]) -> bool:
    """Tell whether channel_a and channel_b name files, rather than a channel in each."""
    if any(len(layer.channels) > 1 for layer in layers):
        return False
    try:
        for layer, wanted in zip(layers, (sample.channel_a, sample.channel_b), strict=False):
            _one_channel(layer, wanted, 0, layers)
    except InputError:
        return True
    return False


def _among_files(sample: Sample, layers: list[Layer]) -> Selection:
    every = select_channels(replace(sample, channel_a=None, channel_b=None), layers)
    a, b = (
        [find(layers[0].path, wanted, every.names, "channel")] if wanted else []
        for wanted in (sample.channel_a, sample.channel_b)
    )
    if a == b:
        raise _same_channel(layers[0].path, every.names, a[0])
    others = [c for c in range(len(layers)) if c not in a + b]
    order = [*a, *b, *others] if a else [*others, *b]
    pairs = [(order.index(i), order.index(j)) for i, j in product(a or others, b or others)]
    places, names = [every.places[c] for c in order], [every.names[c] for c in order]
    return Selection(places, names, pairs, frozenset(map(order.index, a + b)))


def _same_channel(path: Path, names: list[str], index: int) -> InputError:
    cause = f"channel_a and channel_b are both {names[index]}"
    return InputError(path, cause, f"Choose two different channels from {listing(names)}.")


def only_channel(selection: Selection, role: str, setting: str, path: Path) -> int:
    """Return the one channel that is "a" or "b" in every pair."""
    channels = {pair["ab".index(role)] for pair in selection.pairs}
    if len(channels) > 1:
        raise InputError(
            path,
            f"{setting} belongs to one channel, but {len(selection.pairs)} pairs are tested",
            "Choose one pair with channel_a and channel_b.",
        )
    return channels.pop()


def every_channel(layers: list[Layer], selection: Selection) -> dict[tuple[int, int], str]:
    """Name all channels of all files, in their order. Those in use keep their names."""
    used = selection.others | dict(zip(selection.places, selection.names, strict=True))
    names = {
        (i, c): used.get((i, c), name)
        for i, layer in enumerate(layers)
        for c, name in enumerate(layer.channels)
    }
    return dict(zip(names, numbered_duplicates(list(names.values())), strict=True))


def place_of(
    wanted: str, layers: list[Layer], every: dict[tuple[int, int], str]
) -> tuple[int, int]:
    """Look up any channel of `every_channel`, by name, colour or number from 1."""
    for i, layer in enumerate(layers):
        for c, name in layer.markers.items():
            if len(layers) == 1 and name.casefold() == wanted.strip().casefold():
                return i, c
    return list(every)[find(layers[0].path, wanted, list(every.values()), "channel")]


def outlining_channels(sample: Sample, layers: list[Layer], selection: Selection) -> set[int]:
    """Return the channels of the selection that are there to outline regions."""
    every, places = every_channel(layers, selection), set()
    for wanted in sample.outlining:
        if not wanted:
            places |= {place for place, name in every.items() if NUCLEAR_STAIN.search(name)}
            continue
        with suppress(InputError):  # finding the regions reports it, and a control needs none
            places.add(place_of(wanted, layers, every))
    return {c for c, place in enumerate(selection.places) if place in places}


def _within_file(sample: Sample, layer: Layer) -> Selection:
    if len(layer.channels) == 1:
        raise _single_channel(sample, layer)
    a, b = (
        _find(layer, wanted) if wanted else None for wanted in (sample.channel_a, sample.channel_b)
    )
    if a is not None and a == b:
        raise _same_channel(layer.path, layer.channels, a)
    others = [c for c in layer.markers if c not in (a, b)]
    given = list(sample.channel_names)
    if a is not None and b is not None:
        used, pairs = [a, b], [(0, 1)]
    elif a is not None:
        used, pairs = [a, *others], [(0, i + 1) for i in range(len(others))]
        given = given if len(others) == 1 else given[:1]
    elif b is not None:
        used, pairs = [*others, b], [(i, len(others)) for i in range(len(others))]
        given = given if len(others) == 1 else [""] * len(others) + given[1:2]
    else:
        used, pairs = others, list(combinations(range(min(len(others), MAX_PAIRED_CHANNELS)), 2))
    if len(used) > MAX_PAIRED_CHANNELS:
        raise InputError(
            layer.path,
            f"it has {len(used)} channels, above the limit of {MAX_PAIRED_CHANNELS} for all pairs",
            "Choose two with channel_a and channel_b, or set axes if they are not channels.",
        )
    names = [layer.markers.get(c, layer.channels[c]) for c in used]
    named = frozenset(i for i, c in enumerate(used) if c in (a, b))
    return Selection([(0, c) for c in used], _display_names(names, tuple(given)), pairs, named)


def _find(layer: Layer, wanted: str) -> int:
    """Look up a channel, also by the colour that it has in a merge, such as magenta."""
    aliases = {name.casefold(): c for c, name in layer.markers.items()}
    found = aliases.get(wanted.strip().casefold())
    return find(layer.path, wanted, layer.channels, "channel") if found is None else found


def _one_channel(layer: Layer, wanted: str | None, place: int, layers: list[Layer]) -> int:
    if wanted:
        return _find(layer, wanted)
    if len(layer.channels) == 1:
        return 0
    # Each file of an OME set shows the whole set; named apart, each stands for its own channel.
    if len(layer.own_channels) == 1 and any(o.path in layer.files[1:] for o in layers):
        return layer.own_channels[0]
    column = f"channel_{'ab'[place]}" if place < 2 else "image and image_b, two at a time,"
    raise InputError(
        layer.path,
        f"it has {len(layer.channels)} channels, and is paired with another file",
        f"Use {column} to choose one of {listing(layer.channels)}. If it is one channel saved "
        "as RGB, set rgb to single.",
    )


def _single_channel(sample: Sample, layer: Layer) -> InputError:
    remedy = "Give the other channel's file as image_b."
    if layer.image and layer.image.colour_table:
        remedy += " Its colours look like one channel; if it is a merge, set rgb to channels."
    elif sample.axes and not layer.is_table:
        remedy += f" It was read with axes {sample.axes}; if it holds channels, mark them with C."
    elif layer.shape[0] > 1 or layer.frames > 1:
        remedy += " If its pages are channels, set axes to CYX."
    remedy += partner_hint(layer.path)
    return InputError(layer.path, "it has one channel, and a test needs two", remedy)


def _display_names(names: list[str], given: tuple[str, ...]) -> list[str]:
    padded = [*given, *[""] * len(names)]
    return numbered_duplicates([new or own for own, new in zip(names, padded, strict=False)])
