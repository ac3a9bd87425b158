"""`gcops test`: one pair of channels, straight to the terminal."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

from gcops_lib.analysis import decide, words
from gcops_lib.analysis.rows import outcome_row
from gcops_lib.campaign.trend import leading_measure, trend
from gcops_lib.cli import DONE
from gcops_lib.columns import ENRICHMENTS, TABLES
from gcops_lib.config.keywords import one_variant
from gcops_lib.config.load import load_config
from gcops_lib.config.model import Config, Scoring
from gcops_lib.diagnostics import Diagnostic, Severity
from gcops_lib.direct.sample import read_options, sample_outcomes
from gcops_lib.errors import UsageError
from gcops_lib.formatting import capitalised, known, stated
from gcops_lib.inputs.patterns import without_placeholders
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.source import Source, open_sample
from gcops_lib.planning.defaults import with_defaults
from gcops_lib.planning.survey import scene_choices
from gcops_lib.results.tables import Row
from gcops_lib.stages.regions import find_regions


def main(args: Namespace) -> int:
    config = load_config(args.config, _overrides(args))
    images = tuple(Path(path).absolute() for path in (args.a, args.b) if path)
    sample = with_defaults(Sample(without_placeholders(args.a.stem), images), config)
    scenes = [replace(sample, name=sample.name + end, scene=n) for n, end in scene_choices(sample)]
    options = read_options(config, scenes[0], _say)
    rows: list[Row] = []
    changes: list[str] = []
    for scene in scenes:
        with open_sample(scene, options) as source:
            rows += (own := list(_rows(scene, source, config)))
            changes += _changes(own, source, config.test) if source.frames > 1 else ()
    if args.json:
        columns = ("sample", *TABLES["tests"])
        print(json.dumps([{c: _plain(row.get(c)) for c in columns} for row in rows], indent=2))
    else:
        print("\n\n".join([*(_describe(row, config.test) for row in rows), *changes]))
    return DONE


def _overrides(args: Namespace) -> dict[str, Any]:
    overrides = {
        key: getattr(args, key) for key in ("roi", "invert_roi", "axes") if getattr(args, key)
    }
    if cells := {key: getattr(args, key) for key in ("nuclei", "body") if getattr(args, key)}:
        overrides["cells"] = cells
    if args.channels:
        overrides |= dict(zip(("channel_a", "channel_b"), args.channels, strict=True))
    settings = {"method": args.method} if args.method else {}
    for key in ("kind", "size", "min_contrast"):
        if given := getattr(args, key):
            settings[key] = _for_markers(key, given)
    if segmentation := one_variant(settings, args.thresholds):
        overrides["segmentation"] = segmentation
    return overrides


def _for_markers(key: str, given: list[tuple[str, Any]]) -> Any:
    """Return one value for both markers, one for each, or values by name."""
    names, values = zip(*given, strict=True)
    if all(names):
        return dict(given)
    if any(names) or len(values) > 2:
        flag = f"--{key.replace('_', '-')}"
        raise UsageError(f"Give {flag} one value, one for each channel, or NAME=VALUE throughout.")
    return list(values) if len(values) == 2 else values[0]


def _say(found: Diagnostic) -> None:
    label = "Warning" if found.severity >= Severity.WARNING else "Note"
    print(f"{label}: {found}", file=sys.stderr)


def _rows(sample: Sample, source: Source, config: Config) -> Iterator[Row]:
    regions = find_regions(sample, source, _say)
    for outcome, _ in sample_outcomes(sample, source, regions, config, _say):
        yield {"sample": sample.name, **outcome_row(outcome)}


def _changes(rows: list[Row], source: Source, test: Scoring) -> Iterator[str]:
    """Say what rises or falls over a movie, under the first segmentation."""
    movies: dict[tuple[str, ...], list[Row]] = {}
    for row in (row for row in rows if row["variant"] == rows[0]["variant"]):
        movies.setdefault((row["channel_a"], row["channel_b"], row["roi"]), []).append(row)
    for (a, b, region), frames in movies.items():
        found = trend(
            frames, test.alpha, leading_measure(frames), source.calibration.frame_interval
        )
        if said := words.trend_sentence(frames[0] | found):
            yield f"{frames[0]['sample']}: {a} and {b} (region {region}, all frames)\n  {said}"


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
    notes = words.notes(row, test.alpha, of_partners=True)
    lines.append(f"{words.headline(row, test.alternative)} {notes}".rstrip())
    if row.get("caveats"):
        lines.append(f"Caveat ({row['caveats']}): {row['caveat_message']}")
    if row.get("kind_a"):
        lines.append(f"{a} shows: {row['kind_a']}; {b} shows: {row['kind_b']}")
    if known(row.get("proximity_pvalue")):
        parts = [*words.shares(row), stated("proximity p", row["proximity_pvalue"])]
        lines.append(f"Beyond chance: {'; '.join(parts)}" if parts[1:] else capitalised(parts[0]))
    for ratio in (ratio for ratio in ENRICHMENTS if known(row.get(ratio))):
        name = capitalised(words.measure_name(row, ratio))
        evidence = stated("p", row[f"{ratio}_pvalue"]) if known(row[f"{ratio}_z"]) else "untested"
        if row[f"{ratio}_z"] == 0:
            evidence = "no more than a cell's uneven shape can give"
        lines.append(f"{name}: {words.bounded_ratio(row, ratio)}; {evidence}")
    if row["status"] == "ok":
        bounds = f"95% interval {row['phi_low']:.3f} to {row['phi_high']:.3f}"
        bounds = words.phi_bounds(row) if decide.is_phi_unbounded(row) else bounds
        lines += [
            f"phi = {row['phi']:.3f} ({bounds}); overlap {row['overlap_ratio']:.3g} times chance",
            f"T = {row['statistic']:.6f}, δ = {row['delta']:.3g} pixels, calibrated p "
            f"{_p(row['log10_pvalue_calibrated'])} (a small p means significant)",
            f"Pearson = {row['pearson']:.6f}; Manders M1 ({a} in {b}) = {row['manders_m1']:.6f}, "
            f"M2 ({b} in {a}) = {row['manders_m2']:.6f}",
            f"Spearman = {row['spearman']:.6f}",
            f"{row['percent_a_in_b']:.1f}% of {a}'s mask lies in {b}'s, and "
            f"{row['percent_b_in_a']:.1f}% of {b}'s in {a}'s",
        ]
    return "\n  ".join(lines)
