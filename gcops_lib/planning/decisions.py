"""What planning learns from pixels, because every sample's jobs depend on it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from gcops_lib.config.model import Config
from gcops_lib.config.variants import expand_variants
from gcops_lib.errors import InputError, UsageError
from gcops_lib.files import digest, read_json_or, write_json
from gcops_lib.inputs.region import RegionsByFrame
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.planning.library import code_digest
from gcops_lib.planning.sample_json import pixels_and_regions, pixels_only, sample_to_json
from gcops_lib.planning.survey import Surveyed, survey
from gcops_lib.results.publishing import STATE
from gcops_lib.workers.pool import in_workers

# More would make planning slow, and would seldom change a vote.
VOTERS = 12


class Decisions:
    """Remembers each answer in a file, under a digest of all that it rests on."""

    def __init__(self, cache_file: Path) -> None:
        self._file, self._known = cache_file, read_json_or(cache_file, {})
        self._code = code_digest()
        self._used: dict[str, Any] = {}

    def _key(self, basis: Any) -> str:
        return digest([self._code, basis])

    def _remembered(self, basis: Any, find: Callable[[], Any]) -> Any:
        key = self._key(basis)
        self._used[key] = self._known[key] if key in self._known else find()
        return self._used[key]

    def save(self) -> None:
        write_json(self._file, self._used, indent=None)

    def controls(self, config: Config, like: Sample, folder: Path) -> dict[str, Any]:
        """Measure the controls, which must have the channels of the sample `like`."""
        surveyed = survey_controls(config, folder / STATE / "controls.json")
        checksums = {
            f: s for found in surveyed.values() for e in found for f, s in e.checksums.items()
        }
        samples = {role: [entry.sample for entry in found] for role, found in surveyed.items()}
        variant = expand_variants(config.segmentation)[0]
        given = samples, pixels_only(like), config.read_options, variant
        record = self._remembered([given, checksums], partial(_measure, *given))
        return record | {"checksums": checksums}

    def kinds(self, entries: Sequence[Surveyed], options: ReadOptions) -> dict[str, Any]:
        """Return each channel's kind and standard."""
        chosen, bases, new = list(voters(entries)), [], {}
        for entry in chosen:
            sample = pixels_and_regions(entry.sample)
            basis = sample_to_json(sample), entry.checksums, entry.roi_checksum, asdict(options)
            bases.append(key := self._key(basis))
            if key not in self._known:
                new[key] = sample
        found = in_workers(partial(_look_at, options=options), list(new.values()))
        self._known |= zip(new, found, strict=True)
        self._used |= {key: self._known[key] for key in bases}
        looks = [(e.sample.condition, self._known[k]) for e, k in zip(chosen, bases, strict=True)]
        return self._remembered(looks, lambda: in_workers(_decide, [looks])[0])


def voters(entries: Sequence[Surveyed]) -> Iterator[Surveyed]:
    """Yield for each channel a few samples that have it.

    The conditions take turns. Within each, the order is that of a digest of the samples' names,
    so a new sample seldom joins the voters.
    """
    turns, taken, votes = {}, Counter[str](), Counter[str]()
    for entry in sorted(entries, key=lambda entry: digest(entry.sample.name)):
        turns[entry.key] = taken[entry.sample.condition], digest(entry.sample.name)
        taken[entry.sample.condition] += 1
    for entry in sorted(entries, key=lambda entry: turns[entry.key]):
        if any(votes[channel] < VOTERS for channel in entry.channels):
            votes.update(entry.channels)
            yield entry


def survey_controls(config: Config, cache_file: Path | None = None) -> dict[str, list[Surveyed]]:
    """Read each kind of control as samples are read. One that cannot be read stops the run."""
    from gcops_lib.planning.samples import control_samples  # `gcops test` seldom needs pairing

    surveyed = {}
    for role in config.controls.given:
        samples = control_samples(config, role)
        cache = cache_file and cache_file.with_stem(f"{cache_file.stem}.{role}")
        surveyed[role] = survey(samples, config.read_options, cache)
        if errors := [entry.error for entry in surveyed[role] if entry.error]:
            raise UsageError(f"controls.{role}: {errors[0]}")
    return surveyed


def _measure(*arguments: Any) -> dict[str, Any]:
    from gcops_lib.stages.controls import measure_controls

    return measure_controls(*arguments)


def _look_at(sample: Sample, options: ReadOptions) -> dict[str, Any]:
    from gcops_lib.analysis.kinds import look_at
    from gcops_lib.inputs.source import open_sample
    from gcops_lib.stages.regions import find_regions

    try:
        with open_sample(sample, options) as source:
            regions = find_regions(sample, source, lambda _: None, few_frames=True)
            return look_at(source, RegionsByFrame(regions, source.shape))
    except (InputError, MemoryError):
        return {}  # its own job will say why


def _decide(looks: list[tuple[str, dict[str, Any]]]) -> dict[str, Any]:
    from gcops_lib.analysis.kinds import decide_kinds

    return decide_kinds(looks)
