"""What a rule's script runs in: its task, a staging folder and the rule for failures.

A script is called with its plan file, its record and perhaps its threads. It runs in the result
folder.
"""

import os
import shutil
import sys
import traceback
from collections.abc import Callable, Mapping
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gcops_lib.errors import InputError
from gcops_lib.files import digest, read_json, write_json
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.planning.paths import CAMPAIGN, home, record_path
from gcops_lib.planning.sample_json import sample_from_json
from gcops_lib.results.progress import reporting
from gcops_lib.results.publishing import staging, withdraw_others
from gcops_lib.results.sample import SampleResults
from gcops_lib.threads import using_threads
from gcops_lib.workflow.run_script import run_here

if TYPE_CHECKING:
    from gcops_lib.inputs.source import Source


@dataclass(frozen=True)
class Job:
    task: dict[str, Any]
    earlier: SampleResults  # the steps that this one needs
    out: Path  # stands for the sample's folder until the job has succeeded

    @property
    def settings(self) -> dict[str, Any]:
        return self.task["settings"]

    @property
    def sample(self) -> Sample:
        return sample_from_json(self.task["source"]["sample"])

    def open_source(self) -> "Source":
        from gcops_lib.corrections.artefacts import KINDS
        from gcops_lib.inputs.source import open_sample

        options = self.task["source"]["options"]
        kept = options["kept_artefacts"]
        if self.earlier.steps.get("ingest", {}).get("artefacts") == {}:
            kept = [*kept, *KINDS]  # a second search would find none either
        lists = {"chromatic_offset": options["chromatic_offset"], "kept_artefacts": kept}
        tuples = {name: tuple(values) for name, values in lists.items()}
        return open_sample(self.sample, ReadOptions(**options | tuples))


def _threads() -> int:
    return int(sys.argv[3]) if sys.argv[3:] else 1


def _enter() -> tuple[str, str, dict[str, Any], dict[str, list[str]]]:
    """Go to the result folder. Return the job's owner, step, task and files."""
    path, step = Path(sys.argv[1]).absolute(), Path(sys.argv[2]).stem
    os.chdir(path.parents[2])
    plan = read_json(path)
    return path.stem, step, plan["tasks"][step], plan["files"][step]


def run_sample_job(work: Callable[[Job], dict[str, Any]]) -> None:
    """Run `work` and publish its files with the record it returns.

    Bad input or want of memory fails the sample but not the job, which leaves its outputs empty
    so that Snakemake goes on to the summaries.
    """
    key, step, task, files = _enter()
    earlier = SampleResults(Path(home(key)), task["name"], task["needs"])
    with (
        staging(Path(), earlier.folder, f"{key}/{step}") as out,
        reporting(Path(), f"{key}.{step}", f"{task['name']}: {step.partition('.')[0]}"),
        using_threads(_threads()),
    ):
        job = Job(task, earlier, out)
        record = {"error": earlier.failure} if earlier.failure else _attempt(work, job)
        if "error" in record:
            shutil.rmtree(out)
            for name in chain(*files.values()):
                (out / name).parent.mkdir(parents=True, exist_ok=True)
                (out / name).touch()
        record |= {"settings": task["settings"], "ticket": digest(task)}
        write_json(out / "steps" / f"{step}.json", record)
    if step == "view":  # the sample's last step, which knows all the others
        withdraw_others(Path(), earlier.folder, key, [*task["needs"], step])
        (earlier.folder / "figures").mkdir(exist_ok=True)
    print(f"{step} of {task['name']}: {record.get('error', 'done')}")


def run_all_steps(scripts: Path, script_names: Mapping[str, str]) -> None:
    """Run each step of a sample's plan as its own rule would, and with its own log.

    A script has the name of its stage, unless `script_names` gives another.
    """
    plan = Path(sys.argv[1]).absolute()
    for step in read_json(plan)["tasks"]:
        stage = step.partition(".")[0]
        script = scripts / f"{script_names.get(stage, stage)}.py"
        path = plan.parents[2] / "logs" / plan.stem / f"{step}.log"
        with (
            path.open("w", 1, "utf-8", "backslashreplace") as log,
            redirect_stdout(log),
            redirect_stderr(log),
        ):
            try:
                run_here([str(script), str(plan), f"{step}.json"])
            except Exception:
                traceback.print_exc()
                raise


def _attempt(work: Callable[[Job], dict[str, Any]], job: Job) -> dict[str, Any]:
    try:
        return work(job)
    except InputError as error:
        return {"error": str(error)}
    except MemoryError:
        name = job.earlier.name
        return {"error": f"{name}: there was too little memory. Crop it, or use a larger machine."}


def run_campaign_job(work: Callable[[dict[str, Any], Path], None]) -> None:
    """Run `work(task, out)`, where `out` stands for the result folder until it has succeeded."""
    _, step, task, _ = _enter()
    record = {"ticket": digest(task)}
    with staging(Path(), Path(), step) as out, using_threads(_threads()):
        work(task, out)
    write_json(Path(record_path(CAMPAIGN, step)), record)
