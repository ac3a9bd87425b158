"""`gcops run`: plan a campaign, run it, and say what came out."""

import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from gcops_lib.cli import DONE, STOPPED
from gcops_lib.cli.summary import summarise
from gcops_lib.config.load import check_config, load_config
from gcops_lib.config.model import Config
from gcops_lib.errors import DiskFullError, RunError, UsageError
from gcops_lib.inputs.checksums import changed_inputs
from gcops_lib.inputs.sample import Sample
from gcops_lib.planning.plan import check_control, write_plan
from gcops_lib.planning.sample_json import recorded_samples
from gcops_lib.planning.samples import gather_samples, without_clashes
from gcops_lib.platforms import full_path
from gcops_lib.results.folder import RECORD_FILE, ResultFolder, read_record
from gcops_lib.results.publishing import CAMPAIGN_OUTPUTS, claim
from gcops_lib.stats.kernel.cache import completion_marks
from gcops_lib.workflow import outcome
from gcops_lib.workflow.launch import local_memory_mb, run_snakemake


def main(args: Namespace) -> int:
    repeated = len(args.inputs) == 1 and args.inputs[0].suffix == ".json"
    config, samples = _from_record(args) if repeated else (_config(args), None)
    if not (folder := args.out or config.output):
        raise UsageError("Name the result folder with --out DIR.")
    folder = full_path(folder)
    return run_campaign(config, samples or gather_samples(config, folder, print), folder, args)


def _config(args: Namespace) -> Config:
    overrides: dict[str, Any] = {"axes": args.axes} if args.axes else {}
    if args.plate_map:
        overrides["plate_map"] = str(args.plate_map)
    if not args.join_series:
        overrides["join_series"] = False
    if args.inputs:
        overrides["samples"] = list(map(str, args.inputs))
    for folder in args.inputs:
        if (folder / "samples.csv").is_file():
            print(f"Note: {folder / 'samples.csv'} is not used. Name it in place of the folder.")
        if (folder / "config.yaml").is_file() and not args.config:
            print(f"Note: {folder / 'config.yaml'} is not used. Name it with --config.")
    return load_config(args.config, overrides)


def _from_record(args: Namespace) -> tuple[Config, list[Sample]]:
    if args.config or args.axes:
        raise UsageError("A run record brings its own settings. Leave out --config and --axes.")
    record = read_record(args.inputs[0])
    for name, change in changed_inputs(record["checksums"]):
        print(f"Warning: {name} {change} since the recorded run.")
    config = check_config(record["config"], str(args.inputs[0]))
    return config, without_clashes(recorded_samples(record), print)


def run_campaign(config: Config, samples: list[Sample], folder: Path, args: Namespace) -> int:
    if not config.plate_map:  # which may give conditions to scenes, once those are known
        check_control(config, samples)
    with claim(folder, CAMPAIGN_OUTPUTS):
        plan = partial(write_plan, config, samples, folder, local_memory_mb(args.snakemake))
        run = partial(run_snakemake, folder, args.cores, args.snakemake)
        is_whole = True
        if args.snakemake or not (folder / RECORD_FILE).exists():  # Snakemake is sure to run
            must_compile = not args.snakemake and not _is_compiled()
            first = partial(_plan_and_compile, plan) if must_compile else partial(plan, {})
            is_whole = _run(folder, plan, run, first=first)
        elif plan({}):
            is_whole = _run(folder, plan, run)
        else:
            print("Nothing has changed, so no job ran.")
        if not outcome.report_is_current(folder):
            if args.snakemake:  # a dry run, or a partial target
                return DONE if is_whole else STOPPED
            raise RunError(f"{folder}: Snakemake left the report out of date. Use a new folder.")
        code = summarise(ResultFolder(folder))
        outcome.warn_of_stale_workbook(folder)
        return code if is_whole else STOPPED


def _is_compiled() -> bool:
    return bool(marks := completion_marks()) and all(mark.exists() for mark in marks)


def _plan_and_compile(plan: Callable[[dict[str, str]], Any]) -> None:
    """Share the compiling with the first worker, for which planning would only wait."""
    print("The first run on a machine compiles, which takes under a minute.", file=sys.stderr)
    from gcops_lib.workers.kernels import load_kernels

    load_kernels(backwards=True)
    plan({})


def _run(
    folder: Path, plan: Callable[[dict[str, str]], Any], run: Callable[..., int], **options: Any
) -> bool:
    """Return whether all jobs came to their end."""
    try:
        if run(**options):
            outcome.remove_empty_outputs(folder)
    except DiskFullError:
        raise
    except RunError:
        if not outcome.finish_without_lost_samples(folder, plan, run):
            raise
        return False
    return True
