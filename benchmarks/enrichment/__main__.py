"""Errors and cost of enrichment: python -m benchmarks.enrichment [SECTION ...] [--share 0.5]

The method was developed on the cells called "dome". The rules for when it leads and what it
claims were then set on all three shapes, with other seeds.
"""

from collections.abc import Iterator
from itertools import cycle, islice, product
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.enrichment.cells import CELLS, STRUCTURES, field
from benchmarks.sections import print_sections
from gcops_lib import analyse
from gcops_lib.campaign.conditions import summarise_conditions
from gcops_lib.campaign.samples import summarise_samples

Row = dict[str, Any]
CLAIMS = ("colocalized", "nearby", "excluding")
RATIOS = (0.5, 1.3, 3.0)
DIFFERENCES: dict[str, tuple[Row, Row]] = {
    "Expression, 10 times": ({"level": 25}, {"level": 250}),
    "Exposure, 5 times": ({"exposure": 0.4}, {"exposure": 2}),
    "Cell size, 1.6 times the area": ({"size": 0.87}, {"size": 1.1}),
    "Amount of structure, 2 times": ({"amount": 0.7}, {"amount": 1.4}),
}


def _row(rng: np.random.Generator, structure: str, ratio: float, **look: Any) -> Row:
    images = field(rng, structure, ratio, **look)
    return dict(analyse(images[0], images[1]).to_frame().iloc[0])


def _fields(count: int) -> pd.DataFrame:
    rng, rows = np.random.default_rng(3), []
    cases = [(1.0, 0.0), (1.0, 0.2), *((ratio, 0.0) for ratio in RATIOS)]
    for cell, structure, (ratio, leak), _ in product(CELLS, STRUCTURES, cases, range(count)):
        truth = {"cell": cell, "structure": structure, "ratio": ratio, "leak": leak}
        rows.append(_row(rng, structure, ratio, cell=cell, leak=leak) | truth)
    return pd.DataFrame(rows)


def fields(share: float) -> Iterator[Row]:
    table = _fields(max(round(8 * share), 1))
    groups = [("all", table), *table.groupby("cell"), *table.groupby("structure")]
    for name, rows in groups:
        claimed, is_null = rows["finding"].isin(CLAIMS), (rows["ratio"] == 1) & (rows["leak"] == 0)
        undoubted, found = claimed & (rows["caveats"] == ""), rows["finding"] == "colocalized"
        off = (rows["enrichment_b"] / rows["ratio"] - 1).abs()[rows["ratio"] != 1]
        yield {
            "Shape": name,
            "Fields each": is_null.sum(),
            "False claims": f"{claimed[is_null].mean():.1%}",
            "20% leak, no caveat": f"{undoubted[rows['leak'] > 0].mean():.1%}",
            "1.3 is found": f"{found[rows['ratio'] == 1.3].mean():.0%}",
            "0.5, 1.3 and 3 within 15%": f"{(off < 0.15).mean():.0%}",
            "Enrichment leads": f"{(rows['measure'] == 'enrichment_b').mean():.0%}",
        }


def conditions(share: float) -> Iterator[Row]:
    """Two conditions of four fields, with the same ratio of 1.6."""
    rng, count = np.random.default_rng(2), max(round(24 * share), 1)
    for name, looks in DIFFERENCES.items():
        outcomes = []
        for structure, cell in islice(zip(cycle(STRUCTURES), cycle(CELLS)), count):
            tests = pd.DataFrame(
                _row(rng, structure, 1.6, cell=cell, **look)
                | {"condition": f"c{side}", "sample": f"c{side}/{n}"}
                for (side, look), n in product(enumerate(looks), range(4))
            )
            samples = summarise_samples(tests, 0.05, "two-sided")
            outcomes += list(summarise_conditions(samples, 0.05, "two-sided")[1]["outcome"])
        said = sum(outcome in ("higher", "lower") for outcome in outcomes)
        doubted = outcomes.count("doubted")
        yield {"Differs": name, "Campaigns": count, "Said to differ": said, "Doubted": doubted}


if __name__ == "__main__":
    print_sections("enrichment", __doc__, {"fields": fields, "conditions": conditions})
