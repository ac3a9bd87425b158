"""Print the tables of docs/calibration.md."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.calibration import intervals, maps, real, shared_shape, tails
from benchmarks.calibration.cases import Row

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


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--share", type=float, default=1.0, help="share of the pairs to simulate")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"no section is called {unknown[0]}; choose from {', '.join(SECTIONS)}")
    if not 0 < arguments.share < float("inf"):
        parser.error("--share must be a number above 0")
    for name in arguments.sections or SECTIONS:
        print(f"\n## {name}\n")
        for i, row in enumerate(SECTIONS[name](arguments.share)):
            if i == 0:
                print("|", " | ".join(row), "|\n" + "|---" * len(row) + "|")
            print("|", " | ".join(map(str, row.values())), "|", flush=True)


if __name__ == "__main__":
    main()
