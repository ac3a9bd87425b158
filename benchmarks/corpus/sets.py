"""What the commands say of images whose answer is known."""

import csv
import json
import shlex
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.corpus.tables import HERE
from gcops_lib.columns import codes_in


def lines(rows: list[dict[str, str]], folder: Path) -> Iterator[str]:
    """`expected` lists the right findings with "|", or conditions by falling φ with ">"."""
    held = 0
    for row in rows:
        words, expected = shlex.split(row["arguments"]), row["expected"]
        arguments = [str(folder.resolve() / word) if "/" in word else word for word in words]
        try:
            holds, result = (_order if ">" in expected else _finding)(arguments, expected)
        except subprocess.CalledProcessError as error:
            holds, result = False, error.stderr.strip().splitlines()[-1]
        held += holds
        line = f"{row['set']}: {result}"
        yield f"holds  {line}" if holds else f"FAILS  {line}; expected {expected}"
    yield f"sets: {held} of {len(rows)} hold"


def _gcops(*arguments: str) -> str:
    command = [sys.executable, "-m", "gcops_lib", *arguments]
    done = subprocess.run(command, cwd=HERE.parents[1], capture_output=True, text=True, check=True)
    return done.stdout


def _finding(arguments: list[str], expected: str) -> tuple[bool, str]:
    """Images alone cannot rule out a leak or compression, so those caveats are no fault."""
    rows = json.loads(_gcops("test", *arguments, "--json"))
    caveats = {code for row in rows for code in codes_in(row["caveats"] or "")}
    findings = [row["finding"] for row in rows]
    holds = set(findings) <= set(expected.split("|")) and caveats <= {"bleed_through", "lossy"}
    return holds, ", ".join([*findings, *sorted(caveats)])


def _order(arguments: list[str], expected: str) -> tuple[bool, str]:
    phis = defaultdict(list)
    with TemporaryDirectory() as out:
        _gcops("run", *arguments, "--out", out, "--cores", "1")
        with (Path(out) / "tables/tests.csv").open(encoding="utf-8-sig", newline="") as file:
            for row in csv.DictReader(file):
                if row["phi"]:
                    phis[row["condition"]].append(float(row["phi"]))
    order = sorted(phis, key=lambda condition: -mean(phis[condition]))
    result = " > ".join(f"{condition} {mean(phis[condition]):.2f}" for condition in order)
    return order == expected.split(" > "), result
