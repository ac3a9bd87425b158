"""The kind, the mask, the checks and the verdicts on simulations that the fit did not see."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.kinds.fit import shape_of
from benchmarks.row import best_time
from benchmarks.simulate.kinds import SCENES, simulate_channel
from gcops_lib.analysis.decide import mask_fault, overlap_verdict
from gcops_lib.analysis.overlap import measure_overlap
from gcops_lib.analysis.records import Settings
from gcops_lib.segmentation import run_segmentation, segment
from gcops_lib.segmentation.checks import MaskCheck, MaskFit
from gcops_lib.segmentation.kinds import Classification, classify
from gcops_lib.simulate.spots import simulate_spots

SEED = 2


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def header(*cells: str) -> str:
    return row(*cells) + "\n" + "|---" * len(cells) + "|"


def judged(a: np.ndarray, b: np.ndarray, roi: np.ndarray | None = None) -> dict:
    overlap = measure_overlap(a, b, roi, Settings(), bounds=False)
    return {"verdict": overlap_verdict(overlap, Settings()), "phi": overlap.plain.phi}


def _seed(*numbers: int) -> np.random.SeedSequence:
    return np.random.SeedSequence([SEED, *numbers])


def _overlap(a: np.ndarray, b: np.ndarray) -> float:
    return 2 * np.sum(a & b) / (a.sum() + b.sum()) if (a | b).any() else 1.0


def kinds(count: int) -> Iterator[str]:
    yield header("Scene", "Kind right, 2D", "3D", "Dice: `auto`", "`atlas`", "`otsu`")
    right = []
    for number, scene in enumerate(SCENES):
        rows = []
        for replicate in range(count):
            drawn = simulate_channel(scene, shape_of(replicate), _seed(number, replicate))
            found = run_segmentation(drawn.image, "auto")
            masks = found.mask, segment(drawn.image), segment(drawn.image, "otsu")
            overlaps = [_overlap(mask, drawn.truth) for mask in masks]
            rows.append([drawn.image.ndim, found.kind == drawn.kind, *overlaps])
        table = np.array(rows)
        right += table[:, 1].tolist()
        shares = (f"{table[table[:, 0] == ndim, 1].mean():.0%}" for ndim in (2, 3))
        yield row(scene, *shares, *(f"{dice:.2f}" for dice in np.median(table[:, 2:], axis=0)))
    yield f"\nKind right in {np.mean(right):.1%} of {len(right)} images."


def checks(count: int) -> Iterator[str]:
    """Yield how often masks are flagged, by their Dice overlap with the truth."""
    rows = []
    for number, scene in enumerate(SCENES):
        for replicate in range(count // 2):
            drawn = simulate_channel(scene, shape_of(replicate), _seed(number, replicate))
            check = MaskCheck(drawn.image)
            others = (segment(drawn.image, method) for method in ("atlas", "wavelet", "otsu"))
            for mask in (drawn.truth, *others):
                flagged = mask_fault(MaskFit(check, mask)) is not None
                rows.append([_overlap(mask, drawn.truth), flagged])
    dice, flags = np.transpose(rows)
    yield header("Dice with the truth", "Masks", "Flagged")
    for name, low, high in ("0.6 or more", 0.6, 2), ("0.3 to 0.6", 0.3, 0.6), ("Under 0.3", 0, 0.3):
        chosen = (dice >= low) & (dice < high)
        yield row(name, chosen.sum(), f"{flags[chosen].mean():.1%}")


def independent(count: int) -> Iterator[str]:
    """Pair each image of a scene with the next four. All share the lamp's fall-off."""
    yield header("Scene", "Pairs", "`colocalized`", "`excluding`", "`not_testable`")
    for number, scene in enumerate(SCENES):
        seeds = (
            np.random.SeedSequence([SEED + 1, number, replicate]) for replicate in range(count)
        )
        masks = [segment(simulate_channel(scene, (192, 192), s).image, "auto") for s in seeds]
        pairs = [(a, masks[i - step]) for i, a in enumerate(masks) for step in (1, 2, 3, 4)]
        verdicts = np.array([judged(*pair)["verdict"] for pair in pairs])
        named = ("colocalized", "excluding", "not_testable")
        yield row(scene, len(pairs), *(f"{np.mean(verdicts == name):.1%}" for name in named))


def power(count: int) -> Iterator[str]:
    yield header("The study's spots", "Paired", "`colocalized`: `auto`", "`atlas`")
    cases: dict[str, tuple[dict, tuple[float, ...]]] = {
        "Without noise": ({"noise": False}, (0.025, 0.05)),
        "With noise": ({}, (0, 0.025, 0.05)),
        "Partners 3 pixels apart": ({"shift": 3}, (0.05, 0.2)),
        "A fifth of the light": ({"amplitude": 6}, (0.1,)),
    }
    for name, (settings, shares) in cases.items():
        for forced in shares:
            found = np.zeros(2)
            for replicate in range(count):
                pair = simulate_spots(forced=forced, rng=_seed(replicate), **settings)
                for i, method in enumerate(("auto", "atlas")):
                    masks = (segment(image, method) for image in (pair.a, pair.b))
                    found[i] += judged(*masks)["verdict"] == "colocalized"
            yield row(name, f"{forced:.1%}", *(f"{share:.1%}" for share in found / count))


def _check_anew(image: np.ndarray, own: Classification, masks: list[np.ndarray]) -> object:
    check = MaskCheck(image, own=own)
    return [mask_fault(MaskFit(check, mask)) for mask in masks]


def speed(_count: int) -> Iterator[str]:
    def milliseconds(work: Callable[[], object]) -> str:
        return f"{1000 * best_time(work, clock=time.process_time, rounds=5):.0f} ms"

    yield header("512², CPU time", "`auto`", "of which the kind", "`atlas`", "Checking three masks")
    for scene in ("spots", "tubules", "nuclei", "noise"):
        image = np.rint(simulate_channel(scene, (512, 512), SEED).image + 100.0).astype(np.uint16)
        work: tuple[Callable[[], object], ...] = (
            partial(segment, image, "auto"),
            partial(classify, image),
            partial(segment, image),
            partial(_check_anew, image, classify(image), [segment(image, "auto")] * 3),
        )
        yield row(scene, *map(milliseconds, work))
