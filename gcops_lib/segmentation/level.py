"""The intensity at which broad areas end."""

import numpy as np

# The outline lies this far up from the background to the areas' typical brightness. A half would
# suit even areas, but cuts into the dim parts of real ones.
_OUTLINE_HEIGHT = 0.45
_TRIMMED, _ROUNDS = (0.02, 0.9995), 8
_VAGUER, _MOST_LIGHT = 1.5, 0.8


def outline_level(sample: np.ndarray) -> tuple[float, float]:
    """Return where to cut, and the height of what is kept above the background.

    Otsu's split can pass over dim objects beside a few bright ones, and that of the square roots
    can take in the haze around them. The plain one is kept if it holds most of the light and
    gives an outline that is about as sharp.
    """
    values = np.sort(sample).astype(float)
    if not values.size or values[0] == values[-1]:
        return float(values[0]) if values.size else 0.0, 0.0
    heights = values.clip(*np.quantile(values, _TRIMMED))
    heights -= heights[0]
    low, high = (_settled(values, otsu_split(scale)) for scale in (np.sqrt(heights), heights))
    kept, lit = (np.square(heights[values > level]).sum() for level, _ in (high, low))
    sharp = _vagueness(values, *high) < _VAGUER * _vagueness(values, *low) + 0.1
    return high if sharp and kept > _MOST_LIGHT * lit else low


def otsu_split(values: np.ndarray) -> int:
    """Return how many of the sorted values Otsu's rule leaves as background."""
    below = np.arange(1.0, len(values))
    sums = np.cumsum(values - values.mean())[:-1]
    return int(np.argmax(sums**2 / (below * (len(values) - below)))) + 1


def _settled(values: np.ndarray, split: int) -> tuple[float, float]:
    """Move the cut to its place between the two sides' medians; return it and their distance."""
    for _ in range(_ROUNDS):
        low, high = values[split // 2], values[(split + len(values)) // 2]
        level = low + _OUTLINE_HEIGHT * (high - low)
        split = min(int(np.searchsorted(values, level, "right")), len(values) - 1)
    return float(level), float(high - low)


def _vagueness(values: np.ndarray, level: float, height: float) -> float:
    """Return by how much the area changes, as a share, when the cut moves a little."""
    least, cut, most = np.searchsorted(values, level + height * np.array([-0.15, 0, 0.15]))
    return float((most - least) / max(len(values) - cut, 1))
