"""Put a row of a test, a sample or a condition into words. `decide` says what may be claimed."""

from math import nan
from typing import TYPE_CHECKING, Any, NamedTuple

from gcops_lib.analysis import decide
from gcops_lib.analysis.decide import ASSOCIATED, STRUCTURES, Row, finding_of
from gcops_lib.columns import RIMS, codes_in, with_bounds
from gcops_lib.diagnostics.registry import entry_of
from gcops_lib.formatting import (
    MISSING,
    Cell,
    capitalised,
    cell,
    counted,
    interval,
    known,
    listed,
    number,
    pair_label,
    pair_of,
    percent,
    probability,
)

if TYPE_CHECKING:
    from gcops_lib.stats.lead import Lead

LABELS = {
    "colocalized": "Colocalized",
    "nearby": "Partners nearby",
    "excluding": "Excluding",
    "shared_region": "Shared region only",
    "no_evidence": "No evidence",
    "not_testable": "Not testable",
}
MEANINGS = {
    "colocalized": "The markers overlap more than chance would have it.",
    "excluding": "The markers overlap less than chance would have it.",
    "shared_region": (
        "The markers lie in the same part of the image, but no finer association could be shown."
    ),
    "no_evidence": (
        "There is no evidence that the markers overlap more or less than by chance. "
        "This does not show that they are independent."
    ),
    "not_testable": "The markers could not be tested.",
    "nearby": (
        "Spots have partners close by more often than chance would have it, with little overlap."
    ),
}
ENRICHMENT_LABELS = {"colocalized": "Enriched", "excluding": "Depleted"}
CHANGES = {"rises": "Rises over time", "falls": "Falls over time"}
_NOUNS = {"regions": "areas"}  # a region is where one tests
_NO_LEAD = {
    "few_frames": "too few frames could be compared",
    "no_overlap": "the markers do not clearly overlap at any shift",
    "flat": "the overlap hardly changes with the shift",
    "no_peak": "the overlap has no peak within the shifts tried, as happens when little moves, "
    "a channel bleaches or the delay is longer",
    "symmetric": "the overlap is alike, within noise, for shifts in either direction",
}


class Strength(NamedTuple):
    word: str  # weak, moderate or strong; empty without an association
    value: float  # from 0 to 1
    text: str


def badge(row: Row) -> tuple[str, str]:
    """Return the text and the style classes of a row's badge."""
    finding, found = finding_of(row), strength(row)
    label = "On or beside" if finding == "nearby" and decide.has_structure(row) else LABELS[finding]
    if decide.enriched_role(row):
        at_rim = decide.quoted_ratio(row) in RIMS
        label = "At the rim" if at_rim else ENRICHMENT_LABELS.get(finding, label)
    if row.get("trend") in CHANGES:
        label, finding = CHANGES[row["trend"]], "changing"
    if row.get("caveats") and finding != "not_testable":
        return f"{label}?", f"{finding} doubted"
    if found and found.word == "weak":
        return f"{label}, weakly", f"{finding} weak"
    return label, finding


def strength(row: Row, *, by_share: bool = True) -> Strength | None:
    if row.get("trend") in CHANGES:
        return None  # a mean over the movie would hide the change
    if decide.enriched_role(row):
        return _fold(row)
    if by_share and (role := decide.quoted_share(row)):
        measure, value = "share", row[f"coupled_{role}"]
        text = f"{value:.0%} of spots"
    elif known(row.get("phi")) and finding_of(row) != "not_testable":
        measure, value = "phi", row["phi"]
        bounds = phi_bounds(row)
        text = f"φ = {number(value)}" + ("" if bounds == MISSING else f" ({bounds})")
    else:
        return None
    word = decide.strength(measure, value) if finding_of(row) in ASSOCIATED else ""
    return Strength(word, min(abs(value), 1), text)


def phi_bounds(row: Row) -> str:
    return (
        "too uncertain to bound"
        if decide.is_phi_unbounded(row)
        else interval(row["phi_low"], row["phi_high"])
    )


