"""Read every pixel of a sample once: damage shows here, and the preview is drawn."""

from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.source import Source
from gcops_lib.results.progress import counter
from gcops_lib.results.sample import PREVIEW_FILE
from gcops_lib.results.tiff_stacks import write_stack
from gcops_lib.stages.artefacts import summarise_artefacts
from gcops_lib.stages.preview import preview_layout, shrink, to_bytes

_LEAST_SATURATED = 0.001
_GRAVELY_SATURATED = 0.01  # a smaller share hardly moves a mask


def ingest(source: Source, out: Path) -> dict[str, Any]:
    channels = source.paired_channels
    layout = preview_layout(source.frames, source.shape)
    pictures: dict[int, list[Any]] = {channel: [] for channel in channels}
    saturated = dict.fromkeys(channels, 0.0)
    has_gaps, advance = False, counter(source.frames * len(channels))
    for t in range(source.frames):
        for channel in channels:
            frame = source.frame(t, channel)
            has_gaps |= frame.dtype.kind == "f" and not np.isfinite(frame).all()
            saturated[channel] = max(saturated[channel], source.saturated_share(frame, channel))
            if t in layout["frames"]:
                pictures[channel].append(shrink(frame, layout["planes"], layout["stride"]))
            advance()

    stacks = [to_bytes(np.stack(pictures[channel])) for channel in channels]
    write_stack(
        out / PREVIEW_FILE,
        zip(*stacks, strict=True),
        count=len(stacks[0]),
        shape=stacks[0].shape[1:],
        channels=len(stacks),
        dtype=np.uint8,
        calibration=source.calibration.strided(layout["stride"], in_plane_only=True),
    )
    return {
        "frames": source.frames,
        "shape": source.shape,
        "channels": source.channels,
        "pairs": source.pairs,
        "calibration": asdict(source.calibration),
        "is_localisations": source.is_localisations,
        "has_gaps": has_gaps,
        "preview": layout | {"channels": channels},
        "artefacts": summarise_artefacts(source).counts,
        "diagnostics": [found.to_json() for found in source_diagnostics(source, saturated)],
    }


def source_diagnostics(
    source: Source, saturated: dict[int, float] | None = None
) -> list[Diagnostic]:
    """Return all there is to say of an open sample: its reading, artefacts and saturation.

    This reads every frame, unless `saturated` gives each channel's largest saturated share.
    """
    if saturated is None:
        saturated = dict.fromkeys(source.paired_channels, 0.0)
        for t, channel in product(range(source.frames), saturated):
            share = source.saturated_share(source.frame(t, channel), channel)
            saturated[channel] = max(saturated[channel], share)
    found = [*source.diagnostics, *summarise_artefacts(source).diagnostics]
    for channel, share in saturated.items():
        if share >= _LEAST_SATURATED:
            case = "minor" if share < _GRAVELY_SATURATED else None
            name = source.channels[channel]
            found.append(Diagnostic("saturated", case=case, channel=name, share=share))
    return found
