"""The steps of a campaign: what each one's result depends on, and the files it must write."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from math import prod
from typing import Any

from gcops_lib.config.model import Config
from gcops_lib.config.variants import ROLES, Variant
from gcops_lib.files import digest
from gcops_lib.inputs.sample import ReadOptions
from gcops_lib.planning.library import code_digest
from gcops_lib.planning.paths import CAMPAIGN
from gcops_lib.planning.sample_json import pixels_and_regions, pixels_only, sample_to_json
from gcops_lib.planning.survey import Surveyed
from gcops_lib.results import sample as names
from gcops_lib.results.folder import RECORD_FILE
from gcops_lib.results.publishing import SUMMARY_TABLES
from gcops_lib.segmentation import uses_region

# A movie is segmented and tested in parts no larger than this.
FRAMES_PER_PART = 100
PIXELS_PER_PART = 2**27


@dataclass(frozen=True)
class Step:
    needs: list[tuple[str, str]]  # the owner and name of each step whose files it reads
    files: dict[str, list[str]]  # by kind, within its owner's folder
    task: dict[str, Any]  # all that its result depends on, earlier steps' digests included

    @cached_property
    def digest(self) -> str:
        return digest(self.task)


# By owner, which is a sample's key or CAMPAIGN, then by name. A step comes after those it needs.
Steps = dict[str, dict[str, Step]]


def sample_seed(seed: int, name: str) -> int:
    return int(digest([seed, name])[:12], 16)


def frame_parts(frames: int, shape: tuple[int, ...]) -> list[tuple[int, int]]:
    length = max(1, min(FRAMES_PER_PART, PIXELS_PER_PART // prod(shape)))
    return [(start, min(start + length, frames)) for start in range(0, frames, length)]


def sample_steps(
    entry: Surveyed,
    config: Config,
    options: ReadOptions,
    variants: list[Variant],
    kinds: Mapping[str, Any],
) -> dict[str, Step]:
    sample, test = entry.sample, config.test_settings
    steps: dict[str, Step] = {}

    def add(step: str, needs: list[str], files: dict[str, list[str]], **task: Any) -> str:
        task = {"name": sample.name, "step": step, "settings": {}, **task}
        task["needs"] = {need: steps[need].digest for need in needs}
        task["code"] = code_digest()
        steps[step] = Step([(entry.key, need) for need in needs], files, task)
        return step

    def rows(step: str, *tables: str) -> dict[str, list[str]]:
        return {"rows": [names.rows_file(table, step) for table in tables]}

    source = {"sample": sample_to_json(pixels_only(sample)), "options": asdict(options)}
    seed = sample_seed(config.seed, sample.name)
    files = {"preview": [names.PREVIEW_FILE]}
    base = [add("ingest", [], files, source=source, checksums=entry.checksums)]
    if sample.roi:
        with_roi = source | {"sample": sample_to_json(pixels_and_regions(sample))}
        files = {"regions": [names.REGIONS_FILE]}
        base.append(add("regions", base, files, source=with_roi, checksum=entry.roi_checksum))

    choices = [
        own[role]
        for v in variants
        for own in (dict(v), *v.get("named", {}).values())
        for role in ROLES
    ]
    own_kinds = {name: _in_use(kinds[name], choices) for name in entry.channels if name in kinds}
    needs = base if any(map(uses_region, choices)) else base[:1]
    chosen = {"kinds": own_kinds if any(one["method"] == "auto" for one in choices) else {}}
    parts, masks = frame_parts(entry.frames, entry.shape), []
    for number, frames in enumerate(parts, 1):
        part = number if len(parts) > 1 else None
        task: dict[str, Any] = {"source": source, "frames": frames, "part": part}
        files = {
            "masks": [names.mask_file(p, v["key"], part) for p in entry.pairs for v in variants]
        }
        files["spots"] = [names.spots_file(f"segment.{number}")]
        settings: dict[str, Any] = {"variants": variants}
        step = add(f"segment.{number}", needs, files, settings=settings, **task | chosen)
        masks.append(step)
        files = rows(f"test.{number}", "tests", "distances", "offsets", "structures", "profiles")
        files["objects"] = [names.objects_file(part)]
        task["kinds"] = own_kinds
        add(f"test.{number}", [*base, step], files, settings=test, seed=seed, **task)
    tested = list(steps)
    if len(parts) > 1:
        add("objects", tested, {"objects": [names.objects_file()]})
    if config.maps.enabled:
        files = rows("map", "windows") | {"maps": list(map(names.map_file, entry.pairs))}
        settings = config.maps.model_dump() | {"alternative": test["alternative"]}
        add("map", tested, files, settings=settings, seed=seed)
    if entry.frames > 1 and config.shifts.max_shift:
        files = rows("shift", "shifts", "leads")
        add("shift", base + masks, files, settings=config.shifts.model_dump())
    add("view", list(steps), {"view": [names.VIEW_FILE]})
    return steps


def _in_use(decision: Mapping[str, Any], choices: list[Any]) -> dict[str, Any]:
    """Leave out what the steps do not read, so that it cannot make them run again."""
    used = {key: value for key, value in decision.items() if key != "reason"}
    if not any(choice.get("kind") or choice.get("size") for choice in choices):
        own = {k: one for k, one in used["standards"].items() if k == decision["kind"]}
        used |= {"standards": own, "shape": None}
    if not any(choice["method"] == "auto" for choice in choices):  # only the checks then read it
        used["standards"] = {k: {"contrast": v["contrast"]} for k, v in used["standards"].items()}
    return used


def campaign_steps(samples: Steps, config: Config, record: dict[str, Any]) -> dict[str, Step]:
    steps: dict[str, Step] = {}

    def add(step: str, stages: str, files: dict[str, list[str]], **task: Any) -> None:
        owners = samples | {CAMPAIGN: steps}
        needs = [(o, s) for o in owners for s in owners[o] if s.split(".")[0] in stages.split()]
        task["needs"] = digest([owners[owner][need].digest for owner, need in needs])
        task["code"] = code_digest()
        steps[step] = Step(needs, files, task)

    fields = ("name", "key", "seed", "images", "scene")
    entries = [
        {field: entry[field] for field in fields}
        | {"steps": [s for s in entry["steps"] if s in ("ingest", "regions", "segment.1")]}
        for entry in record["samples"]
        if not entry["error"]
    ]
    settings = config.test.model_dump() | {"pairs": config.campaign.negative_control_pairs}
    *tables, pairs = (f"tables/{table}.csv" for table in SUMMARY_TABLES)
    files = {"tables": [pairs]}
    add("negative_control", "ingest regions segment", files, samples=entries, settings=settings)
    stages = "ingest regions segment test map shift negative_control"
    add("aggregate", stages, {"tables": [*tables, RECORD_FILE]}, record=record)
    files = {"report": ["report.html", "tables/results.xlsx"]}
    add("report", "view negative_control aggregate", files)
    return steps
