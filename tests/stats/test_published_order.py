"""The yeast STED sections of Tameling et al. (2021), through the whole workflow."""

import pytest
from support.campaigns import table, write_config, write_sheet
from support.commands import gcops

PUBLISHED_ORDER = ["Tom40_Tom40", "Tom40_Tom20", "Tom40_Mrpl4", "Tom40_Cbp3"]


@pytest.mark.slow
def test_tom40_against_itself_is_strongest_by_effect_size(data, tmp_path):
    sections = sorted(data.glob("otc_sted/Figure6_Yeast/*/128x128 sections/*_594_*.tif"))
    rows = [
        {
            "image": path,
            "image_b": path.with_name(path.name.replace("_594_", "_640_")),
            "condition": path.parents[1].name,
        }
        for path in sections
    ]
    sheet = write_sheet(tmp_path / "samples.csv", *rows)
    config = tmp_path / "config.yaml"
    write_config(
        config,
        segmentation={"spots": {"method": "atlas"}, "otsu": {"method": "otsu"}},
        maps={"enabled": False},
        campaign={"control": "Tom40_Tom40"},
    )
    gcops("run", sheet, "--config", config, "--out", tmp_path / "results", "--cores", 1)

    conditions = table(tmp_path / "results", "conditions").set_index(["variant", "condition"])
    assert len(conditions) == 8
    assert (conditions["samples"] == 10).all()
    for variant in ("spots", "otsu"):
        assert conditions.phi[variant].idxmax() == "Tom40_Tom40"
        assert conditions.verdict[variant, "Tom40_Tom40"] == "colocalized"
        assert (conditions.difference_high[variant][PUBLISHED_ORDER[1:]] < 0).all()
    assert list(conditions.phi["otsu"].sort_values(ascending=False).index) == PUBLISHED_ORDER
