import io

import numpy as np
import pytest
import tifffile

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.errors import UsageError
from gcops_lib.inputs.pairing import discover_samples, format_pairing
from gcops_lib.inputs.sheet import read_sheet, sheet_text


def tiff(channels):
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, np.ones((channels, 8, 8), np.uint8), imagej=True)
    return buffer.getvalue()


ONE, TWO = tiff(1), tiff(2)


@pytest.fixture
def discover(tmp_path):
    """Make the files, as TIFFs unless they have an extension, and search their folder."""

    def make_and_discover(names, content=ONE):
        for name in names.split():
            path = tmp_path / (name if "." in name else f"{name}.tif")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        return discover_samples([tmp_path], [])

    return make_and_discover


def stems(discovery):
    return {s.name: " ".join(image.stem for image in s.images) for s in discovery.samples}


@pytest.mark.parametrize(
    ("files", "name", "channels"),
    [
        ("x_green x_red", "x", "green red"),
        ("X-Green x_RED", "X", "green red"),
        ("greenZstack redZstack", "Zstack", "green red"),
        ("cell1Green cell1Red", "cell1", "green red"),
        ("x(green) x(red)", "x", "green red"),
        ("C1-x C2-x C3-x", "x", "C1 C2 C3"),
        ("MAX_C1-x MAX_C2-x", "MAX_x", "C1 C2"),
        ("12_D1_594_128x128 12_D1_640_128x128", "12_D1_128x128", "594 640"),
        ("x_525nm x_610nm", "x", "525nm 610nm"),
        ("0_1_N_G 0_1_N_R", "0_1_N", "G R"),
        ("x_z0_ch00 x_z0_ch01", "x_z0", "ch00 ch01"),
        ("x_channel_A x_channel_B x_channel_C", "x", "channel_A channel_B channel_C"),
        ("x_w1GFP_s2_t1 x_w2TIRF-561_s2_t1", "x_s2_t1", "w1GFP w2TIRF-561"),
        ("p_B02_s1_w1 p_B02_s1_w2", "p_B02_s1", "w1 w2"),
        ("x_488 x_dapi x_mcherry", "x", "488 DAPI mCherry"),
        ("x_AF488 x_Atto647N", "x", "AF488 Atto647N"),
        ("x_ch1_GFP x_ch2_RFP", "x", "ch1_GFP ch2_RFP"),
        ("GFP-Rab5_594 GFP-Rab5_640", "GFP-Rab5", "594 640"),
        ("xy01c1 xy01c2", "xy01", "c1 c2"),
        ("r01c01f01-ch1sk1 r01c01f01-ch2sk1", "r01c01f01-sk1", "ch1 ch2"),
        ("green/x red/x", "x", "green red"),
        ("488/wt/x 561/wt/x", "wt/x", "488 561"),
        ("GFP/x_gfp RFP/x_rfp", "x", "GFP RFP"),
        ("f1/green f1/red", "f1", "green red"),
    ],
)
def test_conventions(discover, tmp_path, files, name, channels):
    (sample,) = discover(files).samples
    assert sample.images == tuple(tmp_path / f"{file}.tif" for file in files.split())
    assert (sample.name, sample.channel_names) == (name, tuple(channels.split()))


@pytest.mark.parametrize(
    "files",
    [
        "x_1 x_2",
        "x_A1 x_B1",
        "x_B1 x_C1 x_C2",
        "B1-x C1-x C2-x",
        "x_C01 x_C02",
        "well_C1 well_C2",
        "x_c1 x_c2 x_c3 x_c4 x_c5 x_c6 x_c7",
        "x_A x_B x_G x_R",
        "x_t1 x_t2",
        "x_t488 x_t561",
        "x_w1 x_w2",
        "img_487 img_488 img_561",
        "img_640 img_642",
        "2024-05-01_x 2024-05-02_x",
        "starved_x scared_x evergreen_x",
        "batch1 batch2",
        "C1_red C2_red",
        "1_red 2_green",
        "wt/x_red ko/x_green",
        "C1/x C2/x",
        "GFP_594 GFP_640 RFP_594 RFP_640",
    ],
)
def test_what_is_no_channel_is_never_paired(discover, files):
    assert [len(sample.images) for sample in discover(files).samples] == [1] * len(files.split())


def test_the_surer_token_wins(discover):
    found = discover("GFP_ch1 GFP_ch2 RFP_ch1 RFP_ch2 C1_green C1_red C2_green C2_red")
    assert sorted(stems(found)) == ["C1", "C2", "GFP", "RFP"]


def test_files_without_partners_stay_visible_and_apart(discover):
    found = discover("c1_green c1_red c2_red c3_red")
    assert stems(found) == {"c1": "c1_green c1_red", "c2_red": "c2_red", "c3_red": "c3_red"}
    assert found.notes["c2_red"] == Diagnostic("unpaired", word="red")
    assert f"c2_red.tif; {found.notes['c2_red']}" in format_pairing(found)


def test_corrupt_files_stay_visible(discover):
    discover("x_red y", b"II*\0 cut")
    assert stems(discover("x_green")) == {"x": "x_green x_red", "y": "y"}


def test_a_file_with_channels_is_its_own_sample(discover):
    found = discover("x_GFP x_RFP x_roi", TWO)
    assert [(len(s.images), s.channel_names, s.roi) for s in found.samples] == [(1, (), None)] * 3


def test_a_field_counts_once(discover):
    discover("x y_merge", TWO)
    found = discover("C1-x C2-x y_green y_red")
    assert stems(found) == {"x": "x", "y": "y_green y_red"}
    assert {path.stem for path, _ in found.skipped} == {"C1-x", "C2-x", "y_merge"}


