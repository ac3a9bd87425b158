"""`gcops test`: one pair of channels, straight to the terminal."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

from gcops_lib.cli import DONE
from gcops_lib.columns import TABLES
from gcops_lib.config.load import load_config
from gcops_lib.config.model import Config, Scoring
from gcops_lib.config.variants import expand_variants
from gcops_lib.diagnostics import Diagnostic, Severity
from gcops_lib.inputs.patterns import without_placeholders
from gcops_lib.inputs.region import RegionsByFrame
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import open_sample
from gcops_lib.planning.decisions import survey_controls
from gcops_lib.planning.samples import with_defaults
from gcops_lib.planning.steps import sample_seed
from gcops_lib.planning.survey import scene_choices
from gcops_lib.report import claims
from gcops_lib.report.wording import known, percent, stated
from gcops_lib.results.tables import Row
from gcops_lib.stages.controls import measure_controls
from gcops_lib.stages.ingest import source_diagnostics
from gcops_lib.stages.kinds import decide_kinds, look_at
from gcops_lib.stages.regions import find_regions
from gcops_lib.stages.rows import Analysis, PairTester
from gcops_lib.stages.segment import Segmenter


def main(args: Namespace) -> int:
    config = load_config(args.config, _overrides(args))
    images = tuple(Path(path).absolute() for path in (args.a, args.b) if path)
    sample = with_defaults(Sample(without_placeholders(args.a.stem), images), config)
    scenes = [replace(sample, name=sample.name + end, scene=n) for n, end in scene_choices(sample)]
    options = _with_controls(config, scenes[0]) if config.controls.given else config.read_options
    rows = [row for scene in scenes for row in _rows(scene, config, options)]
    if args.json:
        columns = ("sample", *TABLES["tests"])
        print(json.dumps([{c: _plain(row.get(c)) for c in columns} for row in rows], indent=2))
    else:
        print("\n\n".join(_describe(row, config.test) for row in rows))
    return DONE


def _overrides(args: Namespace) -> dict[str, Any]:
    overrides = {key: getattr(args, key) for key in ("roi", "axes") if getattr(args, key)}
    if cells := {key: getattr(args, key) for key in ("nuclei", "body") if getattr(args, key)}:
        overrides["cells"] = cells
    if args.channels:
        overrides |= dict(zip(("channel_a", "channel_b"), args.channels, strict=True))
    if args.method:
        overrides["segmentation"] = {args.method: {"method": args.method}}
    if args.thresholds:
        a, b = ({"value": value} for value in args.thresholds)
        overrides["segmentation"] = {"thresholds": {"method": "threshold", "a": a, "b": b}}
    return overrides


def _warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _say(found: Diagnostic) -> None:
    label = "Note" if found.severity == Severity.NOTE else "Warning"
    print(f"{label}: {found}", file=sys.stderr)


def _with_controls(config: Config, like: Sample) -> ReadOptions:
    found = {role: [e.sample for e in own] for role, own in survey_controls(config).items()}
    variant = expand_variants(config.segmentation)[0]
    record = measure_controls(found, like, config.read_options, variant)
    for stored in record["diagnostics"]:
        _say(Diagnostic.from_json(stored))
    return replace(config.read_options, controls=record)


def _rows(sample: Sample, config: Config, options: ReadOptions) -> Iterator[Row]:
    variants = [dict(variant) for variant in expand_variants(config.segmentation)]
    with open_sample(sample, options) as source:
        for diagnostic in source_diagnostics(source):
            _say(diagnostic)
        regions = RegionsByFrame(find_regions(sample, source, _say), source.shape)
        # A single frame is classified as it is segmented.
        decided = decide_kinds([look_at(source, regions)] if source.frames > 1 else [])
        kinds = {name: decision["kind"] for name, decision in decided.items()}
        segmenter = Segmenter(source, sample.images[0], regions, kinds)
        seed = sample_seed(config.seed, sample.name)
        analysis = Analysis(source, regions, variants, kinds, config.test_settings, seed)
        is_named = "segmentation" in config.model_fields_set
        for pair in source.pairs:
            tester = PairTester(analysis, pair)
            for variant, t in product(variants if is_named else variants[:1], range(source.frames)):
                rows = tester.rows(t, variant, *segmenter.masks(t, pair, variant))
                yield from ({"sample": sample.name, **row} for row in rows)
            for found in tester.warnings.values():
                _warn(found["message"])


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not isfinite(value) else value


def _p(log10: float) -> str:
    return f"= {10**log10:.2g}" if log10 > -300 else f"≈ 1e{log10:.0f}"


def _describe(row: Row, test: Scoring) -> str:
    a, b = row["channel_a"], row["channel_b"]
    lines = [
        f"{row['sample']}: {a} and {b} (variant {row['variant']}, region {row['roi']}, "
        f"frame {row['frame']})"
    ]
    label = claims.badge(row)[0]
    said = (
        claims.sentence(row, test.alternative)
        if row["status"] == "ok" or row.get("caveats")
        else ""
    )
    label = "" if said.startswith(label) else label if label.endswith("?") else f"{label}."
    words = (label, said, row.get("message"))
    lines.append(" ".join(filter(None, (*words, claims.discord(row, test.alpha)))))
    if row.get("caveats"):
        lines.append(f"Caveat ({row['caveats']}): {row['caveat_message']}")
    if row.get("kind_a"):
        lines.append(f"{a} shows: {row['kind_a']}; {b} shows: {row['kind_b']}")
    if known(row.get("proximity_pvalue")):
        shares = (
            f"{percent(row.get(f'coupled_{r}'))} of {row[f'channel_{r}']}"
            for r in "ab"
            if known(row.get(f"coupled_{r}"))
        )
        evidence = stated("proximity p", row["proximity_pvalue"])
        lines.append(f"Coupled beyond chance: {', '.join(shares) or 'unknown'}; {evidence}")
    if row.get("coupling_message"):
        lines.append(row["coupling_message"])
    if row["status"] == "ok":
        lines += [
            f"phi = {row['phi']:.3f} (95% interval {row['phi_low']:.3f} to {row['phi_high']:.3f}); "
            f"overlap {row['overlap_ratio']:.3g} times chance",
            f"T = {row['statistic']:.6f}, δ = {row['delta']:.3g} pixels, calibrated p "
            f"{_p(row['log10_pvalue_calibrated'])} (a small p means significant)",
            f"Pearson = {row['pearson']:.6f}; Manders M1 ({a} in {b}) = {row['manders_m1']:.6f}, "
            f"M2 ({b} in {a}) = {row['manders_m2']:.6f}",
            f"{row['percent_a_in_b']:.1f}% of {a}'s mask lies in {b}'s, and "
            f"{row['percent_b_in_a']:.1f}% of {b}'s in {a}'s",
        ]
    return "\n  ".join(lines)
