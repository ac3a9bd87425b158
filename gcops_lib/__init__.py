"""Colocalization tests for fluorescence images. Only the names in `__all__` are public."""

from importlib import import_module

__version__ = "0.3.0"

TYPE_CHECKING = False  # typing itself is slow enough to import that every job would feel it
if TYPE_CHECKING:
    from gcops_lib.direct.arrays import analyse
    from gcops_lib.errors import GcopsError
    from gcops_lib.inputs.formats import read_image
    from gcops_lib.planning.library import SNAKEFILE
    from gcops_lib.segmentation import segment
    from gcops_lib.segmentation.spots import find_spots
    from gcops_lib.simulate.level_sets import (
        field_correlation,
        mask_correlation,
        simulate_level_sets,
    )
    from gcops_lib.simulate.spots import simulate_spots
    from gcops_lib.stats.costes import costes_test
    from gcops_lib.stats.proximity import proximity_test
    from gcops_lib.stats.ripley import ripley_test
    from gcops_lib.stats.score import gcops_test
    from gcops_lib.stats.shifts import shift_scores
    from gcops_lib.stats.windows import window_scores

# Each name is imported on first use, so that `gcops --help` loads nothing heavy.
_MODULES = {
    "GcopsError": "errors",
    "SNAKEFILE": "planning.library",
    "analyse": "direct.arrays",
    "costes_test": "stats.costes",
    "field_correlation": "simulate.level_sets",
    "find_spots": "segmentation.spots",
    "gcops_test": "stats.score",
    "mask_correlation": "simulate.level_sets",
    "proximity_test": "stats.proximity",
    "read_image": "inputs.formats",
    "ripley_test": "stats.ripley",
    "segment": "segmentation",
    "shift_scores": "stats.shifts",
    "simulate_level_sets": "simulate.level_sets",
    "simulate_spots": "simulate.spots",
    "window_scores": "stats.windows",
}

__all__ = [
    "SNAKEFILE",
    "GcopsError",
    "analyse",
    "costes_test",
    "field_correlation",
    "find_spots",
    "gcops_test",
    "mask_correlation",
    "proximity_test",
    "read_image",
    "ripley_test",
    "segment",
    "shift_scores",
    "simulate_level_sets",
    "simulate_spots",
    "window_scores",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'gcops_lib' has no attribute '{name}'")
        globals()[name] = getattr(import_module(f"gcops_lib.{_MODULES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