@pytest.mark.parametrize(
    "region",
    ["x_mask.tif", "x-ROI.tif", "mask_x.tif", "x.roi", "x_RoiSet.zip", "x_red.roi", "x.tif.zip"],
)
def test_regions(discover, tmp_path, region):
    found = discover(f"x_green x_red x2_green x2_red {region}")
    assert {s.name: s.roi for s in found.samples} == {"x": tmp_path / region, "x2": None}


def test_a_channels_mask_is_no_region(discover):
    (sample,) = discover("x_green x_red x_green_mask x_red_mask").samples
    assert (sample.roi, sample.mask_a.stem, sample.mask_b.stem) == (
        None,
        "x_green_mask",
        "x_red_mask",
    )


def test_masks_alone_are_channels(discover):
    assert stems(discover("x_green_mask x_red_mask")) == {"x_mask": "x_green_mask x_red_mask"}


def test_all_that_is_left_out_has_a_reason(discover, tmp_path):
    discover("x ._x.tif notes.txt z.roi z_mask out/y old/y old/.gcops/a.json o.oif.files/s_C001")
    (tmp_path / "loop").symlink_to(tmp_path)
    (tmp_path / "again.tif").symlink_to(tmp_path / "x.tif")
    (tmp_path / "store.zarr/0").mkdir(parents=True)
    found = discover_samples([tmp_path, tmp_path / "x.tif"], [tmp_path / "out"])
    assert stems(found) == {"store": "store", "x": "x"}
    assert {path.name for path, reason in found.skipped if str(reason)} == {
        *("._x.tif", "notes.txt", "z.roi", "z_mask.tif", "out", "old", "o.oif.files"),
        *("loop", "again.tif"),
    }


@pytest.mark.parametrize(
    "names", [("b", "a"), ("x_red", "x_green"), ("1_G", "2_R"), ("b_mask", "a_mask")]
)
def test_two_named_files_are_a_pair_in_that_order(discover, tmp_path, names):
    discover(" ".join(names))
    files = tuple(tmp_path / f"{name}.tif" for name in names)
    (sample,) = discover_samples(files, []).samples
    assert sample.images == files
    assert sample.channel_names == (("red", "green") if "x_red" in names else ())


def test_two_named_files_with_channels_are_two_samples(discover, tmp_path):
    discover("a b", TWO)
    assert len(discover_samples([tmp_path / "a.tif", tmp_path / "b.tif"], []).samples) == 2


def test_a_missing_input_is_refused(tmp_path):
    with pytest.raises(UsageError, match="nowhere"):
        discover_samples([tmp_path / "nowhere"], [])


@pytest.mark.parametrize(
    "groups",
    [
        {"all/a": "", "all/b": ""},
        {"raw/ko/a": "ko", "raw/wt/a": "wt"},
        {"a": "", "drug/a": "drug"},
        {"ko/crops/a": "ko", "wt/a": "wt", "wt/crops/a": "wt"},
        {"ko/a": "ko", "ko/drug/a": "ko/drug", "wt/a": "wt"},
        {"d1/ko/a": "d1/ko", "d1/wt/a": "d1/wt", "d2/ko/a": "d2/ko"},
        {"ko/cell1/a": "ko", "ko/cell2/a": "ko", "wt/cell1/a": "wt"},
        {"rep1/ko/a": "ko rep1", "rep1/wt/a": "wt rep1", "rep2/ko/a": "ko rep2"},
    ],
)
def test_conditions_and_replicates(discover, groups):
    samples = discover(" ".join(groups), TWO).samples
    assert {s.name: f"{s.condition} {s.replicate}".strip() for s in samples} == groups


def test_names_survive_more_files(discover):
    before = stems(discover("wt/x_green wt/x_red"))
    after = stems(discover("ko/x_green ko/x_red wt/y_green wt/y_red x"))
    assert before.items() < after.items()


def test_equal_stems_get_unique_names(discover):
    assert list(stems(discover("x.tif x.czi"))) == ["x.czi", "x.tif"]


def test_localisation_tables(discover):
    discover("x_488.csv x_647.csv", b"x [nm],y [nm]\n1,2\n")
    found = discover("y_GFP.csv y_RFP.csv", b"channel,x [nm],y [nm]\n0,1,2\n1,1,2\n")
    assert stems(found) == {"x": "x_488 x_647", "y_GFP": "y_GFP", "y_RFP": "y_RFP"}


def test_cellprofiler_fields(data):
    assert stems(discover_samples([data / "cellprofiler_coloc"], [])) == {
        "0_1_N": "0_1_N_G 0_1_N_R",
        "0_2_N": "0_2_N_G 0_2_N_R",
    }


def test_fiji_pairs_and_mask(data):
    samples = discover_samples([data / "fiji_coloc"], []).samples
    assert {s.name: s.roi for s in samples if len(s.images) == 2} == {
        "colocsample1b": data / "fiji_coloc/colocsample1b-mask.tif",
        "Zstack": None,
    }


def test_an_ome_set_is_one_sample(data):
    found = discover_samples([data / "scitif"], [])
    assert [len(s.images) for s in found.samples if "Cycle00001" in s.name] == [1]
    assert [
        "Ch2" in path.name for path, why in found.skipped if why.values.get("case") == "part"
    ] == [True]


def test_sted_campaign_and_its_sheet(data, tmp_path):
    samples = discover_samples([data / "otc_sted/Figure6_Yeast"], []).samples
    assert len(samples) == 42
    assert {s.channel_names for s in samples} == {("594", "640")}
    assert {s.condition for s in samples} == {
        f"Tom40_{p}" for p in ("Cbp3", "Mrpl4", "Tom20", "Tom40")
    }
    (tmp_path / "samples.csv").write_text(sheet_text(samples, tmp_path), "utf-8")
    assert read_sheet(tmp_path / "samples.csv") == samples
