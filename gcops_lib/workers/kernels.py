"""Compile all kernels, or load them from the cache."""

from contextlib import suppress

from gcops_lib.segmentation import spots
from gcops_lib.stats import warm_up
from gcops_lib.stats.enrichment import measure
from gcops_lib.stats.kernel.cache import completion_marks


def load_kernels(*, backwards: bool = False) -> None:
    """Two processes that go opposite ways share the compiling about evenly."""
    parts = (*warm_up.PARTS, measure.warm_up, spots.warm_up)
    for part in reversed(parts) if backwards else parts:
        part()
    with suppress(OSError):
        for mark in completion_marks():
            mark.touch()
