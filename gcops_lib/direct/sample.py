"""Take one open sample through the analysis, with no file in between."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from gcops_lib.analysis.kinds import decide_kinds, look_at
from gcops_lib.analysis.masks import Segmenter
from gcops_lib.analysis.pair import PairAnalyser, Setup
from gcops_lib.analysis.records import Outcome, Settings
from gcops_lib.config.model import Config
from gcops_lib.config.variants import check_marker_names, expand_variants
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.region import Region, RegionsByFrame
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import ChannelArray, Source
from gcops_lib.planning.decisions import survey_controls
from gcops_lib.planning.steps import sample_seed
from gcops_lib.results.sample import Masks
from gcops_lib.stages.controls import measure_controls
from gcops_lib.stages.ingest import source_diagnostics

Report = Callable[[Diagnostic], None]


def read_options(
    config: Config, like: Sample, report: Report, arrays: Sequence[ChannelArray] = ()
) -> ReadOptions:
    """Return how to read samples `like` this one, after measuring any controls."""
    if not config.controls.given:
        return config.read_options
    found = {role: [e.sample for e in own] for role, own in survey_controls(config).items()}
    variant = expand_variants(config.segmentation)[0]
    record = measure_controls(found, like, config.read_options, variant, arrays)
    for stored in record["diagnostics"]:
        report(Diagnostic.from_json(stored))
    return replace(config.read_options, controls=record)


def sample_outcomes(
    sample: Sample,
    source: Source,
    regions: Sequence[Region],
    config: Config,
    report: Report,
) -> Iterator[tuple[Outcome, Masks]]:
    """Yield each outcome with its frame's masks, and `report` what concerns more than one.

    Of the default segmentations, only the first is run.
    """
    for found in source_diagnostics(source):
        report(found)
    by_frame = RegionsByFrame(regions, source.shape)
    variants, seed = expand_variants(config.segmentation), sample_seed(config.seed, sample.name)
    check_marker_names(variants, [source.channels[c] for c in source.paired_channels])
    kinds = decide_kinds([("", look_at(source, by_frame))])
    setup = Setup(source, by_frame, variants, kinds, Settings(**config.test_settings), seed)
    segmenter = Segmenter(source, by_frame, kinds)
    run = variants if "segmentation" in config.model_fields_set else variants[:1]
    for pair in source.pairs:
        analyser = PairAnalyser(setup, pair)
        for variant, t in product(run, range(source.frames)):
            segmented = segmenter.segment(t, pair, variant)
            for outcome in analyser.outcomes(t, variant, segmented):
                yield outcome, segmented.masks
        for found in analyser.warnings:
            report(found)
