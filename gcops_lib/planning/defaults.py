"""Fill in what a sample's own row leaves to the configuration."""

from dataclasses import replace

from gcops_lib.config.model import SAMPLE_DEFAULTS, Config
from gcops_lib.inputs.roi_words import COMPARTMENTS, is_drawn, split_roi
from gcops_lib.inputs.sample import Sample


def with_defaults(sample: Sample, config: Config) -> Sample:
    empty = [key for key in SAMPLE_DEFAULTS if getattr(sample, key) is None]
    sample = replace(sample, **{key: getattr(config, key) for key in empty})
    if sample.roi is None and config.cells.nuclei:
        sample = replace(sample, roi="cells")
    if sample.roi == "whole":
        sample = replace(sample, roi=None)
    (word, channel), cells = split_roi(sample.roi), config.cells.settings
    outlining = (cells.nuclei or "", *filter(None, [cells.body]))
    if word in COMPARTMENTS:
        return replace(sample, cells=cells, outlining=outlining)
    if is_drawn(sample.roi) and (cells.nuclei or config.roi in COMPARTMENTS):
        # Corrected outlines stand in for found ones, so the same pairs are tested in them.
        return replace(sample, outlining=outlining)
    return replace(sample, outlining=(channel,) if channel else ())
