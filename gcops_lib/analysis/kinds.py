"""One standard for each marker, decided once so that all samples and frames are outlined alike.

Looks and decisions are plain mappings, as plans and run.json hold them.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from math import log2
from statistics import median
from typing import Any

import numpy as np

from gcops_lib.analysis import decide
from gcops_lib.analysis.records import Decision, Variant
from gcops_lib.inputs.region import RegionsByFrame
from gcops_lib.inputs.source import Source
from gcops_lib.segmentation.kinds import Classification, decide_kind
from gcops_lib.segmentation.standard import kind_at, look

Look = dict[str, Any]  # one image's classification, `standards` by kind, and `pixel_type`
Looks = dict[str, list[Look]]  # by channel name

_BY_ITSELF = {"size": None, "contrast": None, "min_contrast": None}
# Shared values lie on ladders of so many steps to a doubling. A new sample then seldom moves
# them, which would have every sample run again.
_STEPS = {"size": 3, "contrast": 1, "min_contrast": 2}


def look_at(source: Source, regions: RegionsByFrame) -> Looks:
    """Look at the first, middle and last frame of each channel that is tested."""
    channels = {c for pair in source.pairs if pair not in source.untestable for c in pair}
    frames = sorted({0, source.frames // 2, source.frames - 1})
    return {
        source.channels[c]: [_look(source.frame(t, c), regions.union(t)) for t in frames]
        for c in sorted(channels)
    }


def _look(image: np.ndarray, roi: np.ndarray | None) -> Look:
    own, standards = look(image, roi)
    return {
        "own": asdict(own),
        "standards": {kind: standard._asdict() for kind, standard in standards.items()},
        # Any image turns into floats once a pixel of it is left out.
        "pixel_type": "" if image.dtype.kind == "f" else f"{8 * image.itemsize}-bit",
    }


def decide_kinds(samples: Iterable[tuple[str, Looks]]) -> dict[str, Decision]:
    """Return each channel's decision, from the condition and the looks of some samples."""
    seen: dict[str, list[tuple[str, Look]]] = defaultdict(list)
    for condition, looks in samples:
        for channel, found in looks.items():
            seen[channel] += [(condition, one) for one in found]
    return {channel: _decided(channel, looks) for channel, looks in sorted(seen.items())}


def _decided(channel: str, seen: list[tuple[str, Look]]) -> Decision:
    conditions = [condition for condition, _ in seen]
    vote = decide_kind([Classification(**one["own"]) for _, one in seen], channel, conditions)
    seen = [(condition, one) for condition, one in seen if one["standards"]]
    types = sorted({one["pixel_type"] for _, one in seen} - {""})
    standards, unlike = {}, f"{' and '.join(types)} pixels" if len(types) > 1 else ""
    for kind in seen[0][1]["standards"] if seen else ():
        voters = [(c, one) for c, one in seen if one["own"]["kind"] == kind] or seen
        standards[kind], widths = _shared([(c, one["standards"][kind]) for c, one in voters])
        if len(types) > 1:
            standards[kind] = _BY_ITSELF
        elif kind != "regions" and widths[-1] > decide.UNLIKE_WIDTHS * widths[0]:
            standards[kind]["size"] = None
            if kind == vote.kind:
                unlike = f"{kind} from {widths[0]:.2g} to {widths[-1]:.2g} pixels wide"
    return {
        "kind": vote.kind,
        "reason": vote.reason,
        "standards": standards,
        "shape": vote.shape,
        "is_sure": decide.is_sure(vote),
        "unlike": unlike,
    }


def _shared(voters: list[tuple[str, Mapping[str, float]]]) -> tuple[dict[str, Any], list[float]]:
    """Return one standard for all conditions, and the widths in each, from the narrowest.

    Blank samples have no say. The least contrast suits the dimmest of the other conditions.
    """

    def by_condition(key: str) -> list[float]:
        values = defaultdict(list)
        for condition, standard in voters:
            values[condition].append(standard[key])
        return sorted(map(median, values.values()))

    if len(voters) == 1:
        return dict(voters[0][1]), by_condition("size")
    contrasts = [standard["contrast"] for _, standard in voters]
    top = max(by_condition("contrast")[-1], float(np.quantile(contrasts, 0.75, method="lower")))
    voters = [(c, one) for c, one in voters if one["contrast"] >= decide.NEXT_TO_NO_SIGNAL * top]
    widths = by_condition("size")
    chosen = {
        "size": median(widths),
        "contrast": top,
        "min_contrast": by_condition("min_contrast")[0],
    }
    return {key: _on_ladder(value, _STEPS[key]) for key, value in chosen.items()}, widths


def _on_ladder(value: float, steps: int) -> float:
    return float(f"{2 ** (round(steps * log2(value)) / steps):.2g}") if value else 0.0


def for_channels(variant: Variant, names: Sequence[str]) -> Variant:
    """Return the variant with the settings that it has for these two markers as `a` and `b`."""
    named = {name.casefold(): own for name, own in variant.get("named", {}).items()}
    own = {
        role: named.get(name.casefold(), variant)[role]
        for role, name in zip("ab", names, strict=True)
    }
    return {**variant, **own}


def with_standard(settings: Mapping[str, Any], decision: Decision | None) -> dict[str, Any]:
    """Return the keywords of `run_segmentation`: the decision fills what the user has left open."""
    if settings["method"] != "auto" or not decision or not decision["standards"]:
        return dict(settings)
    kind, standards = settings["kind"], decision["standards"]
    if kind in (None, "empty"):
        kind = decision["kind"]
        if settings["size"]:
            kind = kind_at(settings["size"], kind, decision["shape"], standards["regions"]["size"])
    open_ = (key for key in ("size", "min_contrast") if settings[key] is None)
    return {**settings, "kind": kind, **{key: standards[kind][key] for key in open_}}