def _fold(row: Row) -> Strength | None:
    ratio = row.get(decide.quoted_ratio(row), nan)
    if not known(ratio) or _is_unquotable(row, decide.quoted_ratio(row)):
        return None
    fold = max(ratio, 1 / ratio)
    word = decide.strength("enrichment", fold) if finding_of(row) in ENRICHMENT_LABELS else ""
    return Strength(word, 1 - 1 / fold, f"{times(ratio)} times")


def times(ratio: float, like: float | None = None) -> str:
    """Write a ratio with the digits that its distance from 1 deserves, or those of another."""
    like = like or ratio
    return number(ratio, 0 if like >= 19.95 else 1 if like >= 1.995 else 2)


def written(measure: str, value: Any) -> str:
    if measure.startswith("coupled"):
        return percent(value)
    return number(value) if measure == "phi" or not known(value) else times(value)


def _has_range(row: Row, column: str) -> bool:
    return known(row.get("sample_ratio_min")) and column == decide.quoted_ratio(row)


def _is_unquotable(row: Row, column: str) -> bool:
    _, low, high = (row.get(name, nan) for name in with_bounds(column))
    return low <= 1 <= high and decide.is_vague_ratio(low, high) and not _has_range(row, column)


def bounded_ratio(row: Row, column: str) -> str:
    """Such as "2.4 (2.1 to 2.8)". The samples' own ratios replace an interval that says little."""
    ratio, low, high = (row.get(name, nan) for name in with_bounds(column))
    if not known(low):
        return times(ratio)
    if _is_unquotable(row, column):
        return "too uncertain to give"
    belies_finding = low <= 1 <= high and finding_of(row) in ENRICHMENT_LABELS
    if _has_range(row, column) and (belies_finding or decide.is_vague_ratio(low, high)):
        least, most = (times(row[f"sample_ratio_{end}"]) for end in ("min", "max"))
        return f"{times(ratio)} (single samples give {least} to {most})"
    like = ratio if low >= 1.1 else low  # the digits must show the bound's side of 1
    return f"{times(ratio)} ({times(low, like)} to {times(high, like)})"


def measure_name(row: Row, measure: str) -> str:
    """Name a column such as `coupled_a` in a sentence or on an axis."""
    if measure in ("", "phi"):
        return "φ"
    own, other = _names(row, measure)
    return {
        "coupled": f"share of {own} spots "
        + (f"on {other}" if decide.has_structure(row) else "with a partner"),
        "enrichment": f"enrichment of {own} on {other}",
        "structures": f"number of structures of {own}",
        "rim": f"enrichment of {own} at the rim of {other}",
    }[measure[:-2]]


def _names(row: Row, measure: str) -> list[str]:
    """The channel that a column such as `enrichment_b` is about, and the other."""
    names = pair_of(row)[:: 1 if measure.endswith("a") else -1]
    return [f"channel {name}" if name.isdigit() else name for name in names]


def causes(caveats: str) -> str:
    """Say what could explain a finding away, from its cell of the column `caveats`."""
    return listed((entry_of(code).cause for code in codes_in(caveats)), "or")


def sentence(row: Row, alternative: str) -> str:
    """Say what the finding means, and no more than that."""
    if not row["channel_a"]:
        return "No sample could be read."
    finding, pair = finding_of(row), pair_label(pair_of(row))
    if row["channel_a"].isdigit():
        pair = f"channels {pair}" if finding == "no_evidence" else f"Channels {pair}"
    if "few_structures" in codes_in(row.get("caveats", "")):
        return f"{pair} light up the same few structures, too few to rule out chance."
    if said := own_sentence(row, alternative):
        doubt = row.get("caveats")
        return f"{said} {capitalised(causes(doubt))} could explain that." if doubt else said
    if not row.get("caveats") or finding == "not_testable":
        return share_sentence(row) or _overlap_sentence(finding, pair, row, alternative)
    seen = {
        "colocalized": f"{pair} overlap more than by chance",
        "nearby": _nearby(pair, row),
        "excluding": f"{pair} overlap less than by chance",
        "shared_region": f"{pair} share a region, with no finer association",
        "no_evidence": f"No association of {pair} was found",
    }
    return f"{seen[finding]}, but {causes(row['caveats'])} could explain that."


