"""Run Snakemake on a planned folder."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from gcops_lib.errors import DiskFullError, RunError, UsageError
from gcops_lib.planning.library import PACKAGE, PIPELINE, SNAKEFILE
from gcops_lib.platforms import IS_WINDOWS
from gcops_lib.results.publishing import SNAKEMAKE_LOG, STATE
from gcops_lib.workflow.display import follow
from gcops_lib.workflow.job_server import serve_jobs

# `gcops` plans and locks a folder itself, and tells the Snakefile so with this key.
PLANNED, LOCAL = "gcops_planned", "local"
FAILED_LOG = re.compile(r"log: (logs/\S+\.log) \(check log")
HELD_FILE = re.compile(r"\[WinError 32\].*?: '(.+?)'")
DRY_RUN = re.compile(r"--dry-?run|-[pqFf]*n[pqFf]*")
CANCEL_SECONDS = 30


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def local_memory_mb(arguments: Sequence[str]) -> int | None:
    """This machine's memory, or None where the arguments may send the jobs elsewhere."""
    remote = any(word.split("=")[0] in ("--profile", "--executor", "-e") for word in arguments)
    if remote or "SNAKEMAKE_PROFILE" in os.environ:
        return None
    total = psutil.virtual_memory().total
    with suppress(OSError, ValueError):  # a container's limit, where there is one
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_bytes()))
    return total // 10**6


def _with_shipped_profiles(arguments: Sequence[str]) -> list[str]:
    """Let `--profile slurm` name the profile that comes with GcoPS."""
    words = [
        part
        for word in arguments
        for part in (word.split("=", 1) if word.startswith("--profile=") else [word])
    ]
    for index, word in enumerate(words[1:], 1):
        if words[index - 1] == "--profile" and word == "slurm" and not Path(word).exists():
            words[index] = str(PIPELINE / "profiles" / word)
    return words


def _local_options(cores: int, memory_mb: int) -> list[str]:
    return [
        *("--cores", str(cores), "--resources", f"mem_mb={memory_mb}"),
        # Snakemake otherwise weighs every waiting job after each one ends, at quadratic cost.
        *("--scheduler-subsample", str(4 * cores)),
    ]


def run_snakemake(
    folder: Path,
    cores: int | None,
    arguments: Sequence[str] = (),
    target: str | None = None,
    first: Callable[[], object] = lambda: None,
) -> int:
    """Return how many jobs ran. `arguments` are the user's own for Snakemake, and win over ours.

    `first` is called while Snakemake loads.
    """
    memory = local_memory_mb(arguments)
    command = [
        *(sys.executable, "-P", "-Xutf8", str(PACKAGE / "workflow" / "engine.py")),
        str(0 if memory else CANCEL_SECONDS),
        *([target] if target else []),
        *("--snakefile", SNAKEFILE, "--directory", str(folder)),
        *("--workflow-profile", str(PIPELINE / "profiles" / "default")),
        *("--config", f"{PLANNED}={LOCAL if memory else 1}"),
        *(_local_options(cores or available_cores(), memory) if memory else []),
        *(["--cores", str(cores)] if cores and not memory else []),
        # As files, Snakemake's records have names that are too long for Windows.
        *(["--persistence-backend", "db"] if IS_WINDOWS else []),
        "--nocolor",
        *_with_shipped_profiles(arguments),
    ]
    if any(
        word.split("=")[0] in ("--config", "-C", "--configfile", "--configfiles")
        for word in arguments
    ):
        raise UsageError("Give the configuration to gcops, as `--config FILE` before the `--`.")
    is_dry = any(map(DRY_RUN.fullmatch, arguments))
    log = folder / (f"{STATE}/dry_run.log" if is_dry else SNAKEMAKE_LOG)
    log.parent.mkdir(exist_ok=True)
    if memory and not arguments:
        serve_jobs(cores or available_cores())  # now, so that they load while Snakemake does
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
    ) as process:
        assert process.stdin is not None
        assert process.stderr is not None
        try:
            first()
        except BaseException:
            process.kill()
            raise
        try:
            with suppress(OSError):  # it has refused the arguments, as its log will say
                os.write(process.stdin.fileno(), b"+")
            jobs = follow(process.stderr, folder, log)
        finally:
            process.stdin.close()
            process.stderr.read()
            process.wait()
    if process.returncode:
        raise _explain_failure(folder, log, process.returncode)
    return jobs


def _explain_failure(folder: Path, log: Path, exit_code: int) -> Exception:
    text = log.read_text(encoding="utf-8")
    if text.startswith("usage:"):
        return UsageError(f"Snakemake refused the arguments after `--`: {text.splitlines()[-1]}")
    logs = [folder / name for name in dict.fromkeys(FAILED_LOG.findall(text))]
    shown = next((path for path in logs if path.exists()), log)
    details = shown.read_text(encoding="utf-8", errors="replace")
    if "No space left" in details + text or shutil.disk_usage(folder).free < 2**20:
        return DiskFullError(folder)
    if held := HELD_FILE.search(text):
        return RunError(
            f"{folder / held[1]}: another program has this file open. Close it; the same command "
            "then resumes."
        )
    if exit_code < 0:
        return RunError("Snakemake was killed. The same command resumes the run.")
    ending = "\n".join(f"  {line}" for line in details.splitlines()[-8:])
    return RunError(
        "The run stopped before it was complete, for a reason other than a bad sample. The same "
        f"command resumes it. {shown} ends with:\n{ending}"
    )
