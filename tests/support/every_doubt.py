"""All that the pipeline would say of a folder, gathered without it."""

import json
from contextlib import ExitStack
from dataclasses import replace
from unittest.mock import patch

from gcops_lib.analysis import decide
from gcops_lib.analysis.kinds import decide_kinds, look_at
from gcops_lib.analysis.rows import outcome_row
from gcops_lib.campaign.warnings import sheet_warnings
from gcops_lib.config.load import load_config
from gcops_lib.config.variants import expand_variants
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.direct.sample import read_options, sample_outcomes
from gcops_lib.inputs.pairing import discover_samples
from gcops_lib.inputs.region import RegionsByFrame
from gcops_lib.inputs.source import open_sample
from gcops_lib.planning.samples import gather_samples, with_defaults
from gcops_lib.planning.survey import scene_choices
from gcops_lib.stages.ingest import source_diagnostics
from gcops_lib.stages.regions import find_regions


def diagnostics_of(folder, settings, topic):
    """The inputs are the folder `in`, or the text under `sheet`. Paths are from `folder`.

    The work goes only as far as the registry's `topic` needs.
    """
    settings, found = dict(settings), []
    sheet = settings.pop("sheet", "")
    (folder / "sheet.csv").write_text(sheet, encoding="utf-8")
    settings["samples"] = "sheet.csv" if sheet else "in"
    (folder / "config.yaml").write_text(json.dumps(settings), encoding="utf-8")
    config = load_config(folder / "config.yaml", {})
    samples = _samples(config, folder, found, is_sheet=bool(sheet))
    if topic == "pairing":
        return found
    samples = [replace(own, scene=scene) for own in samples for scene, _ in scene_choices(own)]
    options = read_options(config, samples[0], found.append)
    with ExitStack() as stack:
        opened = []
        for sample in samples:
            source = stack.enter_context(open_sample(sample, options))
            found += [*source_diagnostics(source), *source.untestable.values()]
            opened.append((sample, source, find_regions(sample, source, found.append)))
        if topic in ("pairs", "masks", "enrichment"):
            found += _of_the_analysis(opened, config)
    return found


def _samples(config, folder, found, *, is_sheet):
    if not is_sheet:
        seen = discover_samples(
            config.samples, join=config.join_series, axes=config.axes, rgb=config.rgb
        )
        found += [*seen.doubts, *seen.notes.values(), *(why for _, why in seen.skipped)]

    def kept(code, **values):
        found.append(Diagnostic(code, **values))
        return found[-1]

    with patch("gcops_lib.planning.samples.Diagnostic", kept):
        samples = [with_defaults(own, config) for own in gather_samples(config, folder, str)]
    entries = [vars(sample) for sample in samples]
    rows = sheet_warnings({"variants": expand_variants(config.segmentation), "samples": entries})
    found += (Diagnostic(row["code"]) for row in rows)
    return samples


def _of_the_analysis(opened, config):
    kinds = decide_kinds(
        (sample.condition, look_at(source, RegionsByFrame(regions, source.shape)))
        for sample, source, regions in opened
    )
    found = []
    with patch("gcops_lib.direct.sample.decide_kinds", return_value=kinds):
        for own in opened:
            for outcome, _ in sample_outcomes(*own, config, found.append):
                found += [*outcome.diagnostics, *decide.row_notes(outcome_row(outcome), 0.05)]
    return found