def own_sentence(row: Row, alternative: str) -> str:
    """Say what changes over a movie, or else how a diffuse marker is enriched, if either leads."""
    if row.get("trend") in CHANGES:
        return trend_sentence(row)
    if not decide.enriched_role(row) or finding_of(row) == "not_testable":
        return ""
    column = decide.quoted_ratio(row)
    if not known(row.get(column)):
        return ""
    own, other = _names(row, column)
    own = capitalised(own) if own.startswith("channel ") else own
    if _is_unquotable(row, column):
        return f"{own} varies too much on and beside the structures of {other} to give a ratio."
    ratio, _, bounds = bounded_ratio(row, column).partition(" ")
    if column in RIMS:
        seen = (
            f"gathers at the rim of {other}: it is {ratio} times as bright there as to either side"
        )
    else:
        seen = f"is {ratio} times as bright on the structures of {other} as beside them"
    if finding_of(row) in ENRICHMENT_LABELS:
        end = "."
    elif row.get("samples", 1) > 1 and _leaves_out_one(row, column):
        end = ", but too few of the samples show that."
    elif alternative == "two-sided":
        end = ": neither enrichment nor depletion is shown."
    else:
        end = f": no {'enrichment' if alternative == 'greater' else 'depletion'} is shown."
    return f"{own} {seen} {bounds}".rstrip() + end


def _leaves_out_one(row: Row, column: str) -> bool:
    low, high = row[f"{column}_low"], row[f"{column}_high"]
    return bool(low > decide.LEAST_RATIO or high < 1 / decide.LEAST_RATIO)


def headline(row: Row, alternative: str) -> str:
    """Return a row's badge and its sentence as one text."""
    label = badge(row)[0]
    label += "" if label.endswith("?") else "."
    is_untested = finding_of(row) == "not_testable" and not row["caveats"]
    return label if is_untested else f"{label} {sentence(row, alternative)}"


def share_sentence(row: Row) -> str:
    if not (role := decide.quoted_share(row)):
        return ""
    other = "b" if role == "a" else "a"
    own, partner, kind = row[f"channel_{role}"], row[f"channel_{other}"], row[f"kind_{other}"]
    spots = _share_of_spots(row, role, own)
    if kind in STRUCTURES:
        return f"{spots} lie on or beside the {_NOUNS.get(kind, kind)} of {partner}, beyond chance."
    said = f"{spots} have {_partner(partner)}{_distance(row)}."
    return f"{said} {row.get('coupling_message', '')}".rstrip()


def _share_of_spots(row: Row, role: str, name: str) -> str:
    low, high = (100 * row.get(f"coupled_{role}_{side}", nan) for side in ("low", "high"))
    bounds = f" ({low:.0f} to {high:.0f}%)" if known(low) and known(high) else ""
    return f"{row[f'coupled_{role}']:.0%} of {name} spots{bounds}"


def shares(row: Row) -> list[str]:
    """Give each share that can be quoted; of one that may be nothing, only its upper bound."""
    found = []
    for role in decide.measured_shares(row):
        name, high = row[f"channel_{role}"], row.get(f"coupled_{role}_high", nan)
        if decide.is_shown(row, role):
            found.append(f"{_share_of_spots(row, role, name)} coupled")
        elif known(high):
            found.append(f"at most {max(high, 0.01):.0%} of {name} spots coupled")
    return found


def notes(row: Row, alpha: float, *, of_partners: bool = False) -> str:
    """Return what there is to add to a row's `sentence`, without its caveats."""
    found = [row["message"], *map(str, decide.row_notes(row, alpha))]
    # A sentence on spots that have partners ends with that note already.
    is_said = decide.quoted_share(row) and not row["caveats"] and not decide.has_structure(row)
    if of_partners and not is_said and decide.is_share_expected(row):
        found.append(row["coupling_message"])
    return " ".join(filter(None, found))


def _partner(channel: str) -> str:
    """Only a colour reads well before the noun, and needs no guess at "a" or "an"."""
    is_colour = channel.lower() in ("red", "green", "blue", "cyan", "magenta", "yellow")
    return f"a {channel} partner" if is_colour else f"a partner in {channel}"


def _nearby(pair: str, row: Row) -> str:
    distance = _distance(row).removeprefix(",").replace("away", "apart").strip()
    if not distance and not decide.has_structure(row):
        distance = "no single field shows how close"
    said = f"{pair} lie close together more often than by chance"
    return f"{said} ({distance})" if distance else said


