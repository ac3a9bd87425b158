"""After Snakemake: finish without the samples whose jobs died, and tidy up after failed ones."""

import sys
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import DiskFullError, RunError
from gcops_lib.files import digest, read_json, read_json_or
from gcops_lib.planning.paths import CAMPAIGN, home, plan_path, record_path
from gcops_lib.results.publishing import JOBS_FILE, STALE_WORKBOOK, WORKBOOK
from gcops_lib.workflow.run_script import FINISHED


def report_is_current(folder: Path) -> bool:
    task = read_json(folder / plan_path(CAMPAIGN))["tasks"]["report"]
    return read_json_or(folder / record_path(CAMPAIGN, "report"), {}).get("ticket") == digest(task)


def warn_of_stale_workbook(folder: Path) -> None:
    if (folder / STALE_WORKBOOK).exists():
        print(f"Warning: {Diagnostic('stale_workbook', about=folder / WORKBOOK)}", file=sys.stderr)


def _due_steps(folder: Path) -> Iterator[tuple[str, str, dict[str, Any]]]:
    for key, steps in read_json(folder / JOBS_FILE)["steps"].items():
        if key != CAMPAIGN:
            yield from ((key, name, step) for name, step in steps.items() if not step["current"])


def remove_empty_outputs(folder: Path) -> None:
    """A failed sample's outputs stood there only for Snakemake."""
    for key, _, step in _due_steps(folder):
        for path in (folder / home(key) / name for name in chain(*step["files"].values())):
            if path.exists() and not path.stat().st_size:
                path.unlink()


def lost_samples(folder: Path) -> dict[str, str]:
    """Return the cause, by key, for each sample with a job that began but never finished."""
    lost = {}
    for key, step, _ in _due_steps(folder):
        log, plan = Path("logs", key, f"{step}.log"), folder / plan_path(key)
        if not (folder / log).exists() or (folder / log).stat().st_mtime < plan.stat().st_mtime:
            continue
        text = (folder / log).read_text(encoding="utf-8", errors="replace")
        if FINISHED in text:
            continue
        cause = (
            f"met a fault in GcoPS. Please report it with {log.as_posix()}."
            if "Traceback" in text
            else "was killed, most often for want of memory or time. Crop it, or give it more."
        )
        lost[key] = f"Its job '{step}' {cause}"
    return lost


def finish_without_lost_samples(
    folder: Path, plan: Callable[[dict[str, str]], Any], run: Callable[[], Any]
) -> bool:
    """After a failed run, plan and run again for the other samples. Return whether that worked."""
    lost: dict[str, str] = {}
    while more := lost_samples(folder):
        if more.keys() == read_json(folder / JOBS_FILE)["sizes"].keys():
            break  # no sample is left, so the earlier tables had better stay
        lost |= more
        plan(lost)
        try:
            run()
        except DiskFullError:
            raise
        except RunError:
            continue
        remove_empty_outputs(folder)
        return True
    return False
