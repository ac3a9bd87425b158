"""Whole runs of `gcops run`: cost per sample, memory, and growth with the size of the work."""

import shutil
from collections.abc import Iterator

from benchmarks.beside_release import RIVAL, warm_up_both
from benchmarks.compare import speed_row
from benchmarks.measure import Cost, campaign, cost, run
from benchmarks.row import Row, duration

THREE_VARIANTS = "segmentation: {spots: atlas, wavelet: wavelet, otsu: otsu}"
LEAST_WORK = "segmentation: {otsu: otsu}\nobjects: {enabled: false}\nmaps: {enabled: false}"


def _growth(work: str, small: Cost, large: Cost) -> Row:
    ratio = large.seconds / small.seconds
    measured = f"{duration(large.seconds)} against {duration(small.seconds)}"
    return Row(f"Workflow, {work}", measured, f"{ratio:.1f}× the time", "at most 12×", ratio <= 12)


def _beside_release(work: str, side: int, frames: int = 1) -> tuple[Cost, list[Row]]:
    """Run one sample with each version's defaults."""
    with campaign(1, side, frames) as home:
        ours = run(home)
        shutil.rmtree(home / "out")
        theirs = run(home, release=True)
    memory = f"{ours.peak_mb / theirs.peak_mb:.2f}× that of {RIVAL} ({theirs.peak_mb:,.0f} MB)"
    is_less = ours.peak_mb <= theirs.peak_mb
    return ours, [
        speed_row(f"Workflow, {work}", ours.seconds, theirs.seconds, RIVAL, 1),
        Row("Its memory", f"{ours.peak_mb:,.0f} MB", memory, "at most 1×", is_less),
    ]


def planning() -> Iterator[Row]:
    costs = []
    for samples in (1000, 10_000):
        with campaign(samples, 128) as home:
            costs.append(run(home, "--", "--dry-run"))
    yield _growth("planning 10,000 samples against 1,000", *costs)
    yield Row("Workflow, memory to plan those 10,000", f"{costs[1].peak_mb / 1000:.1f} GB", "")


def rerun() -> Iterator[Row]:
    """This first has to run the 11,000 samples."""
    costs = []
    for samples in (1000, 10_000):
        with campaign(samples, 64, config=LEAST_WORK) as home:
            run(home)
            costs.append(run(home))
    yield _growth("nothing to do for 10,000 samples against 1,000", *costs)


def rows() -> Iterator[Row]:
    warm_up_both()
    hundred = cost(100, 512, config=THREE_VARIANTS)
    each = hundred.cpu_seconds / 100
    start_up = 1 - sum(hundred.stage_seconds.values()) / hundred.cpu_seconds
    yield Row(
        "Workflow, 100 pairs of 512², three variants, maps and report",
        f"{each:.2f} CPU-s a sample",
        f"{start_up:.0%} of it start-up and scheduling",
        "at most 4 CPU-s",
        each <= 4,
    )
    yield _growth("100 pairs against 10", cost(10, 512, config=THREE_VARIANTS), hundred)

    short = cost(1, 256, frames=100)
    long, compared = _beside_release("1,000 frames of 256²", 256, 1000)
    yield from compared
    ratio = long.peak_mb / short.peak_mb
    yield Row(
        "Workflow, memory for 1,000 frames against 100",
        f"{long.peak_mb:.0f} MB against {short.peak_mb:.0f} MB",
        f"{ratio:.2f}×",
        "at most 1.5×",
        ratio <= 1.5,
    )
    yield _growth("1,000 frames against 100", short, long)

    huge, compared = _beside_release("a 16,384² pair", 16384)
    yield from compared
    yield _growth("16,384² against 5,181²", cost(1, 5181), huge)
