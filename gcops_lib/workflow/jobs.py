"""The planned jobs as the rules see them. Most methods return a function of a job's wildcards."""

import os
import sys
from collections.abc import Callable, Iterable
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

from snakemake.io import ancient, directory, expand

from gcops_lib.files import read_json_or
from gcops_lib.planning.library import PACKAGE, PIPELINE
from gcops_lib.planning.paths import CAMPAIGN, home, plan_path, record_path
from gcops_lib.planning.resources import BASE_MB, LEAST_WHOLE_SAMPLES, MOST_THREADS, Size
from gcops_lib.platforms import IS_WINDOWS
from gcops_lib.results.publishing import JOBS_FILE, SUMMARY_TABLES

Files = Callable[[Any], Any]
SMALL_SAMPLES = "small_samples"  # the group that cluster profiles name
_LAST_RECORD = "steps/view.json"
_NO_CAMPAIGN = {"steps": {}, "sizes": {}, "variants": [], "layouts": [], "shared_figures": False}


class Layout(NamedTuple):
    """Samples whose masks and maps have the same names."""

    number: int
    keys: str  # a regular expression
    pairs: list[str]
    part: str  # "1", or a wildcard for a movie that comes in parts
    suffix: str


class WholeLayout(NamedTuple):
    """Samples whose steps all write files of the same names."""

    number: int
    keys: str
    files: list[str]


def _expressions(layouts: list[Any]) -> list[str]:
    """The commonest layout takes all keys but the others', which keeps its expression short."""
    others = ["|".join(keys) for _, keys in layouts[1:]]
    return [(f"(?!(?:{'|'.join(others)})/)" if others else "") + r"[\w-]+", *others]


