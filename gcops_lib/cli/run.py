"""`gcops run`: plan a campaign, run it, and say what came out."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from gcops_lib.cli import DONE, SAMPLES_FAILED
from gcops_lib.config.load import check_config, load_config
from gcops_lib.config.model import Config
from gcops_lib.errors import UsageError
from gcops_lib.io.results import ResultFolder, read_record
from gcops_lib.io.sample import Sample
from gcops_lib.workflow.checksums import changed_inputs
from gcops_lib.workflow.folder import claim
from gcops_lib.workflow.jobs import report_is_current
from gcops_lib.workflow.launch import local_memory_mb, run_snakemake
from gcops_lib.workflow.plan import check_control, write_plan
from gcops_lib.workflow.sample_json import sample_from_json
from gcops_lib.workflow.samples import gather_samples

MOST_LINES = 20


def main(args: Namespace) -> int:
    repeated = len(args.inputs) == 1 and args.inputs[0].suffix == ".json"
    config, samples = _from_record(args) if repeated else (_config(args), None)
    if not (folder := args.out or config.output):
        raise UsageError("Name the result folder with --out DIR.")
    folder = folder.resolve()
    return run_campaign(config, samples or gather_samples(config, folder, print), folder, args)


def _config(args: Namespace) -> Config:
    overrides: dict[str, Any] = {"axes": args.axes} if args.axes else {}
    if args.inputs:
        overrides["samples"] = list(map(str, args.inputs))
    for proposal in (path / "config.yaml" for path in args.inputs if not args.config):
        if proposal.is_file():
            print(f"Note: {proposal} is not used unless you name it with --config.")
    return load_config(args.config, overrides)


def _from_record(args: Namespace) -> tuple[Config, list[Sample]]:
    if args.config or args.axes:
        raise UsageError("A run record brings its own settings. Leave out --config and --axes.")
    record = read_record(args.inputs[0])
    for name, change in changed_inputs(record["checksums"]):
        print(f"Warning: {name} {change} since the recorded run.")
    config = check_config(record["config"], str(args.inputs[0]))
    return config, [sample_from_json(entry) for entry in record["samples"]]


def run_campaign(config: Config, samples: list[Sample], folder: Path, args: Namespace) -> int:
    check_control(config, samples)
    with claim(folder):
        write_plan(config, samples, folder, local_memory_mb(args.snakemake))
        jobs = run_snakemake(folder, args.cores, args.snakemake)
        if not report_is_current(folder):  # a dry run, or a partial target
            return DONE
        if not jobs and not args.snakemake:
            print("Nothing has changed, so no job ran.")
        return _summarise(ResultFolder(folder))


def _summarise(results: ResultFolder) -> int:
    primary = results.record["variants"][0]["name"]
    rows = [row for row in results.rows("conditions") if row["variant"] == primary]
    for row in rows[:MOST_LINES]:
        condition = f"{row['condition']}: " if row["condition"] else ""
        effect = f" (phi = {row['phi']:.2f})" if row["phi"] == row["phi"] else ""
        verdict = row["verdict"].replace("_", " ")
        print(f"{condition}{row['channel_a']} and {row['channel_b']}: {verdict}{effect}")
    entries = results.record["samples"]
    failed = [entry for entry in entries if entry["error"]]
    for entry in failed[:MOST_LINES]:
        print(f"Failed: {entry['name']}: {entry['error']}")
    print(f"{len(entries) - len(failed)} of {len(entries)} samples analysed.")
    print(f"Report: {results.folder / 'report.html'}")
    return SAMPLES_FAILED if failed else DONE
