"""Samples as they stand in plans and in the run record."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from gcops_lib.inputs.roi_words import CellSettings, as_word
from gcops_lib.inputs.sample import Sample


def pixels_only(sample: Sample) -> Sample:
    """Drop what has no bearing on the pixels, so that editing it reads no image again."""
    regionless = replace(sample, roi=None, cells=None, invert_roi=None, leave_out_regions="")
    return replace(regionless, name="", condition="", replicate="", extra={}, leave_out="")


def pixels_and_regions(sample: Sample) -> Sample:
    return replace(sample, name="", condition="", replicate="", extra={})


def sample_to_json(sample: Sample) -> dict[str, Any]:
    fields = {k: str(v) if isinstance(v, Path) else v for k, v in asdict(sample).items()}
    lists = {"images": list(map(str, sample.images)), "channel_names": list(sample.channel_names)}
    return fields | lists | {key: list(fields[key]) for key in ("outlining", "marker_order")}


def sample_from_json(entry: Mapping[str, Any]) -> Sample:
    fields = {key: entry[key] for key in Sample.__dataclass_fields__ if key in entry}
    for key in ("roi", "mask_a", "mask_b"):
        if fields[key] is not None and not as_word(fields[key]):
            fields[key] = Path(fields[key])
    fields["images"] = tuple(map(Path, fields["images"]))
    fields["channel_names"] = tuple(fields["channel_names"])
    fields |= {key: tuple(fields.get(key, ())) for key in ("outlining", "marker_order")}
    fields["cells"] = CellSettings(**fields["cells"]) if fields.get("cells") else None
    return Sample(**fields)


def recorded_samples(record: Mapping[str, Any]) -> list[Sample]:
    """Return the samples that repeat a run, those that were left out included."""
    samples = map(sample_from_json, [*record["samples"], *record.get("left_out", ())])
    # Where the record has no region, the configuration's default was overruled.
    overruled = record["config"].get("roi") or record["config"].get("cells", {}).get("nuclei")
    return [
        replace(s, roi="whole") if overruled and not (s.roi or s.leave_out) else s for s in samples
    ]
