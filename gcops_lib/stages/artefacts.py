"""Count what a sample's frames lose to artefacts."""

from collections.abc import Iterable
from math import prod
from typing import NamedTuple

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.source import Source


class ArtefactSummary(NamedTuple):
    counts: dict[str, dict[str, int]]  # by kind: "number" and "pixels", in the worst frame
    diagnostics: list[Diagnostic]


def summarise_artefacts(source: Source, frames: Iterable[int] | None = None) -> ArtefactSummary:
    """Sum up the given frames, or all. Those that have been read are not searched again."""
    counts: dict[str, dict[str, int]] = {}
    doubts = {}
    for t in range(source.frames) if frames is None else frames:
        for kind, number, pixels, doubt in source.artefacts(t):
            if doubt:
                doubts[kind] = doubt
            if number and pixels > counts.get(kind, {}).get("pixels", -1):
                counts[kind] = {"number": number, "pixels": pixels}
    left_out = [
        Diagnostic(
            "artefact_left_out",
            case=kind,
            number=count["number"],
            percent=100 * count["pixels"] / prod(source.shape),
            frames=source.frames,
        )
        for kind, count in counts.items()
    ]
    return ArtefactSummary(counts, [*left_out, *doubts.values()])
