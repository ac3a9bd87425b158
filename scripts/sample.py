"""Run the scripts of all of a sample's steps, one after another."""

from pathlib import Path

from gcops_lib.workflow.job import run_all_steps

run_all_steps(Path(__file__).parent, {"test": "score", "map": "maps", "shift": "shifts"})
