"""Measure the method `auto`: python -m benchmarks.kinds WHAT [--count N]

`answers`, `fit` and `sheet` need the public data in GCOPS_DATA.
"""

import argparse
from pathlib import Path

from benchmarks.kinds import answers, fit, sheet, simulated

SECTIONS = {
    "kinds": simulated.kinds,
    "checks": simulated.checks,
    "independent": simulated.independent,
    "power": simulated.power,
    "speed": simulated.speed,
    "answers": answers.lines,
    "sheet": sheet.lines,
    "fit": lambda _count: fit.lines(arguments.clones),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=SECTIONS)
    parser.add_argument("--count", type=int, default=100, help="images a row")
    parser.add_argument(
        "--clones",
        type=Path,
        default=Path("clones"),
        help="for `fit`: the repositories of benchmarks/corpus/further.tsv, as owner/name",
    )
    arguments = parser.parse_args()
    for line in SECTIONS[arguments.what](arguments.count):
        print(line, flush=True)
