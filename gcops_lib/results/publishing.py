"""Guard a result folder: one run at a time, and no harm to files that are not ours."""

import os
import shutil
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from gcops_lib.errors import UsageError
from gcops_lib.files import read_json, read_json_or, write_json
from gcops_lib.platforms import IS_WINDOWS, excess_length
from gcops_lib.results.folder import RECORD_FILE, read_record

STATE = ".gcops"
JOBS_FILE = f"{STATE}/jobs.json"
FILE_LISTS = f"{STATE}/ledgers"  # what each job wrote
SNAKEMAKE_LOG = "logs/snakemake.log"
WORKBOOK = "tables/results.xlsx"
STALE_WORKBOOK = f"{STATE}/stale_workbook"  # exists while the workbook is older than the tables
NAME_ROOM = 60  # characters, for figures, logs and other files that no plan lists
SUMMARY_TABLES = (
    *("tests", "windows", "shifts", "leads", "offsets", "sample_summary", "conditions"),
    *("comparisons", "sensitivity", "negative_control", "trends", "distances", "warnings"),
    *("structures", "profiles", "negative_control_pairs"),
)


@dataclass(frozen=True)
class Outputs:
    """The files that one kind of run writes, and how to tell that such a run was here before.

    `plan` is written before any of them. `record` survives a copy that drops hidden folders.
    """

    patterns: tuple[str, ...]
    plan: str
    record: str

    def were_written_in(self, folder: Path) -> bool:
        return (folder / self.plan).exists() or _is_record(folder / self.record)


CAMPAIGN_OUTPUTS = Outputs(
    (
        *("report.html", RECORD_FILE, WORKBOOK, "figures/*.svg", "figures/paper*.pdf"),
        *(f"tables/{table}.csv" for table in SUMMARY_TABLES),
        *(f"logs/{name}.log" for name in ("negative_control", "aggregate", "report")),
    ),
    JOBS_FILE,
    RECORD_FILE,
)


def own_paths(folder: Path, inputs: Iterable[Path]) -> list[Path]:
    """Return the places that a search for images must leave out."""
    places = [folder / name for name in ("samples", "tables", "figures", "logs")]
    if clash := next((path for path in inputs if path in places), None):
        raise UsageError(f"{clash}: results would be written here. Choose another --out folder.")
    return [*places, folder / RECORD_FILE, folder / "report.html"]


def claim(folder: Path, *kinds: Outputs) -> Any:
    """Make the folder ours and lock it. Keep the returned lock for as long as the run lasts.

    The system frees the lock when the process ends, however it ends.
    """
    from filelock import FileLock, Timeout

    if IS_WINDOWS and folder.drive.startswith("\\\\"):  # cmd.exe cannot work in such a folder
        raise UsageError(
            f"{folder}: on a network share, results need a drive letter. Map {folder.drive} to "
            "one in the File Explorer, and use that in --out."
        )
    check_room(folder)
    _refuse_foreign_files(folder, kinds)
    for record in sorted({RECORD_FILE, *(kind.record for kind in kinds)}):
        if _is_record(folder / record):
            read_record(folder / record)  # refuses a later format
    try:
        (folder / STATE).mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / STATE / "lock")
        lock.acquire(timeout=1)
    except Timeout:
        raise UsageError(
            f"{folder}: another run is using this folder. Wait for it to end, or choose another "
            "--out folder."
        ) from None
    except OSError as error:
        raise UsageError(
            f"{folder}: results cannot be written here ({error.strerror}). Choose another --out "
            "folder."
        ) from None
    shutil.rmtree(folder / STATE / "partial", ignore_errors=True)
    return lock


def check_room(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuse a folder in which a file, or the longest of `names`, would have too long a path."""
    longest = max((*names, "x" * NAME_ROOM), key=len)
    if excess := excess_length(folder / longest):
        raise UsageError(
            f"{folder}: the paths of the results would be too long for Windows. Choose an --out "
            f"folder whose path is at least {excess} characters shorter."
        )


def _refuse_foreign_files(folder: Path, kinds: Sequence[Outputs]) -> None:
    new = [kind for kind in kinds if not kind.were_written_in(folder)]
    patterns = [pattern for kind in new for pattern in kind.patterns]
    if len(new) == len(kinds) and not (folder / STATE).is_dir():
        patterns.append(SNAKEMAKE_LOG)  # every kind of run writes it
    for path in (path for pattern in patterns for path in folder.glob(pattern)):
        raise UsageError(
            f"{path}: this file is not from an earlier run in this folder and would be "
            "overwritten. Move it, or choose another --out folder."
        )


def _is_record(path: Path) -> bool:
    try:
        return "gcops_version" in read_json(path)
    except (OSError, ValueError, TypeError):
        return False


def file_list(owner: str) -> str:
    return f"{FILE_LISTS}/{owner}.json"


def published(folder: Path, owner: str) -> set[str]:
    """The files that a job wrote last time, which are the only ones that it may remove."""
    return set(read_json_or(folder / file_list(owner), ()))


def holds_foreign_files(folder: Path, place: str, subfolder: str, owner: str) -> bool:
    path = folder / place / subfolder
    names = {f"{subfolder}/{file.name}" for file in path.iterdir()} if path.is_dir() else set()
    names.discard(f"{subfolder}/.snakemake_timestamp")
    return bool(names and names - published(folder, owner))


@contextmanager
def staging(folder: Path, destination: Path, owner: str) -> Iterator[Path]:
    """Yield an empty folder; on success its files replace those that `owner` published before.

    Only files on the owner's list are ever removed, so a user's own files are safe.
    """
    (folder / STATE / "partial").mkdir(parents=True, exist_ok=True)
    stage = Path(mkdtemp(dir=folder / STATE / "partial"))
    try:
        yield stage
        _publish(stage, destination, folder / file_list(owner))
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def withdraw_others(folder: Path, destination: Path, key: str, steps: Container[str]) -> None:
    """Remove the files of a sample's former steps, such as its maps once they are switched off."""
    for listed in (folder / FILE_LISTS / key).glob("*.json"):
        if listed.stem not in steps:
            for name in sorted(read_json(listed), key=_marks_completion, reverse=True):
                (destination / name).unlink(missing_ok=True)
            listed.unlink()


def _marks_completion(name: str) -> bool:
    """A record or a page says that the other files are there, so it comes last and goes first."""
    return name.endswith((".json", ".html"))


def _replace_workbook(new: Path, path: Path) -> None:
    """Excel holds an open workbook. Nothing depends on it, so it is only marked as out of date."""
    mark = path.parents[1] / STALE_WORKBOOK
    try:
        new.replace(path)
    except PermissionError:
        mark.touch()
    else:
        mark.unlink(missing_ok=True)


def _publish(stage: Path, destination: Path, listed: Path) -> None:
    files = sorted(p.relative_to(stage).as_posix() for p in stage.rglob("*") if p.is_file())
    earlier = set(read_json_or(listed, ()))
    write_json(listed, sorted(earlier.union(files)))
    for name in earlier.difference(files):
        (destination / name).unlink(missing_ok=True)
    for name in sorted(files, key=_marks_completion):
        (destination / name).parent.mkdir(parents=True, exist_ok=True)
        os.utime(stage / name)
        move = _replace_workbook if name == WORKBOOK else Path.replace
        move(stage / name, destination / name)
    write_json(listed, files)
