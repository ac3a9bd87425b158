"""What needs a user's attention. docs/outputs.md lists the kinds."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from gcops_lib.inputs.roi_words import is_drawn

if TYPE_CHECKING:
    import pandas as pd

ONLY_POOR_MASKS = ". Only poor masks disagree."


def warning(kind: str, message: str, sample: str | None = None) -> dict[str, str]:
    return {"kind": kind, "message": message} | ({} if sample is None else {"sample": sample})


def sheet_warnings(record: Mapping[str, Any]) -> Iterator[dict[str, str]]:
    """Warn of files that a user has supplied, but that may not be used as they meant."""
    masks_used = any(v[role]["method"] == "mask" for v in record["variants"] for role in "ab")
    uses = Counter((entry["images"][0], entry["roi"]) for entry in record["samples"])
    for entry in record["samples"]:
        if (entry["mask_a"] or entry["mask_b"]) and not masks_used:
            message = (
                "Its ready-made masks were not used. To test them, set "
                "`segmentation: {mine: {method: mask}}`."
            )
            yield warning("mask", message, entry["name"])
        shared = entry["scene"] and uses[entry["images"][0], entry["roi"]] > 1
        if shared and is_drawn(entry["roi"]):
            message = "Several scenes take their regions from one file. Check that they fit."
            yield warning("regions", message, entry["name"])


def campaign_warnings(
    summaries: Mapping[str, "pd.DataFrame"], primary: str
) -> Iterator[dict[str, str]]:
    samples, keys = summaries["sample_summary"], ["sample", "channel_a", "channel_b"]
    is_primary = samples["variant"] == primary
    for row in samples[is_primary & (samples["caveats"] != "")].to_dict("records"):
        yield warning("caveat", row["caveat_message"], row["sample"])
    # That a mask which is known to be poor gives another verdict says nothing of the sample.
    sound = samples[is_primary | ~samples["caveats"].str.contains("poor_mask")]
    verdicts = sound.groupby(keys)["verdict"].nunique()
    for row in summaries["sensitivity"].to_dict("records"):
        pair = f"{row['channel_a']} and {row['channel_b']}"
        if row["implausible"]:
            yield warning(
                "mask", f"Implausible masks of {pair}: {row['implausible']}", row["sample"]
            )
        if not row["stable"]:
            first = f"{primary}: {row['verdict'].replace('_', ' ')}"
            message = f"The verdict on {pair} depends on the segmentation: {first}; {row['flips']}"
            message += ONLY_POOR_MASKS * int(verdicts[tuple(row[key] for key in keys)] == 1)
            yield warning("segmentation_sensitive", message, row["sample"])
    for row in summaries["negative_control"].to_dict("records"):
        if row["fires"]:
            yield warning(
                "negative_control",
                f"{row['channel_a']} and {row['channel_b']} were called colocalized in "
                f"{row['colocalized_rate']:.0%} of {row['pairs']} pairs made from different "
                "samples, where they cannot be. Look for a pattern that all images share, such as "
                "hot pixels, uneven light or duplicated files.",
                "",
            )
