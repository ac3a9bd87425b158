"""Gather a campaign's samples from a sheet or from files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from gcops_lib.columns import SAMPLE, TABLES
from gcops_lib.config.model import SAMPLE_DEFAULTS, Config
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import InputError, UsageError
from gcops_lib.inputs.formats.unread import unread_format
from gcops_lib.inputs.pairing import Discovery, discover_samples, format_pairing
from gcops_lib.inputs.pairing.conditions import propose_conditions
from gcops_lib.inputs.pairing.summary import printable
from gcops_lib.inputs.pairing.wells import with_wells
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.sheet import is_sample_sheet, read_sheet
from gcops_lib.inputs.sheet.header import plain
from gcops_lib.inputs.sheet.plate_map import apply_plate_map, is_named_as_plate_map, read_plate_map
from gcops_lib.planning.defaults import with_defaults
from gcops_lib.planning.proposal import ask_about_guesses
from gcops_lib.planning.survey import Surveyed
from gcops_lib.results.publishing import own_paths

Say = Callable[[str], None]
_LISTED = 12


def gather_samples(config: Config, folder: Path, say: Say) -> list[Sample]:
    inputs = config.samples
    if not inputs:
        raise UsageError(
            "No samples are named. Give images, a folder or a sample sheet, on the command line "
            "or under `samples:` in the configuration."
        )
    for path in inputs:
        if not path.exists():
            raise UsageError(f"{path}: no such file or folder. Check the path.")
    sheets = [path for path in inputs if path.is_file() and is_sample_sheet(path)]
    if sheets and len(inputs) > 1:
        raise UsageError(f"{sheets[0]}: a sample sheet must be the only input. Name it alone.")
    if sheets:
        return without_clashes(_from_sheet(sheets[0], config, say), say)
    discovery = find_samples(config, folder, say)
    if discovery.guesses:
        ask_about_guesses(discovery, config.samples, folder, say)
    elif (proposed := propose_conditions(discovery.samples)) != discovery.samples:
        changed = zip(discovery.samples, proposed, strict=True)
        names = {new.condition: None for old, new in changed if new.condition != old.condition}
        found = Diagnostic(
            "groups_in_names",
            case="conditions" if names else None,
            conditions=list(names)[:_LISTED],
        )
        say(printable(str(found)))
    return without_clashes(discovery.samples, say)


def control_samples(config: Config, role: str) -> list[Sample]:
    """Gather one kind of control. A doubtful pairing is refused, as nobody would see it."""
    paths = config.controls.given[role]
    if missing := [path for path in paths if not path.exists()]:
        raise UsageError(f"controls.{role}: {missing[0]}: no such file or folder. Check the path.")
    if len(paths) == 1 and paths[0].is_file() and is_sample_sheet(paths[0]):
        samples = read_sheet(paths[0])
    else:
        found = discover_samples(paths, join=config.join_series, axes=config.axes, rgb=config.rgb)
        if found.guesses or not found.samples:
            raise UsageError(
                f"controls.{role}: {paths[0]}: its files could not be paired into images. List "
                "them in a sample sheet, as `gcops init` proposes one, and name that."
            )
        samples = found.samples
    return [replace(with_defaults(sample, config), roi=None, cells=None) for sample in samples]


def find_samples(config: Config, folder: Path, say: Say) -> Discovery:
    """Search the inputs, place the samples on their plates, and show the result."""
    inputs = config.samples
    controls = [path for paths in config.controls.given.values() for path in paths]
    excluded = own_paths(folder, inputs) + [path for path in controls if path not in inputs]
    found = discover_samples(
        inputs, excluded, join=config.join_series, axes=config.axes, rgb=config.rgb
    )
    beside = [path for path, _ in found.skipped if is_named_as_plate_map(path)]
    has_wells = any("well" in sample.extra for sample in found.proposal)
    plate_map = config.plate_map or (beside[0] if len(beside) == 1 and has_wells else None)
    remarks: dict[str, None] = {}

    def completed(samples: list[Sample]) -> list[Sample]:
        # What the user sets holds over what an index file says.
        given = {key: None for key in SAMPLE_DEFAULTS if getattr(config, key) and key != "roi"}
        samples = [replace(sample, **given) for sample in samples]  # type: ignore[arg-type]
        return _on_plate(samples, plate_map, remarks.setdefault) if plate_map else samples

    samples = completed(found.samples) if found.samples else []
    proposal = completed(found.proposal) if found.guesses else samples
    skipped = [(path, why) for path, why in found.skipped if path != plate_map]
    found = replace(found, samples=samples, proposal=proposal, skipped=skipped)
    say("\n".join([format_pairing(found), *remarks]))
    if not samples:
        for path, why in skipped:
            if why.code != "index_file" and (unread := unread_format(path)):
                raise UsageError(f"No sample was found. {InputError(path, *unread)}")
        raise UsageError(
            f"{inputs[0]}: no sample was found. Name a folder of images, or list the files in a "
            "sample sheet."
        )
    return found


def _from_sheet(path: Path, config: Config, say: Say) -> list[Sample]:
    samples = read_sheet(path)
    if config.plate_map:
        return _on_plate(samples, config.plate_map, say)
    wells = [text for s in samples for title, text in s.extra.items() if plain(title) == "well"]
    wells = [well for well in wells if well]
    if len(set(wells)) < len(wells) and not any(sample.replicate for sample in samples):
        say(str(Diagnostic("wells_without_replicates")))
    return samples


def _on_plate(samples: list[Sample], path: Path, say: Callable[[str], object]) -> list[Sample]:
    samples, unlisted = apply_plate_map(with_wells(samples, is_plate=True), read_plate_map(path))
    say(str(Diagnostic("plate_map_used", path=path)))
    if unlisted:
        more = f" and {len(unlisted) - _LISTED} more" * (len(unlisted) > _LISTED)
        wells = printable(", ".join(unlisted[:_LISTED]) + more)
        say(str(Diagnostic("wells_not_in_map", wells=wells)))
    if without := sum(all(plain(title) != "well" for title in s.extra) for s in samples):
        say(str(Diagnostic("samples_without_well", count=without, samples=len(samples))))
    return samples


def with_scene_wells(surveyed: Sequence[Surveyed], config: Config) -> list[Surveyed]:
    """Place the scenes of a file that holds a whole plate, which are known once it is read."""
    own = [i for i, e in enumerate(surveyed) if e.is_scene and "well" not in e.sample.extra]
    placed = with_wells([surveyed[i].sample for i in own], is_plate=bool(config.plate_map))
    if config.plate_map and placed:
        placed = apply_plate_map(placed, read_plate_map(config.plate_map))[0]
    changed = dict(zip(own, without_clashes(placed, lambda _: None), strict=True))
    return [replace(e, sample=changed.get(i, e.sample)) for i, e in enumerate(surveyed)]


def without_clashes(samples: Sequence[Sample], say: Say) -> list[Sample]:
    """Rename the user's own columns that have the title of a column of the results."""
    titles = dict.fromkeys(title for sample in samples for title in sample.extra)
    taken = {*SAMPLE, *TABLES["tests"]}
    renamed = {}
    for title in [title for title in titles if title.casefold() in taken]:
        renamed[title] = f"sheet_{title}"
        while renamed[title] in titles:
            renamed[title] = f"sheet_{renamed[title]}"
        say(
            f"The results have a column '{title}' too, so yours is '{renamed[title]}' in tests.csv."
        )
    return [
        replace(sample, extra={renamed.get(t, t): text for t, text in sample.extra.items()})
        for sample in samples
    ]
