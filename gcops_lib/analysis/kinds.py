"""What each channel shows, decided once so that all samples and frames are segmented alike."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from gcops_lib.inputs.region import RegionsByFrame
from gcops_lib.inputs.source import Source
from gcops_lib.segmentation.kinds import Classification, classify, decide_kind

Looks = dict[str, list[dict[str, Any]]]  # classifications by channel name, fit for JSON


def look_at(source: Source, regions: RegionsByFrame) -> Looks:
    """Classify the first, middle and last frame of each channel that is tested."""
    channels = {c for pair in source.pairs if pair not in source.untestable for c in pair}
    frames = sorted({0, source.frames // 2, source.frames - 1})
    return {
        source.channels[c]: [asdict(classify(source.frame(t, c), regions.union(t))) for t in frames]
        for c in sorted(channels)
    }


def decide_kinds(looks: Iterable[Mapping[str, list[dict[str, Any]]]]) -> dict[str, dict[str, str]]:
    """Return the `kind` and the `reason` by channel name."""
    votes: dict[str, list[Classification]] = defaultdict(list)
    for look in looks:
        for channel, found in look.items():
            votes[channel] += [Classification(**one) for one in found]
    decisions = {channel: decide_kind(found, channel) for channel, found in sorted(votes.items())}
    return {name: {"kind": one.kind, "reason": one.reason} for name, one in decisions.items()}


def with_kind(settings: Mapping[str, Any], kind: str | None) -> dict[str, Any]:
    """Give a channel's settings the decided kind, unless the user has set one."""
    is_open = settings["method"] == "auto" and not settings["kind"]
    return {**settings, "kind": kind} if is_open else dict(settings)
