"""Print the tables of docs/validation/p-values.md."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.calibration import intervals, maps, real, shared_shape, tails
from benchmarks.calibration.cases import Row
from benchmarks.sections import print_sections

SECTIONS: dict[str, Callable[[float], Iterator[Row]]] = {
    "tails": partial(tails.false_positives, "tails"),
    "held-out": partial(tails.false_positives, "held_out"),
    "power": tails.power,
    "maps": maps.false_hits,
    "patch": maps.patches,
    "shared-shape": shared_shape.false_positives,
    "detrended-power": shared_shape.power,
    "mismatched": real.mismatched,
    "colocalized": real.colocalized,
    "auto-region": shared_shape.auto_region,
    "intervals": intervals.covered,
}


if __name__ == "__main__":
    print_sections("calibration", __doc__, SECTIONS)
