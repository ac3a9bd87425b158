"""How many touching cells are found: `python -m benchmarks.cells`."""

import argparse
import time
from typing import Any

import numpy as np
from scipy import ndimage

from benchmarks.simulate.cells import overlaps, simulate_cells
from gcops_lib import gcops_test
from gcops_lib.segmentation.cell.field import find_cells

MATCH = 0.7
FIELD = (256, 256)
# The method was tuned on these, with seeds below 2000.
TUNED: dict[str, dict[str, Any]] = {
    "cytoplasmic stain": {},
    "membrane stain": {"body": "membrane"},
    "transmitted light": {"body": "transmitted"},
    "nuclei touch too": {"spacing": 1.9},
    "stack": {"shape": (20, 160, 160)},
}
UNSEEN: dict[str, dict[str, Any]] = {
    "small cells": {"radius": 6, "shape": (160, 160)},
    "large cells": {"radius": 30, "shape": (600, 600)},
    "long cells": {"elongation": 2.5},
    "ragged cells": {"lobes": 0.25},
    "dim, 8 photons": {"photons": 8},
    "crowded, membrane stain": {"spacing": 2.5, "body": "membrane", "radius": 15},
    "stack, nuclei touch too": {"shape": (16, 128, 128), "spacing": 1.9, "radius": 9},
}


def measure(settings: dict[str, Any], seeds: range) -> str:
    """Give the matched share of the true and of the found nuclei, then of the cells."""
    counts, seconds = np.zeros((2, 3)), 0.0
    for seed in seeds:
        true = simulate_cells(**{"shape": FIELD, "seed": seed} | settings)
        start = time.process_time()
        found = find_cells(true.stain, true.body, transmitted=settings.get("body") == "transmitted")
        seconds += time.process_time() - start
        for row, pair in enumerate(((true.nuclei, found.nuclei), (true.cells, found.cells))):
            table = overlaps(*pair)
            counts[row] += (table >= MATCH).sum(), *table.shape
    shares = " | ".join(f"{hit / true:.0%} | {hit / max(got, 1):.0%}" for hit, true, got in counts)
    return f"{counts[0, 1]:.0f} | {shares} | {seconds / len(seeds):.2f}"


def false_calls(fields: int) -> str:
    """Test independent spots that fill the true cells, within the cells that were found."""
    pvalues: dict[str, list[float]] = {"found cells": [], "true cells": [], "whole fields": []}
    for seed in range(2000, 2000 + fields):
        true = simulate_cells((384, 384), seed, radius=18)
        rng = np.random.default_rng(seed)
        centres = (rng.random((2, *true.cells.shape)) < 0.01) & (true.cells > 0)
        a, b = (ndimage.binary_dilation(own) for own in centres)
        found = find_cells(true.stain, true.body).cells
        for own, labels in zip(pvalues.values(), (found, true.cells, 1 + 0 * found), strict=True):
            for number, box in enumerate(ndimage.find_objects(labels), 1):
                result = gcops_test(a[box], b[box], labels[box] == number, "greater")
                own.append(result.pvalue_calibrated)
    tested = {name: np.array(own)[np.isfinite(own)] for name, own in pvalues.items()}
    return "; ".join(f"{np.mean(p < 0.05):.1%} of {len(p)} {name}" for name, p in tested.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=6)
    parser.add_argument("--tuning", action="store_true", help="only what the method was tuned on")
    args = parser.parse_args()
    first = 0 if args.tuning else 3000
    print("| Field | Cells | Nuclei matched | Precision | Cells matched | Precision | CPU s |")
    for name, settings in (TUNED if args.tuning else TUNED | UNSEEN).items():
        print(f"| {name} | {measure(settings, range(first, first + args.fields))} |", flush=True)
    if not args.tuning:
        print(f"Independent spots at p < 0.05: {false_calls(3 * args.fields)}")


if __name__ == "__main__":
    main()
