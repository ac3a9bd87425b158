"""`gcops study`: measure error rates and power on simulated images."""

from argparse import Namespace

from gcops_lib.cli import DONE
from gcops_lib.config.load import load_config
from gcops_lib.planning.study_plan import PAGE, STUDY_OUTPUTS, study_is_current, write_study_plan
from gcops_lib.platforms import full_path
from gcops_lib.results.publishing import claim
from gcops_lib.workflow.launch import run_snakemake


def main(args: Namespace) -> int:
    overrides = {"study": {"replicates": args.replicates}} if args.replicates else {}
    config = load_config(args.config, overrides)
    folder = full_path(args.out)
    with claim(folder, STUDY_OUTPUTS):
        write_study_plan(config.study, config.seed, folder)
        names = ", ".join(config.study.chosen())
        print(f"Scenarios: {names}. Replicates: {config.study.replicates}.", flush=True)
        jobs = run_snakemake(folder, args.cores, args.snakemake, target="study")
        if study_is_current(folder):  # not after a dry run
            if not jobs and not args.snakemake:
                print("Nothing has changed, so no job ran.")
            print(f"Report: {folder / PAGE}")
    return DONE
