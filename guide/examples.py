"""Each example's files, its steps in the app, and its sentence for a paper.

A sentence first looks up the finding that it claims, so it cannot be written once that has changed.
"""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.app.__main__ import cellquant_granules
from benchmarks.app.driving import User

FINDINGS = "#findings .findings"
VIEW = "#panels"
PLOTS = "#view-plots"


@dataclass(frozen=True)
class Example:
    files: tuple[str, ...]  # patterns in the public data; with none, the demo's movie
    set_up: Callable[[User], None]
    sentence: Callable[[Path], str]
    # By the picture's name: a part of the report, or a step of the app.
    parts: Mapping[str, str]
    steps: Mapping[str, str] = field(default_factory=dict)


def row(results: Path, table: str, **wanted: str) -> pd.Series:
    """Return the first variant's row that has these values."""
    rows = pd.read_csv(results / "tables" / f"{table}.csv")
    wanted["variant"] = json.loads((results / "run.json").read_bytes())["variants"][0]["name"]
    matching = rows[
        (rows[list(wanted)].astype(object).fillna("") == pd.Series(wanted)).all(axis="columns")
    ]
    if matching.empty:
        raise LookupError(f"{table}.csv has no row with {wanted}:\n{rows[list(wanted)]}")
    return matching.iloc[0]


def finding(results: Path, found: str, measure: str, **where: str) -> pd.Series:
    return row(results, "conditions", finding=found, measure=measure, caveats="", **where)


def interval(found: pd.Series, column: str, form: str) -> str:
    return f"95% CI {found[f'{column}_low']:{form}} to {found[f'{column}_high']:{form}}"


def set_up_spots(user: User) -> None:
    user.type("Name of G", "green", "red")


def spots(results: Path) -> str:
    found = finding(results, "colocalized", "coupled_a")
    return (
        f"Beyond chance, {found.coupled_a:.0%} of green spots had a red partner "
        f"({interval(found, 'coupled_a', '.0%')}; n = {found.units} fields of one experiment)."
    )


def set_up_structure(user: User) -> None:
    user.click("Regions", "link")
    user.click("Draw")
    canvas = user.page.locator("main canvas").first.bounding_box()
    side = min(canvas["width"], canvas["height"])  # the field is square, and lies in the middle
    left, top = (
        canvas["x"] + (canvas["width"] - side) / 2,
        canvas["y"] + (canvas["height"] - side) / 2,
    )
    for turn in np.linspace(0, 2 * np.pi, 24):  # around one nucleus
        x, y = 0.68 + 0.11 * np.cos(turn), 0.36 + 0.11 * np.sin(turn)
        user.page.mouse.move(left + x * side, top + y * side)
        if not turn:
            user.page.mouse.down()
    user.page.mouse.up()
    user.wait()


def structure(results: Path) -> str:
    found = finding(results, "colocalized", "coupled_a")
    return (
        f"Beyond chance, {found.coupled_a:.0%} of MLH3 foci lay on or beside SYCP3 strands "
        f"({interval(found, 'coupled_a', '.0%')}; one nucleus)."
    )


def set_up_recruitment(user: User) -> None:
    cellquant_granules(user)
    user.choose("Control condition", "control")
    user.click("Masks", "link")
    user.click("PABPC1")


def recruitment(results: Path) -> str:
    found = finding(results, "colocalized", "enrichment_a", condition="arsenite")
    return (
        f"After arsenite, G3BP1 was {found.enrichment_a:.1f} times as bright on PABPC1 granules as "
        f"beside them ({interval(found, 'enrichment_a', '.1f')}; one field)."
    )


def set_up_organelles(user: User) -> None:
    for other in ("AB1-GM130 and AB2-COP1", "AB2-COP1 and GalNAc-GFP"):
        user.click(f"Do not test {other}")
    user.click("Regions", "link")
    user.click("Area of the cells")


def organelles(results: Path) -> str:
    golgi = finding(results, "colocalized", "phi", channel_a="AB1-GM130")
    other = row(results, "conditions", finding="no_evidence", channel_a="AB1-LAMP1")
    return (
        f"GalNAc-GFP colocalized with GM130 (φ = {golgi.phi:.2f}, "
        f"{interval(golgi, 'phi', '.2f')}). We found no evidence of an overlap with LAMP1 "
        f"(φ = {other.phi:.2f}, {interval(other, 'phi', '.2f')}; one field each)."
    )


def set_up_conditions(user: User) -> None:
    user.choose("Control condition", "Tom40_Tom40")
    user.click("Masks", "link")
    for marker in ("594", "640"):
        user.click(marker)
        user.click(re.compile("^Otsu"))


def conditions(results: Path) -> str:
    found = row(results, "comparisons", headline="phi", caveats="shared_structure")
    if not found.difference_high < 0:
        raise LookupError(f"φ is no longer lower:\n{found}")
    return (
        f"Tom40 overlapped less with Tom20 than with a second label on itself (difference in φ "
        f"{found.difference:.2f}, {interval(found, 'difference', '.2f')}; Welch's t-test, "
        f"n = {found.units} and {found.reference_units} sections). Both proteins lie on the same "
        "mitochondria, which could also explain the difference."
    )


def set_up_movie(user: User) -> None:
    user.type("Name of Channel 1", "green", "red")


def movie(results: Path) -> str:
    found = row(results, "leads", leader="a")
    return (
        f"The overlap was greatest when red was taken {found.peak_seconds:g} s after green, "
        "so green arrived first (one movie)."
    )


EXAMPLES = {
    "spots": Example(
        ("cellprofiler_coloc/*.png",),
        set_up_spots,
        spots,
        {"spots": FINDINGS, "spots-plots": PLOTS},
    ),
    "structure": Example(
        ("synapsis_meiosis/*.tif",),
        set_up_structure,
        structure,
        {"structure": FINDINGS},
        {"structure-region": "Regions"},
    ),
    "recruitment": Example(
        ("cellquant_granules/*.tif",),
        set_up_recruitment,
        recruitment,
        {"report": "#findings", "recruitment": VIEW, "outlines": "#masks"},
        {"app-files": "Files", "app-regions": "Regions", "app": "Masks"},
    ),
    "organelles": Example(
        ("embl_golgi/*.tif",),
        set_up_organelles,
        organelles,
        {"organelles": FINDINGS, "variants": "#segmentation"},
    ),
    "conditions": Example(
        ("otc_sted/Figure6_Yeast/Tom40_Tom[24]0/*/*.tif",),
        set_up_conditions,
        conditions,
        {"conditions": "#findings figure", "comparison": "#comparisons"},
    ),
    "movie": Example((), set_up_movie, movie, {"movie": PLOTS}),
}
