"""The columns of the tables that every sample adds rows to. columns.toml explains them."""

from collections.abc import Iterable

SAMPLE = ("sample", "condition", "replicate")
PAIR = ("channel_a", "channel_b")

SCORE = (
    *("statistic", "pvalue", "log10_pvalue"),
    *("pvalue_calibrated", "log10_pvalue_calibrated", "z_calibrated"),
    *("phi", "phi_low", "phi_high", "overlap_ratio", "overlap_ratio_low", "overlap_ratio_high"),
    *("delta", "n", "p1", "p2", "p12"),
)
DETRENDED = {
    "detrended_status": "status",
    "detrended_statistic": "statistic",
    "detrended_pvalue": "pvalue_calibrated",
    "detrended_z": "z_calibrated",
    "detrended_bandwidth": "bandwidth",
}
# What the partners of spots are measured by. Each has a 95% interval.
COUPLING = (
    *("coupled_a", "coupled_b", "coupled_count", "coupled_density"),
    *("coupling_distance", "coupling_distance_um"),
)


def with_bounds(*measures: str) -> tuple[str, ...]:
    return tuple(f"{measure}{side}" for measure in measures for side in ("", "_low", "_high"))


# Each marker's light on the other's structures, over that beside them.
ENRICHMENTS = ("enrichment_a", "enrichment_b")
STRUCTURE_COUNTS = ("structures_a", "structures_b")
RIMS = ("rim_a", "rim_b")
ENRICHMENT_NOTES = tuple(
    f"{figure}_{role}"
    for figure in ("structures", "background", "saturated", "leak")
    for role in "ab"
)
ENRICHMENT_COLUMNS = (
    "measure",
    *(f"{m}{part}" for m in ENRICHMENTS for part in ("", "_low", "_high", "_pvalue", "_z")),
    *(f"{rim}{part}" for rim in RIMS for part in ("", "_low", "_high", "_z")),
    *ENRICHMENT_NOTES,
)


def codes_cell(codes: Iterable[str]) -> str:
    """Return a cell of the column `caveats`."""
    return ";".join(dict.fromkeys(codes))


def codes_in(cell: str) -> list[str]:
    return cell.split(";") if cell else []


COEFFICIENTS = ("pearson", "manders_m1", "manders_m2", "percent_a_in_b", "percent_b_in_a")
MASK_FIGURES = ("threshold", "scale", "coverage", "objects", "object_size")
MASKS = tuple(f"{figure}_{role}" for figure in MASK_FIGURES for role in "ab")

# Without the SAMPLE columns, which a sample's own files leave out and the campaign's tables add.
TABLES = {
    "tests": (
        *(*PAIR, "variant", "roi", "frame", "status", "verdict", "message"),
        *(*SCORE, *DETRENDED, *COEFFICIENTS, *MASKS, "costes_pvalue", "ripley_pvalue"),
        *("detrended_phi", "kind_a", "kind_b", "finding", "caveats", "caveat_message"),
        *("proximity_pvalue", *with_bounds(*COUPLING), "coupling_status", "coupling_message"),
        *("spearman", *ENRICHMENT_COLUMNS, "shared_width"),
        *("size_a", "size_b", "min_contrast_a", "min_contrast_b"),
    ),
    "windows": (
        *(*PAIR, "variant", "frame", "kind", "z", "y", "x", "depth", "height", "width", "status"),
        *("statistic", "pvalue", "pvalue_calibrated", "qvalue", "phi", "hit"),
        *("caveats", "object_y", "object_x"),
    ),
    "distances": (*PAIR, "roi", "frame", "distance", "pairs", "expected"),
    "structures": (
        *(*PAIR, "roi", "frame", "channel", "other_channel", "structures", "structure"),
        *("z", "y", "x", "pixels", "inside", "beside", "enrichment"),
    ),
    "profiles": (
        *(*PAIR, "roi", "frame", "channel", "other_channel", "distance", "pixels", "ratio"),
    ),
    "shifts": (*PAIR, "variant", "roi", "frame", "shift", "statistic", "phi"),
    "leads": (
        *(*PAIR, "variant", "roi"),
        *("peak_shift", "peak_seconds", "asymmetry", "leader", "sentence"),
    ),
    "offsets": (*PAIR, "variant", "frame", "offset_z", "offset_y", "offset_x", "phi", "statistic"),
}
