"""Compile all kernels, or load them from the cache."""

from gcops_lib.segmentation import spots
from gcops_lib.stats import warm_up
from gcops_lib.stats.enrichment import measure


def load_kernels(*, backwards: bool = False) -> None:
    """Two processes that go opposite ways share the compiling about evenly."""
    parts = (*warm_up.PARTS, measure.warm_up, spots.warm_up)
    for part in reversed(parts) if backwards else parts:
        part()