def _distance(row: Row) -> str:
    pixels, micrometres = row["coupling_distance"], row["coupling_distance_um"]
    if not known(pixels):
        return ""
    if pixels < decide.SAME_PLACE_PIXELS:
        return " at the same place"
    if not known(micrometres):
        return f", about {pixels:.1f} pixels away"
    nanometres = float(f"{1000 * micrometres:.2g}")
    return (
        f", about {nanometres:g} nm away"
        if nanometres < 1000
        else f", about {micrometres:.2g} µm away"
    )


def _overlap_sentence(finding: str, pair: str, row: Row, alternative: str) -> str:
    ratio = row.get("overlap_ratio", nan)
    match finding:
        case "colocalized" if decide.mark_same_structures(row):
            width = f"about {row['shared_width']:.0f} pixels wide"
            return f"{pair} colocalize: they mark the same structures, {width}."
        case "colocalized" if ratio >= 1.05:
            times = number(ratio, 1 if ratio < 9.95 else 0)
            return f"{pair} colocalize: they overlap {times} times as much as by chance."
        case "colocalized":
            return f"{pair} colocalize."
        case "nearby":
            return f"{_nearby(pair, row)}."
        case "excluding" if ratio < 0.01:
            return f"{pair} exclude each other: they hardly ever overlap."
        case "excluding" if ratio < 0.995:
            return f"{pair} exclude each other: they overlap {1 - ratio:.0%} less than by chance."
        case "excluding":
            return f"{pair} exclude each other."
        case "shared_region":
            return f"{pair} share a region, but no finer association was shown."
        case "no_evidence":
            claim = {"greater": "colocalize", "less": "exclude each other"}.get(
                alternative, "colocalize or exclude each other"
            )
            return f"No evidence that {pair} {claim}. This does not show independence."
    return f"{pair} could not be tested."


def finer_side(row: Row) -> str:
    """What follows a small p beyond the shared shape, so that its sign is never in doubt."""
    is_small = known(row.get("detrended_pvalue")) and row["detrended_pvalue"] < 0.1
    return f" ({decide.finer_direction(row)})" if is_small and decide.finer_direction(row) else ""


def finer_cell(row: Row) -> Cell:
    return cell(row["detrended_pvalue"], lambda p: probability(p) + finer_side(row))


def trend_sentence(row: Row) -> str:
    """For a row of trends.csv, or of a summary that has its columns."""
    measure = row.get("trend_measure") or "phi"
    ends = [row[end] if known(row.get(end)) else row.get(f"phi_{end}") for end in ("first", "last")]
    first, last = (written(measure, end) for end in ends)
    what = "The association" if measure == "phi" else f"The {measure_name(row, measure)}"
    change, half = f"from {'φ = ' * (measure == 'phi')}{first} to {last}", ""
    if known(row.get("half_seconds")):
        seconds = number(row["half_seconds"], 0 if row["half_seconds"] > 20 else 2)
        half = f" Half of the change is reached after {seconds} s."
    elif known(row.get("half_frame")):
        half = f" Half of the change is reached at frame {number(row['half_frame'], 0)}."
    return {
        "rises": f"{what} rises over the movie, {change}.{half}",
        "falls": f"{what} falls over the movie, {change}.{half}",
        "fades": f"{what} goes {change}, but it may be bleaching.",
        "none": "No rise or fall over the movie was shown.",
    }.get(row["trend"], "")


def lead_sentence(lead: "Lead", names: tuple[str, str]) -> str:
    first, second = names if lead.leader == "a" else names[::-1]
    match lead.reason:
        case "no_frames":
            return "No frame could be tested, so no lead can be told."
        case "delay":
            frames, seconds = counted(abs(lead.peak_shift or 0), "frame"), abs(lead.peak_seconds)
            delay = f"{seconds:.4g} s ({frames})" if known(seconds) else frames
            return f"{first} leads {second} by {delay}."
        case "lopsided":
            return (
                f"{first} tends to come before {second}: no delay stands out, but the overlap "
                f"lasts longer with later frames of {second} than with earlier ones."
            )
    return f"Neither channel is shown to lead: {_NO_LEAD[lead.reason]}."
