"""What needs a user's attention. docs/outputs.md lists the kinds."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def warning(kind: str, message: str, sample: str | None = None) -> dict[str, str]:
    return {"kind": kind, "message": message} | ({} if sample is None else {"sample": sample})


def campaign_warnings(
    sensitivity: "pd.DataFrame", negative_control: "pd.DataFrame"
) -> Iterator[dict[str, str]]:
    for row in sensitivity.to_dict("records"):
        pair = f"{row['channel_a']} and {row['channel_b']}"
        if row["implausible"]:
            yield warning(
                "mask", f"Implausible masks of {pair}: {row['implausible']}", row["sample"]
            )
        if not row["stable"]:
            message = f"The verdict on {pair} depends on the segmentation: {row['flips']}"
            yield warning("segmentation_sensitive", message, row["sample"])
    for row in negative_control.to_dict("records"):
        if row["fires"]:
            yield warning(
                "negative_control",
                f"{row['channel_a']} and {row['channel_b']} were called colocalized in "
                f"{row['colocalized_rate']:.0%} of {row['pairs']} pairs made from different "
                "samples, where they cannot be. Look for a pattern that all images share, such as "
                "hot pixels, uneven light or duplicated files.",
                "",
            )
