"""Tie the claim that masks and regions were set blind to the very settings that were."""

from collections.abc import Iterable
from pathlib import Path

from gcops_lib.config.model import Config
from gcops_lib.files import digest
from gcops_lib.inputs.sample import Sample
from gcops_lib.planning.defaults import with_defaults


def choices_digest(config: Config, samples: Iterable[Sample]) -> str:
    """Sum up all that decides the masks and regions. Files go by name, so that they may move."""
    own = []
    for sample in sorted(samples, key=lambda sample: sample.name):
        whole = with_defaults(sample, config)
        roi = whole.roi.name if isinstance(whole.roi, Path) else whole.roi
        own.append([sample.name, roi, whole.invert_roi, sample.leave_out, sample.leave_out_regions])
    cells = config.cells.model_dump(exclude_defaults=True)
    return f"choices-{digest([config.segmentation, cells, own])[:16]}"


def were_set_blind(config: Config, samples: Iterable[Sample]) -> bool:
    return bool(config.blinding) and config.blinding == choices_digest(config, samples)
