"""Plan a campaign: write each job's task, and note which results are still current.

Planning writes only inside the hidden state folder, so a dry run changes no result.
"""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import chain
from math import prod
from pathlib import Path
from typing import Any

import gcops_lib
from gcops_lib.config.model import Config
from gcops_lib.config.variants import Variant, check_marker_names, expand_variants
from gcops_lib.errors import UsageError, suggest
from gcops_lib.files import read_json_or, write_json
from gcops_lib.inputs.sample import Sample
from gcops_lib.planning.blinding import were_set_blind
from gcops_lib.planning.decisions import Decisions
from gcops_lib.planning.defaults import with_defaults
from gcops_lib.planning.layouts import commonest_first, whole_layouts
from gcops_lib.planning.library import versions
from gcops_lib.planning.marker_order import in_one_order
from gcops_lib.planning.paths import CAMPAIGN, home, plan_path, record_path
from gcops_lib.planning.resources import Size
from gcops_lib.planning.sample_json import sample_to_json
from gcops_lib.planning.samples import with_scene_wells
from gcops_lib.planning.steps import Steps, campaign_steps, frame_parts, sample_seed, sample_steps
from gcops_lib.planning.survey import Surveyed, survey
from gcops_lib.results.folder import FORMAT_VERSION, RECORD_FILE
from gcops_lib.results.outlines import refuse_saved_outlines
from gcops_lib.results.publishing import (
    JOBS_FILE,
    NAME_ROOM,
    STALE_WORKBOOK,
    STATE,
    check_room,
    holds_foreign_files,
    published,
)
from gcops_lib.results.sample import pair_key


def check_control(config: Config, samples: list[Sample]) -> None:
    control, conditions = config.campaign.control, sorted({s.condition for s in samples} - {""})
    if control is not None and control not in conditions:
        hint = (
            suggest(control, conditions) if conditions else "Add a condition column to the sheet."
        )
        raise UsageError(f"campaign.control: no sample has the condition '{control}'. {hint}")


def write_plan(
    config: Config,
    samples: Sequence[Sample],
    folder: Path,
    memory_mb: int | None = None,
    lost: Mapping[str, str] | None = None,
) -> bool:
    """Return whether any job is left to run.

    A sample fails here if it needs more than `memory_mb`, or if `lost` gives its key a cause.
    """
    variants = expand_variants(config.segmentation)
    completed = [with_defaults(sample, config) for sample in samples if not sample.leave_out]
    if samples and not completed:
        raise UsageError("Every sample is left out. Empty a cell of the sheet's column leave_out.")
    refuse_saved_outlines(folder, [sample.roi for sample in completed])
    surveyed = survey(completed, config.read_options, folder / STATE / "survey.json")
    surveyed = with_scene_wells(surveyed if config.pairs else in_one_order(surveyed), config)
    check_control(config, [entry.sample for entry in surveyed])
    surveyed = [_within_memory(entry, memory_mb) for entry in surveyed]
    decisions = Decisions(folder / STATE / "decisions.json")
    readable, options, controls = [e for e in surveyed if not e.error], config.read_options, None
    if config.controls.given and readable:
        from gcops_lib.stages.controls import corrections_of

        controls = decisions.controls(config, readable[0].sample, folder)
        options = replace(options, controls=corrections_of(controls))
    check_marker_names(variants, {name for entry in readable for name in entry.channels})
    _check_pairs(config.pairs, readable)
    kinds = decisions.kinds(readable, options)
    decisions.save()
    steps: Steps = {}
    layouts, sizes, entries = defaultdict(list), {}, []
    for entry in surveyed:
        entry = replace(entry, error=entry.error or (lost or {}).get(entry.key, ""))
        if not entry.error:
            steps[entry.key] = sample_steps(entry, config, options, variants, kinds)
            parts = len(frame_parts(entry.frames, entry.shape))
            sizes[entry.key] = asdict(Size(prod(entry.shape), entry.frames, parts, len(variants)))
            layouts[tuple(map(pair_key, entry.pairs)), parts > 1].append(entry.key)
        entries.append(_record_entry(entry, steps, config.seed))
    record = _record(config, variants, surveyed, entries)
    record |= {"kinds": kinds, "controls": controls}
    record["left_out"] = [sample_to_json(sample) for sample in samples if sample.leave_out]
    record["set_blind"] = were_set_blind(config, samples)
    record["checksums"] |= controls.pop("checksums") if controls else {}
    steps[CAMPAIGN] = campaign_steps(steps, config, record)
    check_room(folder, _paths(steps))
    current = _current_steps(folder, steps)
    jobs: dict[str, Any] = {}
    for owner, own in steps.items():
        # A new date makes the plan newer than the results of the steps that must run.
        due = time.time() if any((owner, name) not in current for name in own) else None
        plan = {name: step.task for name, step in own.items()}
        files = {name: step.files for name, step in own.items()}
        write_json(
            folder / plan_path(owner), {"due": due, "tasks": plan, "files": files}, indent=None
        )
        jobs[owner] = {
            name: {"needs": step.needs, "files": step.files, "current": (owner, name) in current}
            for name, step in own.items()
        }
    index: dict[str, Any] = {
        "steps": jobs,
        "sizes": sizes,
        "variants": [variant["key"] for variant in variants],
    }
    index["layouts"] = commonest_first(layouts)
    index["whole_layouts"] = commonest_first(whole_layouts(steps, sizes, current))
    index["shared_figures"] = any(
        holds_foreign_files(folder, home(owner), "figures", _job_name(owner, list(own)[-1]))
        for owner, own in steps.items()
    )
    write_json(folder / JOBS_FILE, index, indent=None)
    return len(current) < sum(map(len, steps.values()))


