"""What `analyse` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gcops_lib.analysis import decide, words
from gcops_lib.analysis.partners import OBJECT_COLUMNS
from gcops_lib.analysis.records import Outcome
from gcops_lib.analysis.rows import outcome_row
from gcops_lib.campaign.one_sample import summaries
from gcops_lib.columns import ENRICHMENTS, TABLES, codes_in, with_bounds
from gcops_lib.config.model import Scoring
from gcops_lib.diagnostics import Diagnostic, Severity
from gcops_lib.formatting import known
from gcops_lib.inputs.region import Region, union_mask
from gcops_lib.inputs.source import Source
from gcops_lib.results.sample import Masks
from gcops_lib.results.tables import TEXT_COLUMNS, Row
from gcops_lib.stages.regions import are_disjoint
from gcops_lib.stats.proximity.result import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELS = {Severity.CAVEAT: "Caveat", Severity.WARNING: "Warning"}


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer for two markers, under the first segmentation. A notebook shows it by itself.

    Attributes:
        names: The two markers' names.
        finding: "colocalized", "nearby", "excluding", "shared_region", "no_evidence" or
            "not_testable".
        verdict: What the overlap of the masks alone supports.
        sentence: The finding in words, with its size or its caveat.
        mask_a: The first marker's mask.
        mask_b: The second marker's mask.
        objects: A table of the spots, with the columns of objects.csv.
        phi: The agreement of the masks, as `value` with 95% bounds `low` and `high`.
        shares: By marker, the share of its spots that have a partner beyond chance, with the
            same three fields. A marker that has no share is left out.
        measure: What the finding rests on: "phi", "coupled_a", "coupled_b", "enrichment_a" or
            "enrichment_b".
        enrichments: By marker, how many times brighter it is on the other's structures than beside
            them, with the same three fields. One that could not be measured is left out.
        caveats: What could explain the finding away. Each has a `code`, a `message` and a `remedy`.
        diagnostics: All caveats, warnings and notes, the gravest first. Each also has a `severity`.
    """

    names: tuple[str, str]
    finding: str
    verdict: str
    sentence: str
    mask_a: NDArray[np.bool_]
    mask_b: NDArray[np.bool_]
    objects: pd.DataFrame
    phi: Estimate
    shares: dict[str, Estimate]
    measure: str
    enrichments: dict[str, Estimate]
    caveats: list[Diagnostic]
    diagnostics: list[Diagnostic]
    _headline: str
    _rows: list[Row]
    _images: tuple[NDArray, NDArray]
    _inside: NDArray[np.bool_]
    _pixel_size: float | None

    def to_frame(self) -> pd.DataFrame:
        """Return the rows of tests.csv: one for each segmentation and region."""
        table = pd.DataFrame(self._rows, columns=TABLES["tests"])
        return table.fillna(dict.fromkeys(TEXT_COLUMNS.intersection(table.columns), ""))

    def plot(self) -> "Figure":
        """Return a Matplotlib figure of both channels with their outlines, and their merge."""
        from gcops_lib.direct.figure import outlined_channels

        masks = self.mask_a, self.mask_b
        return outlined_channels(
            self._images, masks, self._inside, self.names, self._pixel_size, self._headline
        )

    def __str__(self) -> str:
        said = (f"{_LABELS.get(found.severity, 'Note')}: {found}" for found in self.diagnostics)
        return "\n".join([self._headline, *said])

    def __repr__(self) -> str:
        return f"<Result: {self._headline}>"

    def _repr_html_(self) -> str:
        from gcops_lib.direct.figure import data_url

        headline, *said = (escape(line) for line in str(self).splitlines())
        items = "".join(f"<li>{line}</li>" for line in said)
        picture = f'<img src="{data_url(self.plot())}" alt="{headline}" style="max-width:100%">'
        return f"<div>{picture}<ul>{items}</ul></div>"


def gather_result(
    source: Source,
    regions: Sequence[Region],
    found: Sequence[tuple[Outcome, Masks]],
    general: Sequence[Diagnostic],
    test: Scoring,
) -> Result:
    """Sum up one frame of one pair. `general` holds the diagnostics that belong to no region."""
    first, masks = found[0]
    primary = first.place.variant["name"]
    outcomes = [outcome for outcome, _ in found if outcome.place.variant["name"] == primary]
    rows = [outcome_row(outcome) for outcome, _ in found]
    disjoint = are_disjoint(list(regions), source.shape)
    (summary,) = summaries([rows[: len(outcomes)]], test.alpha, test.alternative, disjoint)
    own = [diagnostic for outcome in outcomes for diagnostic in outcome.diagnostics]
    caveats = [d for d in own if d.code in codes_in(summary["caveats"])]
    if len(outcomes) > 1:  # one region speaks for all that share a doubt
        caveats, own = _first_of_each(caveats), _first_of_each(own)
    diagnostics = dict.fromkeys([*general, *caveats, *own, *decide.row_notes(summary, test.alpha)])
    measured = (outcome.measured for outcome in outcomes if outcome.measured)
    tables = [table for m in measured if m.partners and len(table := m.partners.objects)]

    def by_marker(*columns: str) -> dict[str, Estimate]:
        named = zip(first.place.names, columns, strict=True)
        return {name: _estimate(summary, own) for name, own in named if known(summary.get(own))}

    return Result(
        first.place.names,
        summary["finding"],
        summary["verdict"],
        words.sentence(summary, test.alternative),
        masks.a,
        masks.b,
        pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=OBJECT_COLUMNS),
        _estimate(summary, "phi"),
        by_marker("coupled_a", "coupled_b"),
        summary["measure"],
        by_marker(*ENRICHMENTS),
        caveats,
        sorted(diagnostics, key=lambda diagnostic: Severity.CAVEAT - diagnostic.severity),
        words.headline(summary, test.alternative),
        rows,
        (source.frame(0, 0), source.frame(0, 1)),
        union_mask(regions, source.shape),
        source.calibration.pixel_size,
    )


def _first_of_each(diagnostics: Sequence[Diagnostic]) -> list[Diagnostic]:
    firsts: dict[str, Diagnostic] = {}
    for found in diagnostics:
        firsts.setdefault(found.code, found)
    return list(firsts.values())


def _estimate(row: Row, measure: str) -> Estimate:
    return Estimate(*(float(row.get(column, np.nan)) for column in with_bounds(measure)))
