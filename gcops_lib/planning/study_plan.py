"""Cut a study into chunks of replicates, and write the tasks that its jobs read.

A task is rewritten only when it changes, so only the scenarios that changed run again. Chunks
have fixed bounds, so a study that grows keeps those it has. Paths are relative to the folder.
"""

from collections.abc import Mapping
from math import ceil, prod
from pathlib import Path
from typing import Any

import gcops_lib
from gcops_lib.config.scenario import Scenario
from gcops_lib.config.study import StudySettings
from gcops_lib.errors import GcopsError, UsageError
from gcops_lib.files import file_key, read_json, write_json
from gcops_lib.planning.library import code_digest, versions
from gcops_lib.planning.resources import BASE_MB
from gcops_lib.results.folder import FORMAT_VERSION
from gcops_lib.results.publishing import STATE, Outputs

PAGE = "study.html"
RATES, PVALUES, RECORD = "study/rates.csv", "study/pvalues.csv", "study/record.json"
PLAN = f"{STATE}/study/plan.json"
STUDY_OUTPUTS = Outputs((PAGE, RATES, PVALUES, RECORD, "study/figures/*.svg"), PLAN, RECORD)
TASK = f"{STATE}/study/{{key}}/ticket.json"
CHUNK = f"{STATE}/study/{{key}}/{{start}}-{{stop}}.csv"

_CHUNK_LENGTHS = (100, 50, 20, 10, 5, 2)
_PIXELS_PER_CHUNK = 8e7
_BYTES_PER_PIXEL = 80
_PIXELS_PER_MINUTE = 1e7  # of all cases; several times slower than a core is


def write_study_plan(settings: StudySettings, seed: int, folder: Path) -> None:
    chosen = settings.chosen()
    for name, scenario in chosen.items():
        _check_reachable(name, scenario)
    shared = {"seed": seed, "alternative": settings.alternative, "methods": settings.methods}
    chunks = {file_key(name): _chunks(name, one, settings) for name, one in chosen.items()}
    for name, scenario in chosen.items():
        content = scenario.model_dump(mode="json", exclude={"description"})
        task = {"name": name, "scenario": content, **shared, "code": code_digest()}
        write_json(folder / TASK.format(key=file_key(name)), task)
    record = {
        "format_version": FORMAT_VERSION,
        "gcops_version": gcops_lib.__version__,
        "versions": versions(),
        **shared,
        "alpha": settings.alpha,
        "replicates": settings.replicates,
        "scenarios": {
            n: one.model_dump(mode="json", exclude_none=True) for n, one in chosen.items()
        },
    }
    plan = {"record": record, "chunks": chunks, "code": code_digest()}
    write_json(folder / PLAN, plan)


def study_is_current(folder: Path) -> bool:
    page = folder / PAGE
    return page.exists() and page.stat().st_mtime >= (folder / PLAN).stat().st_mtime


def _check_reachable(name: str, scenario: Scenario) -> None:
    from gcops_lib.simulate.level_sets import field_correlation

    if sets := scenario.level_sets:
        for rho in sets.rho or ():
            try:
                field_correlation(rho, sets.tau)
            except GcopsError as error:
                raise UsageError(
                    f"study.scenarios.{name}: {error}. Choose a rho in that range, or another tau."
                ) from None


def _chunks(name: str, scenario: Scenario, settings: StudySettings) -> list[tuple[int, int]]:
    total = max(scenario.replicates_of(method, settings.replicates) for method in settings.methods)
    if not total:
        raise UsageError(
            f"study.scenarios.{name}: its limits leave no method to run. Raise one. "
            "The method proximity needs a scenario of spots."
        )
    pixels = prod(scenario.shape)
    length = next((n for n in _CHUNK_LENGTHS if n * pixels <= _PIXELS_PER_CHUNK), 1)
    return [(start, min(start + length, total)) for start in range(0, total, length)]


class StudyJobs:
    """The planned chunks as the rules and the summary see them; none if no study is planned."""

    def __init__(self, folder: Path) -> None:
        plan = read_json(folder / PLAN) if (folder / PLAN).exists() else {}
        self.record: dict[str, Any] = plan.get("record", {})
        self._chunks: dict[str, list[list[int]]] = plan.get("chunks", {})
        self.scenarios = {
            name: Scenario.model_validate(content)
            for name, content in self.record.get("scenarios", {}).items()
        }
        self._by_key = {file_key(name): one for name, one in self.scenarios.items()}

    def chunks_of(self, name: str) -> list[str]:
        key = file_key(name)
        return [CHUNK.format(key=key, start=start, stop=stop) for start, stop in self._chunks[key]]

    def chunks(self, wildcards: Mapping[str, str]) -> list[str]:
        return [path for name in self.scenarios for path in self.chunks_of(name)]

    def memory(self, wildcards: Mapping[str, str], attempt: int) -> int:
        return _memory_mb(self._by_key[wildcards["key"]]) * attempt

    def minutes(self, wildcards: Mapping[str, str], attempt: int) -> int:
        scenario = self._by_key[wildcards["key"]]
        pairs = (int(wildcards["stop"]) - int(wildcards["start"])) * _cases(scenario)
        return (5 + ceil(pairs * prod(scenario.shape) / _PIXELS_PER_MINUTE)) * attempt

    def summary_memory(self, wildcards: Mapping[str, str], attempt: int) -> int:
        largest = max(map(_memory_mb, self.scenarios.values()), default=BASE_MB)
        pairs = self.record.get("replicates", 0) * sum(map(_cases, self.scenarios.values()))
        return (largest + ceil(pairs / 200)) * attempt


def _memory_mb(scenario: Scenario) -> int:
    return BASE_MB + ceil(prod(scenario.shape) * _BYTES_PER_PIXEL / 1e6)


def _cases(scenario: Scenario) -> int:
    return len(scenario.levels) * (len(scenario.spots.segmentation) if scenario.spots else 1)
