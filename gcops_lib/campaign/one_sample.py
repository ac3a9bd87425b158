"""One sample's result, from the rows of its regions and frames."""

from collections.abc import Sequence
from math import nan

from gcops_lib.results.tables import Row

_NO_EFFECT = dict.fromkeys(("phi", "phi_low", "phi_high", "overlap_ratio"), nan)


def summaries(
    tests: Sequence[Sequence[Row]], alpha: float, alternative: str, disjoint: bool
) -> list[Row]:
    """Return a row for each variant's `tests` of one pair, as sample_summary.csv will have it."""
    if len(tests[0]) == 1:
        return [row | _NO_EFFECT if row["verdict"] == "not_testable" else row for (row,) in tests]
    # Only samples with regions or frames to combine pay for pandas.
    import pandas as pd

    from gcops_lib.campaign.samples import summarise_samples

    table = pd.DataFrame([row for rows in tests for row in rows]).assign(disjoint_regions=disjoint)
    summary = summarise_samples(table, alpha, alternative)
    found = {row["variant"]: row for row in summary.to_dict("records")}
    return [found[rows[0]["variant"]] for rows in tests]
