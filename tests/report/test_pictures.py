"""The typical fields, the contact sheet and the figure for a paper."""

from types import SimpleNamespace

import numpy as np
from support.reports import CHANNELS, CONTROL, TREATED, svg_words

from gcops_lib.report.campaign import Campaign
from gcops_lib.report.paper_figure import write_paper_figures
from gcops_lib.report.pictures import Pictures, Snapshot
from gcops_lib.results.folder import ResultFolder


def test_the_typical_field_is_the_median_sample(awkward):
    campaign = Campaign(ResultFolder(awkward))
    condition = next(row for row in campaign.conditions if row["condition"] == TREATED)
    rows = [row for row in campaign.samples if row["status"] == "ok"][:3]
    for row in campaign.samples:
        row["condition"] = TREATED if any(row is own for own in rows) else CONTROL
    for row, value in zip(rows, (0.9, 0.1, 0.2), strict=True):
        row[campaign.headline(condition)] = value
    typical = Pictures(campaign).typical(condition)
    assert campaign.samples[typical["place"]] is rows[2]
    assert typical["caption"].startswith(f"Median of 3 samples: {rows[2]['sample']}")


def test_the_contact_sheet_has_every_sample_that_was_read(awkward):
    results = ResultFolder(awkward)
    tiles = Pictures(Campaign(results)).contact_sheet()
    assert {tile["sample"] for tile in tiles} == {sample.name for sample in results.samples()}


def test_small_objects_in_a_large_field_keep_their_outlines():
    masks = np.zeros((2, 2000, 2000), bool)
    masks[:, 1500:1503, 300:303] = True
    sample = SimpleNamespace(
        object_widths=lambda _: (3, 3), pair_names=lambda _: {"channel_a": "A", "channel_b": "B"}
    )
    shot = Snapshot(sample, (0, 1), 255 * masks[:, ::2, ::2].astype(np.uint8), masks, 2)
    picture = shot.outlined(0)
    line, spot = (picture == (0, 255, 0)).all(axis=2), (picture > 200).all(axis=2)
    assert line.sum() >= 20
    assert np.allclose(np.argwhere(line).mean(axis=0), np.argwhere(spot).mean(axis=0), atol=2)


def test_the_figure_for_a_paper_keeps_its_text_as_text(awkward, tmp_path):
    (tmp_path / "figures").mkdir()
    first, *_ = write_paper_figures(Campaign(ResultFolder(awkward)), tmp_path)
    assert (tmp_path / f"{first}.pdf").read_bytes().startswith(b"%PDF")
    assert {CHANNELS[1], "Merge", "Inset"} <= set(
        svg_words((tmp_path / f"{first}.svg").read_bytes())
    )
