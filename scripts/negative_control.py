"""Test channels of different samples against each other."""

from pathlib import Path
from typing import Any

from gcops_lib.results.tables import write_table
from gcops_lib.stages.negative_control import COLUMNS, control_rows
from gcops_lib.workflow.job import run_campaign_job


def main(task: dict[str, Any], out: Path) -> None:
    rows = control_rows(Path(), task["samples"], task["settings"])
    write_table(out / "tables" / "negative_control_pairs.csv", COLUMNS, rows)


run_campaign_job(main)
