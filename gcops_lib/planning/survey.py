"""Read every sample's header before any job: its scenes, its size and its files' checksums."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from gcops_lib.errors import InputError, UsageError
from gcops_lib.files import digest, file_key, read_json_or, write_json
from gcops_lib.inputs.checksums import Checksums
from gcops_lib.inputs.formats import files_kept_open, is_image_path, list_scenes
from gcops_lib.inputs.patterns import real_files
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.planning.library import code_digest
from gcops_lib.planning.sample_json import pixels_only, sample_to_json


@dataclass(frozen=True)
class Surveyed:
    sample: Sample
    error: str = ""
    frames: int = 0
    shape: tuple[int, ...] = ()
    checksums: dict[str, str] = field(default_factory=dict)  # of all that the pixels rest on
    roi_checksum: str = ""
    pairs: tuple[tuple[int, int], ...] = ()
    channels: tuple[str, ...] = ()  # the names of those in a pair
    is_scene: bool = False  # one of several that a file was split into

    @cached_property
    def key(self) -> str:
        return file_key(self.sample.name)


def survey(
    samples: Iterable[Sample], options: ReadOptions, cache_file: Path | None
) -> list[Surveyed]:
    """Return one entry per scene, sorted by name. The cache spares untouched files a reading."""
    cache: dict[str, Any] = {"files": {}, "headers": {}}
    cache = read_json_or(cache_file, cache) if cache_file else cache
    checksums = Checksums(cache["files"])
    reading = [asdict(options), code_digest()]
    found, remembered = [], {}
    for sample in samples:
        key = digest([sample_to_json(pixels_only(sample)), _series_lengths(sample), reading])
        headers = cache["headers"].get(key)
        if not headers or not all(checksums.untouched(f) for h in headers for f in h["files"]):
            with files_kept_open():
                headers = list(_read_headers(sample, options))
        if not any("error" in header for header in headers):
            remembered[key] = headers
        entries = (_surveyed(sample, header, checksums) for header in headers)
        found += [replace(entry, is_scene=len(headers) > 1) for entry in entries]
    if cache_file:
        write_json(cache_file, {"files": checksums.seen, "headers": remembered}, indent=None)
    for name, count in Counter(entry.sample.name for entry in found).items():
        if count > 1:
            raise UsageError(f"Two samples are named '{name}'. Rename one in a sample sheet.")
    return sorted(found, key=lambda entry: entry.sample.name)


def _series_lengths(sample: Sample) -> list[int]:
    """A pattern may have gained files, while those that it had are untouched."""
    paths = (*sample.images, sample.mask_a, sample.mask_b)
    try:
        return [len(real_files(path)) for path in paths if path]
    except InputError:
        return []  # reading the header reports it


def scene_choices(sample: Sample) -> list[tuple[str | None, str]]:
    """Return each scene to analyse, with what it adds to the sample's name."""
    from gcops_lib.inputs.source.layer import axes_for

    first, names = sample.images[0], []
    if sample.scene is None and is_image_path(first):
        names = list_scenes(first, axes_for(first, sample.axes))
    if len(names) < 2:
        return [(sample.scene, "")]
    for mask in filter(None, (sample.mask_a, sample.mask_b)):
        if len(list_scenes(mask, sample.axes)) == 1:
            cause = f"one mask cannot serve the {len(names)} scenes of {first.name}"
            raise InputError(mask, cause, "Name its scene in the sheet's `scene` column.")
    distinct = len(set(names)) == len(names) and all(names)
    return [(str(n), f" - {name if distinct else n}") for n, name in enumerate(names, 1)]


def _read_headers(sample: Sample, options: ReadOptions) -> Iterator[dict[str, Any]]:
    from gcops_lib.inputs.source import open_sample

    try:
        scenes = scene_choices(sample)
    except InputError as error:
        yield {"scene": sample.scene, "suffix": "", "error": str(error)}
        return
    for scene, suffix in scenes:
        header: dict[str, Any] = {"scene": scene, "suffix": suffix}
        try:
            with open_sample(replace(sample, scene=scene), options, layout_only=True) as source:
                files = sorted(map(str, source.files))
                header |= {"frames": source.frames, "shape": source.shape, "files": files}
                header["pairs"] = source.pairs
                header["channels"] = [source.channels[c] for c in sorted({*chain(*source.pairs)})]
        except InputError as error:
            header["error"] = str(error)
        yield header


def _surveyed(row: Sample, header: dict[str, Any], checksums: Checksums) -> Surveyed:
    sample = replace(row, name=row.name + header["suffix"], scene=header["scene"])
    if "error" in header:
        return Surveyed(sample, header["error"])
    try:
        files = {name: checksums.of(name) for name in header["files"]}
        regions = real_files(sample.roi) if isinstance(sample.roi, Path) else []
        sums = [checksums.of(str(file)) for file in regions]
        if sums[1:]:
            files |= dict(zip(map(str, regions), sums, strict=True))
        roi = sums[0] if len(sums) == 1 else ""
    except InputError as error:
        return Surveyed(sample, str(error))
    pairs = tuple((a, b) for a, b in header["pairs"])
    return Surveyed(
        sample,
        "",
        header["frames"],
        tuple(header["shape"]),
        files,
        roi,
        pairs,
        tuple(header["channels"]),
    )
