"""Errors of enrichment: python -m benchmarks.enrichment [SECTION ...] [--share 0.5]

The method was developed on the drawn cells. The traced families need the public data in GCOPS_DATA.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, islice, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.enrichment.cells import CELLS, STRUCTURES, field
from benchmarks.enrichment.traced import FAMILIES, traced_field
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


def _shapes(family: str) -> list[tuple[str, Callable[..., NDArray[np.uint16]]]]:
    """Return the name of each kind of structure, with a way to draw it."""
    if family in FAMILIES:
        return [(name, partial(traced_field, name=name)) for name in FAMILIES[family]]
    return [
        (structure, partial(field, structure=structure, cell=cell))
        for cell, structure in product(CELLS, STRUCTURES)
    ]


def _row(images: NDArray[np.uint16]) -> Row:
    return dict(analyse(images[0], images[1]).to_frame().iloc[0])


def measured_fields(family: str, count: int) -> pd.DataFrame:
    """Return about `count` fields for each ratio, and as many with a leak."""
    rng, shapes = np.random.default_rng(3), _shapes(family)
    cases = [(1.0, 0.0), (1.0, 0.2), *((ratio, 0.0) for ratio in RATIOS)]
    return pd.DataFrame(
        _row(draw(rng, ratio=ratio, leak=leak)) | {"shape": name, "ratio": ratio, "leak": leak}
        for (name, draw), (ratio, leak) in product(shapes, cases)
        for _ in range(max(round(count / len(shapes)), 1))
    )


def error_rates(table: pd.DataFrame) -> Iterator[Row]:
    for name, rows in [("all", table), *table.groupby("shape")]:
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


def fields(family: str, share: float) -> Iterator[Row]:
    return error_rates(measured_fields(family, round(192 * share)))


def conditions(family: str, share: float) -> Iterator[Row]:
    """Two conditions of four fields, with the same ratio of 1.6."""
    rng, count, shapes = np.random.default_rng(2), max(round(24 * share), 1), _shapes(family)
    for name, looks in DIFFERENCES.items():
        outcomes = []
        for place in islice(cycle(rng.permutation(len(shapes))), count):
            tests = pd.DataFrame(
                _row(shapes[place][1](rng, ratio=1.6, **look))
                | {"condition": f"c{side}", "sample": f"c{side}/{n}"}
                for (side, look), n in product(enumerate(looks), range(4))
            )
            samples = summarise_samples(tests, 0.05, "two-sided")
            outcomes += list(summarise_conditions(samples, 0.05, "two-sided")[1]["outcome"])
        said = sum(outcome in ("higher", "lower") for outcome in outcomes)
        doubted = outcomes.count("doubted")
        yield {"Differs": name, "Campaigns": count, "Said to differ": said, "Doubted": doubted}


if __name__ == "__main__":
    sections = {
        f"{family}-{section.__name__}": partial(section, family)
        for family, section in product(("drawn", *FAMILIES), (fields, conditions))
    }
    print_sections("enrichment", __doc__, sections)
