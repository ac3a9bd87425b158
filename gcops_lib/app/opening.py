"""Open a folder: restore what was set up there, or begin from whatever it holds."""

from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

import yaml

from gcops_lib.app.project import (
    CONFIG_FILE,
    NOTES_FILE,
    SETUP,
    SHEET_FILE,
    Draft,
    Notes,
    Project,
)
from gcops_lib.app.search import search, with_scenes
from gcops_lib.app.settings_file import SettingsFile
from gcops_lib.config.load import check_config, load_config
from gcops_lib.config.model import SAMPLE_DEFAULTS, Config
from gcops_lib.errors import UsageError
from gcops_lib.files import read_json_or
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.text import read_text
from gcops_lib.planning.blinding import choices_digest
from gcops_lib.planning.defaults import with_defaults
from gcops_lib.planning.sample_json import recorded_samples
from gcops_lib.planning.samples import gather_samples
from gcops_lib.platforms import full_path
from gcops_lib.results.folder import RECORD_FILE, read_record

_HEADING = "# Written by `gcops app`. Keys and comments that you add are kept.\nsamples:\n"


def _home() -> Path:
    return Path.home() / "gcops_results"


def _source_of(results: Path) -> str | None:
    return read_json_or(results / SETUP / NOTES_FILE, {}).get("source")


def earlier_projects() -> list[Path]:
    """Return the result folders in the usual place, the last one used first."""
    notes = _home().glob(f"*/{SETUP}/{NOTES_FILE}")
    return [path.parents[1] for path in sorted(notes, key=lambda path: -path.stat().st_mtime)]


def open_project(source: Path, out: Path | None = None) -> Project:
    """`source` is a folder of images or of results. Nothing is written among images."""
    source = full_path(source.expanduser())
    if not source.is_dir():
        raise UsageError(f"{source}: no such folder. Name the folder that holds the images.")
    if _source_of(source):
        return Project(source)
    is_result = (source / RECORD_FILE).is_file()
    results = full_path(out.expanduser()) if out else source if is_result else _usual_place(source)
    project = Project(results)
    if _source_of(results) != str(source):
        if any(project.folder.glob("[!.]*")):
            raise UsageError(f"{project.folder} holds other work. Choose another result folder.")
        try:
            project.save(_first_draft(project, source, is_result))
        finally:
            with suppress(OSError):  # a folder without samples leaves no empty ones behind
                project.folder.rmdir()
                results.rmdir()
    return project


def _usual_place(source: Path) -> Path:
    places = (_home() / f"{source.name or 'results'}{f' {n}' * (n > 1)}" for n in count(1))
    return next(p for p in places if _source_of(p) == str(source) or not any(p.glob("*/[!.]*")))


def _first_draft(project: Project, source: Path, is_result: bool) -> Draft:
    keys, samples = _from_record(source) if is_result else _from_files(source, project.results)
    keys.set("samples", SHEET_FILE)
    keys.set("output", "..")
    draft = Draft(project, keys, samples, Notes(str(source), is_searched=not samples))
    if samples:
        draft.samples = with_scenes(samples, draft.config)
    else:
        search(draft)
    # Masks that were set before, or whose results may have been seen, were not set blind.
    if not is_result and not (source / CONFIG_FILE).exists():
        draft.notes.blind_choices = choices_digest(draft.config, draft.samples)
    return draft


def _from_record(results: Path) -> tuple[SettingsFile, list[Sample]]:
    record = read_record(results / RECORD_FILE)
    config = check_config(record["config"], RECORD_FILE)
    given = config.model_dump(mode="json", exclude_defaults=True)
    text = yaml.safe_dump(given, sort_keys=False, allow_unicode=True) if given else ""
    return SettingsFile(_HEADING + text), [_as_listed(s, config) for s in recorded_samples(record)]


def _as_listed(sample: Sample, config: Config) -> Sample:
    """Empty the cells that the configuration filled in, so that changing it reaches them."""
    usual = with_defaults(Sample("", ()), config)
    same = (key for key in SAMPLE_DEFAULTS if getattr(sample, key) == getattr(usual, key))
    return replace(sample, **dict.fromkeys(same))  # type: ignore[arg-type]


def _from_files(source: Path, results: Path) -> tuple[SettingsFile, list[Sample]]:
    """Take over the configuration and the sheet that `gcops init` or the user has put there."""
    path = source / CONFIG_FILE
    config = load_config(path if path.is_file() else None)
    keys = SettingsFile(read_text(path) if path.is_file() else _HEADING)
    for key, place in (("plate_map", config.plate_map), ("roi", config.roi)):
        if isinstance(place, Path):
            keys.set(key, str(place))
    for role, paths in config.controls.given.items():
        keys.set(f"controls.{role}", list(map(str, paths)))
    named = config.samples or [source / SHEET_FILE if (source / SHEET_FILE).is_file() else source]
    if named == [source]:
        return keys, []
    return keys, gather_samples(config.model_copy(update={"samples": named}), results, print)
