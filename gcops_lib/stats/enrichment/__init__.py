"""How much brighter a marker is on another's structures than beside them."""

from gcops_lib.stats.enrichment.layout import Layout
from gcops_lib.stats.enrichment.levels import Levels, levels_of
from gcops_lib.stats.enrichment.measure import measure_enrichment, measure_on
from gcops_lib.stats.enrichment.result import Enrichment, Ratio

__all__ = [
    "Enrichment",
    "Layout",
    "Levels",
    "Ratio",
    "levels_of",
    "measure_enrichment",
    "measure_on",
]
