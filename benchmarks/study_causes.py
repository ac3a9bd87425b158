"""Print why the rates in docs/validation/study.md differ from the paper's, cause by cause."""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from gcops_lib import costes_test, gcops_test, ripley_test
from gcops_lib.config.scenario import Scenario
from gcops_lib.config.study import built_in_scenarios
from gcops_lib.stats.ripley import object_centres
from gcops_lib.study.harness import Experiment
from gcops_lib.study.pairs import Pair

PValues = Iterator[tuple[str, float]]
Trial = Callable[[Pair, np.random.Generator], PValues]

MARGIN = 6


def ripley_radii(pair: Pair, rng: np.random.Generator) -> PValues:
    for largest in (2.5, 25):
        result = ripley_test(pair.a, pair.b, max_radius=largest, rng=rng)
        yield f"Ripley, radii {largest / 5:g} to {largest:g}", result.pvalue


def costes_blocks(*sides: int) -> Trial:
    def trial(pair: Pair, rng: np.random.Generator) -> PValues:
        a, b = pair.images or (pair.a, pair.b)
        for side in sides if pair.level == 0 else ():
            yield f"Costes, blocks of {side}", costes_test(a, b, block=side, rng=rng).pvalue

    return trial


def _centres(mask: np.ndarray) -> np.ndarray:
    marked = np.zeros_like(mask)
    centres, _ = object_centres(mask, np.ones_like(mask))
    marked[tuple(centres.T)] = True
    return marked


def ripley_away_from_faces(pair: Pair, rng: np.random.Generator) -> PValues:
    if pair.level == 0:
        inner = (slice(MARGIN, -MARGIN),) * 3
        a, b = _centres(pair.a), _centres(pair.b)
        yield "Ripley, all centres", ripley_test(a, b, rng=rng).pvalue
        yield "Ripley, inner centres", ripley_test(a[inner], b[inner], rng=rng).pvalue


def overlap_against_distance(pair: Pair, rng: np.random.Generator) -> PValues:
    yield "Paper's GcoPS", gcops_test(pair.a, pair.b, alternative="greater").pvalue
    yield "Ripley", ripley_test(pair.a, pair.b, rng=rng).pvalue


def _trials() -> Iterator[tuple[Experiment, Trial]]:
    scenarios = built_in_scenarios()
    for name, trial in (
        ("spots", ripley_radii),
        ("spots", costes_blocks(2, 8)),
        ("level_sets_50", costes_blocks(15, 30)),
        ("volume_elongated", ripley_away_from_faces),
    ):
        yield Experiment(name, scenarios[name]), trial
    for shift in (1, 2):
        scenario = Scenario.model_validate({"spots": {"shift": shift, "forced": 0.05}})
        yield Experiment(f"shift {shift}", scenario), overlap_against_distance


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.study_causes", description=__doc__)
    parser.add_argument("--replicates", type=int, default=1000, help="default: 1000")
    replicates = parser.parse_args().replicates
    print("| Scenario | Test | Level | p < 0.05 |\n|---|---|---|---|")
    for experiment, trial in _trials():
        rng, rejected = np.random.default_rng(0), defaultdict(list)
        for replicate in range(replicates):
            for pair in experiment.pairs(replicate):
                for test, pvalue in trial(pair, rng):
                    rejected[test, pair.level].append(pvalue < 0.05)
        for (test, level), hits in sorted(rejected.items()):
            print(f"| {experiment.name} | {test} | {level:g} | {np.mean(hits):.1%} |", flush=True)


if __name__ == "__main__":
    main()
