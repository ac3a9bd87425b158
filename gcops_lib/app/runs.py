"""Run the ordinary command on a project. A run outlives the server, and the next one finds it."""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from gcops_lib.app.project import CONFIG_FILE, Project
from gcops_lib.files import digest, read_json_or, write_json
from gcops_lib.platforms import shell_word
from gcops_lib.results.progress import under_way
from gcops_lib.results.publishing import SNAKEMAKE_LOG, STATE
from gcops_lib.workflow.display import PROGRESS
from gcops_lib.workflow.outcome import report_is_current

_RECORD, _SUMMARY, _ERRORS = (f"{STATE}/app_run.{end}" for end in ("json", "out", "err"))
_WITH_A_REPORT = (0, 1)  # exit codes; with 1, some samples failed
_SHOWN = {"done": _SUMMARY, "stopped": _ERRORS}
_started: dict[int, subprocess.Popen[bytes]] = {}


def _arguments(project: Project) -> list[str]:
    return ["run", "--config", str(project.folder / CONFIG_FILE)]


def _inputs(project: Project) -> str:
    setup = project.setup
    return digest([setup.config.model_dump(), setup.samples])


def _process(record: dict[str, Any]) -> psutil.Process | None:
    """Its time of birth tells the run from a later process with the same number."""
    with suppress(psutil.Error, KeyError):
        process = psutil.Process(record["pid"])
        is_same = abs(process.create_time() - record["born"]) < 2  # clocks are adjusted
        if is_same and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None


def start(project: Project) -> None:
    if _process(read_json_or(project.results / _RECORD, {})):
        return
    inputs = _inputs(project)
    folder = project.results
    (folder / STATE).mkdir(exist_ok=True)
    with (folder / _SUMMARY).open("wb") as summary, (folder / _ERRORS).open("wb") as errors:
        child = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", "gcops_lib", *_arguments(project)],
            stdin=subprocess.DEVNULL,
            stdout=summary,
            stderr=errors,
            start_new_session=True,
        )
    _started[child.pid] = child
    born = psutil.Process(child.pid).create_time()
    write_json(project.results / _RECORD, {"pid": child.pid, "born": born, "inputs": inputs})


def cancel(project: Project) -> None:
    """Snakemake and its jobs end with the command. What they have finished is kept."""
    record = read_json_or(project.results / _RECORD, {})
    if process := _process(record):
        write_json(project.results / _RECORD, record | {"cancelled": True})
        with suppress(psutil.Error):
            process.terminate()


def status(project: Project) -> dict[str, Any]:
    folder = project.results
    record = read_json_or(folder / _RECORD, {})
    is_running = bool(_process(record))
    if not is_running and (child := _started.pop(record.get("pid", 0), None)):
        record["exit"] = child.wait()
        write_json(folder / _RECORD, record)
    if is_running:
        stage = "running"
    elif not record:
        stage = "idle"
    elif record.get("cancelled"):
        stage = "cancelled"
    elif record.get("exit", 0) not in _WITH_A_REPORT or not _has_report(folder):
        stage = "stopped"
    else:
        stage = "done" if record["inputs"] == _inputs(project) else "outdated"
    return {
        "stage": stage,
        "jobs": _jobs(folder) if is_running else None,
        "underWay": under_way(folder) if is_running else [],
        "output": _text(folder / _SHOWN[stage]) if stage in _SHOWN else "",
        "hasReport": (folder / "report.html").exists(),
        "command": " ".join(map(shell_word, ["gcops", *_arguments(project)])),
    }


def _has_report(folder: Path) -> bool:
    with suppress(FileNotFoundError):
        return report_is_current(folder)
    return False


def _jobs(folder: Path) -> list[int] | None:
    """Return how many jobs are done, and of how many. The log may still be an earlier run's."""
    log = folder / SNAKEMAKE_LOG
    if log.exists() and log.stat().st_mtime >= (folder / _RECORD).stat().st_mtime:
        for counts in reversed(PROGRESS.findall(_text(log))):
            return list(map(int, counts))
    return None


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace") if path.exists() else ""