def _check_pairs(wanted: Sequence[Sequence[str]], entries: Sequence[Surveyed]) -> None:
    """A sample may lack a marker, but one that all lack is misspelt."""
    led = [e for e in entries if not (e.sample.channel_a or e.sample.channel_b)]
    found = sorted({name for entry in led for name in entry.channels})
    known = {name.casefold() for name in found}
    unknown = [name for name in chain(*wanted) if not (name.isdigit() or name.casefold() in known)]
    if unknown and led and all(len(e.pairs) < len(set(map(frozenset, wanted))) for e in led):
        raise UsageError(
            f"pairs: no sample has every marker of the pair with '{unknown[0]}'. Correct its "
            f"spelling, or leave that pair out. The other pairs' markers are {', '.join(found)}."
        )


def _paths(steps: Steps) -> Iterator[str]:
    for owner, own in steps.items():
        listed = (name for step in own.values() for name in chain(*step.files.values()))
        yield home(owner) + max(*listed, "x" * NAME_ROOM, key=len)


def _job_name(owner: str, step: str) -> str:
    return step if owner == CAMPAIGN else f"{owner}/{step}"


def _current_steps(folder: Path, steps: Steps) -> set[tuple[str, str]]:
    """Return the steps whose files all exist and came from the same task.

    Dates cannot tell: they lie in a copied folder. A failed step is tried again, as its cause may
    have passed. Making a deleted file again gives the same file, so later steps stay current.
    """
    valid: set[tuple[str, str]] = set()
    current = set()
    mended = _has_failed_samples(folder, steps)
    for owner, own in steps.items():
        for name, step in own.items():
            if not valid.issuperset(step.needs) or (owner == CAMPAIGN and mended):
                continue
            record = read_json_or(folder / record_path(owner, name), {})
            if "error" in record or record.get("ticket") != step.digest:
                continue
            valid.add((owner, name))
            files = published(folder, _job_name(owner, name)).union(*step.files.values())
            place = folder / home(owner)
            if all((place / file).exists() for file in files):
                current.add((owner, name))
    if (folder / STALE_WORKBOOK).exists():
        current.discard((CAMPAIGN, "report"))
    return current


def _has_failed_samples(folder: Path, steps: Steps) -> bool:
    """Whether the tables list as failed a sample that is planned to run."""
    entries = read_json_or(folder / RECORD_FILE, {}).get("samples", ())
    return any(entry["error"] and entry["key"] in steps for entry in entries)


def _within_memory(entry: Surveyed, memory_mb: int | None) -> Surveyed:
    needed = Size(prod(entry.shape)).memory_mb("test")
    if entry.error or memory_mb is None or needed <= memory_mb:
        return entry
    error = (
        f"{entry.sample.images[0]}: a frame of {' × '.join(map(str, entry.shape))} pixels needs "
        f"about {needed / 1000:.0f} GB of memory, and this machine has {memory_mb / 1000:.0f} GB. "
        "Crop it, or use a larger machine."
    )
    return replace(entry, error=error)


def _record_entry(entry: Surveyed, steps: Steps, seed: int) -> dict[str, Any]:
    return sample_to_json(entry.sample) | {
        "key": entry.key,
        "seed": sample_seed(seed, entry.sample.name),
        "frames": entry.frames,
        "shape": entry.shape,
        "steps": {name: step.digest for name, step in steps.get(entry.key, {}).items()},
        "error": entry.error,
    }


def _record(
    config: Config, variants: list[Variant], surveyed: list[Surveyed], entries: list[dict[str, Any]]
) -> dict[str, Any]:
    checksums = {name: value for entry in surveyed for name, value in entry.checksums.items()}
    checksums |= {str(e.sample.roi): e.roi_checksum for e in surveyed if e.roi_checksum}
    return {
        "format_version": FORMAT_VERSION,
        "gcops_version": gcops_lib.__version__,
        "versions": versions(),
        # The samples are listed in full below, and the folder may move.
        "config": config.model_dump(mode="json", exclude={"samples", "output", "study"}),
        "variants": variants,
        "extra_columns": sorted({column for entry in entries for column in entry["extra"]}),
        "samples": entries,
        "checksums": dict(sorted(checksums.items())),
    }
