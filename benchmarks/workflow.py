"""Whole runs of `gcops run`: cost per sample, memory, and growth with the size of the work."""

from collections.abc import Iterator

from benchmarks.beside_release import RIVAL, forkless_row, fresh_run, warm_up_both
from benchmarks.compare import speed_row
from benchmarks.measure import Cost, campaign, cost, run
from benchmarks.row import Row, duration

LEAST_WORK = "segmentation: {otsu: otsu}\nobjects: {enabled: false}\nmaps: {enabled: false}"


def _growth(work: str, small: Cost, large: Cost) -> Row:
    ratio = large.seconds / small.seconds
    measured = f"{duration(large.seconds)} against {duration(small.seconds)}"
    grown = f"{ratio:.1f}× the time, {large.peak_mb / small.peak_mb:.1f}× the memory"
    return Row(f"Workflow, {work}", measured, grown, "at most 12×", ratio <= 12)


def _beside_release(work: str, tenth: Cost, side: int, frames: int = 1) -> Iterator[Row]:
    """Run one sample with each version's defaults. `tenth` is the cost of a tenth of it."""
    with campaign(1, side, frames) as home:
        ours, theirs = fresh_run(home), fresh_run(home, release=True)
    yield speed_row(work, ours.seconds, theirs.seconds, RIVAL, 2)
    memory = f"{ours.peak_mb / theirs.peak_mb:.2f}× that of {RIVAL} ({theirs.peak_mb:,.0f} MB)"
    is_less = ours.peak_mb <= theirs.peak_mb
    yield Row("Its memory", f"{ours.peak_mb:,.0f} MB", memory, "at most 1×", is_less)
    yield _growth("the same against a tenth of it", tenth, ours)


def _tenth(work: str, side: int, frames: int = 1) -> tuple[Cost, list[Row]]:
    with campaign(1, side, frames) as home:
        ours, forkless = fresh_run(home), fresh_run(home, forks=False)
    row = Row(work, duration(ours.seconds), f"{ours.peak_mb:,.0f} MB")
    return ours, [row, forkless_row(forkless.seconds, ours.seconds)]


def movie() -> Iterator[Row]:
    warm_up_both()
    tenth, rows = _tenth("100 frames of 256²", 256, 100)
    yield from rows
    yield from _beside_release("1,000 frames of 256²", tenth, 256, 1000)


def large_image() -> Iterator[Row]:
    warm_up_both()
    tenth, rows = _tenth("A pair of 5,181²", 5181)
    yield from rows
    yield from _beside_release("A pair of 16,384²", tenth, 16384)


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


def many_samples() -> Iterator[Row]:
    warm_up_both()
    yield _growth("100 pairs of 512² against 10", cost(10, 512), cost(100, 512))