class Jobs:
    """`prefix` leads from Snakemake's working directory to the result folder."""

    is_local = may_join_steps = False
    local_cores = 1
    other_tables = tuple(t for t in SUMMARY_TABLES[:-1] if t not in ("tests", "conditions"))

    def __init__(self, folder: Path, prefix: str, rule_prefix: str, conda: bool) -> None:
        self.folder, self._prefix, self._rule_prefix = folder, prefix, rule_prefix
        self._python = "python" if conda else sys.executable
        self._index = read_json_or(folder / JOBS_FILE, _NO_CAMPAIGN)
        self.variants, self._steps = self._index["variants"], self._index["steps"]
        self._sizes = {key: Size(**size) for key, size in self._index["sizes"].items()}
        self._parts = sum(size.parts for size in self._sizes.values() if size.large)

    @property
    def layouts(self) -> list[Layout]:
        listed = self._index["layouts"] or [[[[], False], []]]
        keys = _expressions(listed)
        return [
            Layout(n + 1, keys[n], pairs, *(("{part}", ".part{part}") if in_parts else ("1", "")))
            for n, ((pairs, in_parts), _) in enumerate(listed)
        ]

    @property
    def whole_layouts(self) -> list[WholeLayout]:
        """Empty unless each sample is to be one job."""
        listed = self._index.get("whole_layouts") if self.may_join_steps else None
        if not listed:
            return []
        return [
            WholeLayout(n + 1, keys, [f for f in listed[n][0] if f != _LAST_RECORD])
            for n, keys in enumerate(_expressions(listed))
        ]

    def name(self, rule: str, layout: Layout | WholeLayout | None = None) -> str:
        return (
            self._rule_prefix + rule + (f"_{layout.number}" if layout and layout.number > 1 else "")
        )

    def out(self, pattern: str, **values: Any) -> Any:
        """A path in the result folder, or one for each combination of the values."""
        paths = expand(self._prefix + pattern, allow_missing=True, **values)
        return paths[0] if all(isinstance(value, str) for value in values.values()) else paths

    def figures(self, pattern: str) -> Any:
        """Snakemake deletes an output folder, so one with a user's files in it is not declared."""
        return [] if self._index["shared_figures"] else directory(self.out(pattern))

    def workbook(self, path: str) -> Any:
        """Snakemake deletes outputs first, which fails on Windows while Excel shows one."""
        return [] if IS_WINDOWS else self.out(path)

    def plan(self, stage: str) -> Files:
        def plan_file(wildcards: Any) -> Any:
            owner, step = self._step(stage, wildcards)
            path = self._prefix + plan_path(owner)
            return ancient(path) if step["current"] else path

        return plan_file

    def reads(self, stage: str, kind: str) -> Files:
        """The files of one kind from the steps that this one needs."""

        def files(wildcards: Any) -> Any:
            _, step = self._step(stage, wildcards)
            paths = self._files(step["needs"], kind)
            if not step["current"]:
                return [self._prefix + path for path in paths]
            # Neither a new date nor the return of a deleted file is a reason to run it again.
            root = f"{self.folder}{os.sep}"
            return [ancient(self._prefix + p) for p in paths if os.path.exists(root + p)]  # noqa: PTH110

        return files

    def every(self, kind: str) -> list[str]:
        steps = [(owner, step) for owner, own in self._steps.items() for step in own]
        return [self._prefix + path for path in self._files(steps, kind)]

    def _files(self, steps: Iterable[tuple[str, str]], kind: str) -> list[str]:
        if kind == "record":
            return [record_path(owner, step) for owner, step in steps]
        return [
            home(o) + name for o, s in steps for name in self._steps[o][s]["files"].get(kind, ())
        ]

    def _step(self, stage: str, wildcards: Any) -> tuple[str, dict[str, Any]]:
        owner = wildcards.get("key", CAMPAIGN)
        own = self._steps.get(owner, {})
        step = own.get(stage) or own.get(f"{stage}.{wildcards.get('part', 1)}")
        if not step:
            raise LookupError(f"No step '{stage}' is planned for {owner}. Is it a sample's key?")
        return owner, step

    def script(self, name: str) -> Callable[[Any], list[str]]:
        runner = PACKAGE / "workflow" / "run_script.py"
        # A function, so that braces in a path are not taken for a wildcard.
        return lambda _: [
            self._python,
            "-SP",
            str(runner),
            str(PIPELINE / "scripts" / f"{name}.py"),
        ]

    def caption(self, name: str) -> str:
        return str(PACKAGE / "report" / "captions" / f"{name}.rst")

    def group(self, wildcards: Any) -> str | None:
        """Small samples share cluster jobs; a large one spreads over many."""
        if self.is_local:  # a local run ignores groups, but its dry run would work them out
            return None
        if "key" not in wildcards.keys():  # noqa: SIM118
            return "gcops_summary"
        size = self._sizes.get(wildcards.key)
        return SMALL_SAMPLES if size and not size.large else None

    def threads(self, wildcards: Any) -> int:
        return 2 if self._sizes[wildcards.key].large else 1

    def spare_threads(self, wildcards: Any) -> int:
        """Threads gain less than jobs side by side, so a sample gets only idle cores."""
        if not self._sizes[wildcards.key].large:
            return 2 if self.local_cores >= 2 * len(self._sizes) else 1
        return max(1, min(self.local_cores // self._parts, MOST_THREADS))

    def summary_threads(self, wildcards: Any) -> int:
        return 2 if len(self._sizes) >= LEAST_WHOLE_SAMPLES else 1

    def memory(self, stage: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: self._sizes[wildcards.key].memory_mb(stage) * attempt

    def minutes(self, stage: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: self._sizes[wildcards.key].minutes(stage) * attempt

    def summary_memory(self, wildcards: Any, attempt: int) -> int:
        rows = sum(size.frames * size.variants for size in self._sizes.values())
        largest = max((size.memory_mb("test") for size in self._sizes.values()), default=BASE_MB)
        return (largest + BASE_MB + ceil(rows / 50)) * attempt

    def summary_minutes(self, wildcards: Any, attempt: int) -> int:
        return (30 + ceil(sum(size.frames for size in self._sizes.values()) / 200)) * attempt
