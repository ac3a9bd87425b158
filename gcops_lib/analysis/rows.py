"""An outcome as a row of tests.csv. A column that does not apply is left out."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict

import numpy as np

from gcops_lib.analysis.overlap import Overlap
from gcops_lib.analysis.partners import Partners
from gcops_lib.analysis.records import Measurements, Outcome, Place
from gcops_lib.columns import DETRENDED, MASK_FIGURES, SCORE, codes_cell, with_bounds
from gcops_lib.diagnostics import Diagnostic, Severity
from gcops_lib.results.tables import Row
from gcops_lib.stats.offsets import OffsetScores


def outcome_row(outcome: Outcome) -> Row:
    caveats = outcome.caveats
    notes = [found for found in outcome.diagnostics if found.severity != Severity.CAVEAT]
    is_skipped = any(found.code == "frame_skipped" for found in notes)
    unmeasured = "frame_skipped" if is_skipped else "not_a_marker"
    return {
        **_place(outcome.place),
        **(_measurements(outcome.measured) if outcome.measured else {"status": unmeasured}),
        **_enrichments(outcome),
        "measure": outcome.measure,
        "verdict": outcome.verdict,
        "finding": outcome.finding,
        "shared_width": outcome.shared_width,
        "caveats": codes_cell(found.code for found in caveats),
        "caveat_message": _text(caveats),
        "message": _text(found for found in notes if not found.entry.of_partners),
        "coupling_message": _text(found for found in notes if found.entry.of_partners),
    }


def overlap_row(overlap: Overlap) -> Row:
    intervals = overlap.intervals._asdict()
    plain = (column for column in ("status", *SCORE) if column not in intervals)
    row = {column: getattr(overlap.plain, column) for column in plain} | intervals
    if overlap.detrended:
        row |= {column: getattr(overlap.detrended, field) for column, field in DETRENDED.items()}
        row["detrended_phi"] = overlap.detrended.detrended_phi
    return row


def distance_rows(place: Place, partners: Partners) -> Iterator[Row]:
    for distance, pairs, expected in zip(*partners.curve, strict=True):
        yield _place(place) | {"distance": distance, "pairs": int(pairs), "expected": expected}


def profile_rows(outcome: Outcome) -> Iterator[Row]:
    for side, found in enumerate(outcome.enrichments):
        if found.profile:
            place = _place(outcome.place) | _roles(outcome.place, side)
            for ring in zip(*found.profile, strict=True):
                yield place | dict(zip(found.profile._fields, ring, strict=True))


def structure_columns(outcome: Outcome) -> Iterator[Row]:
    """Yield each channel's rows of structures.csv, with an array or one value for each column."""
    measured = outcome.measured.enrichments if outcome.measured else ()
    for side, (found, own) in enumerate(zip(outcome.enrichments, measured, strict=True)):
        if each := found.structures:
            with np.errstate(divide="ignore", invalid="ignore"):
                ratio = np.where(each.beside > 0, each.inside / each.beside, np.nan)
            centre = (each.centre + own.corner).round(2).T
            yield {
                **_place(outcome.place),
                **_roles(outcome.place, 1 - side),
                **dict(zip("zyx"[-len(centre) :], centre, strict=True)),
                **{"structures": len(ratio), "structure": np.arange(len(ratio)) + 1},
                **{"pixels": each.pixels, "inside": each.inside, "beside": each.beside},
                "enrichment": ratio,
            }


def offset_rows(names: tuple[str, str], variant: str, offsets: OffsetScores) -> Iterator[Row]:
    identity = {"channel_a": names[0], "channel_b": names[1], "variant": variant, "frame": 1}
    shape = offsets.phi.shape
    for index in np.ndindex(shape):
        z, y, x = (0, *(at - size // 2 for at, size in zip(index, shape, strict=True)))[-3:]
        scores = {"phi": offsets.phi[index], "statistic": offsets.statistic[index]}
        yield identity | {"offset_z": z, "offset_y": y, "offset_x": x} | scores


def _place(place: Place) -> Row:
    return {
        "channel_a": place.names[0],
        "channel_b": place.names[1],
        "variant": place.variant["name"],
        "roi": place.roi,
        "frame": place.frame + 1,
    }


def _roles(place: Place, side: int) -> Row:
    return {"channel": place.names[side], "other_channel": place.names[1 - side]}


def _enrichments(outcome: Outcome) -> Row:
    row: Row = {}
    sides = zip("ab", "ba", outcome.enrichments, outcome.enrichment_pvalues, strict=False)
    for role, other, found, pvalue in sides:
        for name, ratio in ((f"enrichment_{role}", found.ratio), (f"rim_{role}", found.rim)):
            row |= dict(zip((*with_bounds(name), f"{name}_z"), ratio, strict=True))
        row |= {f"{n}_{role}": getattr(found, n) for n in ("background", "saturated", "leak")}
        row |= {f"enrichment_{role}_pvalue": pvalue, f"structures_{other}": found.count}
    return row


def _measurements(measured: Measurements) -> Row:
    row = overlap_row(measured.overlap)
    for role, figures in zip("ab", measured.figures, strict=True):
        row |= {
            f"{name}_{role}": getattr(figures, name)
            for name in (*MASK_FIGURES, "kind", "size", "min_contrast")
        }
    if measured.coefficients:
        row |= asdict(measured.coefficients)
    row["spearman"] = measured.spearman
    row |= {"costes_pvalue": measured.costes_pvalue, "ripley_pvalue": measured.ripley_pvalue}
    return row | _partners(measured.partners) if measured.partners else row


def _partners(partners: Partners) -> Row:
    return {
        "coupling_status": partners.status,
        "proximity_pvalue": partners.pvalue,
        **partners.share_a.named("coupled_a"),
        **partners.share_b.named("coupled_b"),
        **partners.count.named("coupled_count"),
        **partners.density.named("coupled_density"),
        **partners.distance.named("coupling_distance"),
        **partners.distance_um.named("coupling_distance_um"),
    }


def _text(found: Iterable[Diagnostic]) -> str:
    return " ".join(dict.fromkeys(map(str, found)))
