"""Wells, plate maps and proposed conditions."""

from pathlib import Path

import openpyxl
import pytest

from gcops_lib.errors import UsageError
from gcops_lib.inputs.pairing.conditions import propose_conditions
from gcops_lib.inputs.pairing.wells import with_wells
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.sheet.plate_map import apply_plate_map, read_plate_map


def named(names):
    return [
        Sample(name, (Path(f"/{name}.tif"),), condition=name.rpartition("/")[0])
        for name in names.split(",")
    ]


@pytest.mark.parametrize(
    ("names", "places"),
    [
        ("r02c11f03-sk1,r02c11f04-sk1", "B11 3,B11 4"),
        ("P1_B06_T0001F002L01A01,P1_C07_T0001F001L01A01", "B06 2,C07 1"),
        ("A01_s1,A01_s12", "A01 1,A01 12"),
        ("B - 3(fld 2 wv ),B - 4(fld 1 wv )", "B03 2,B04 1"),
        ("H9--W00093--P00004", "H09 4"),
        ("VID1_A1_1,VID1_A1_2,VID1_B1_2", "A01 1,A01 2,B01 2"),
        ("WellC3_Point2,well c4 x", "C03 2,C04 1"),
        ("B02/B02_f1,B03/B03_f1", "B02 1,B03 1"),
        ("A01,B01", "A01 1,B01 1"),
    ],
)
def test_wells_and_fields(names, places):
    samples = with_wells(named(names))
    assert ",".join(f"{s.extra['well']} {s.extra['field']}" for s in samples) == places
    assert [(s.condition, s.replicate) for s in samples] == [("", s.extra["well"]) for s in samples]


@pytest.mark.parametrize(
    "names", ["12_D1_128x128,02_A1_128x128", "E12_cell1,P14_cell1", "D1_1,D7_1", "x_F01,x_F02"]
)
def test_what_only_looks_like_a_well(names):
    assert with_wells(named(names)) == named(names)


def test_a_well_of_another_plate_is_another_replicate():
    samples = with_wells(named("wt/A01_s1,wt/A01_s2,ko/A01_s1"))
    assert [s.replicate for s in samples] == ["wt/A01", "wt/A01", "ko/A01"]


def conditions(path, names="A01_s1,A02_s1,B02_s1,B03_s1"):
    samples, unlisted = apply_plate_map(with_wells(named(names)), read_plate_map(path))
    return [sample.condition for sample in samples], unlisted


@pytest.mark.parametrize(
    "text",
    [
        "well,condition\nA1,wt\na02,ko\nB2,ko\n",
        "Row;Column;Treatment\nA;1;wt\n1;2;ko\nB;02;ko\n",
        "well,condition,n\nA1,wt,3\nA2,ko,4\nB2,ko,1\nTotal,,8\n",
        ",1,2,3\nA,wt,ko,\nB,,ko\nTotal:,1,2\n",
        "1,2,3\nA,wt,ko\nB,,ko\n",
        "Plate of May\n,1,2,3\nA,wt,ko,\nB,,ko\n",
        "\t\t1\t2\n\tA\twt\tko\n\tB\t\tko\n",
    ],
)
def test_plate_maps(tmp_path, text):
    (tmp_path / "map.csv").write_text(text)
    assert conditions(tmp_path / "map.csv") == (["wt", "ko", "ko", ""], ["B03"])


def test_a_workbook_with_merged_wells(tmp_path):
    book = openpyxl.Workbook()
    for row in [None, 1, 2, 3], ["A", "wt"], ["B", None, "ko"]:
        book.active.append(row)
    book.active.merge_cells("C3:D3")
    book.save(tmp_path / "map.xlsx")
    assert conditions(tmp_path / "map.xlsx")[0] == ["wt", "", "ko", "ko"]


def test_a_map_of_several_plates_with_replicates(tmp_path):
    (tmp_path / "m.csv").write_text(
        "plate,well,condition,replicate,dose\n1,A1,wt,r1,0\n12,A1,ko,,5"
    )
    samples = with_wells(named("plate12/A01_s1,plate1/A01_s1"))
    samples = apply_plate_map(samples, read_plate_map(tmp_path / "m.csv"))[0]
    found = [(s.condition, s.replicate, s.extra["dose"]) for s in samples]
    assert found == [("ko", "plate12/A01", "5"), ("wt", "r1", "0")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("well,condition\nA1,wt\nA01,ko", "row 3: the well A01 is given twice"),
        ("well,condition\nfirst,wt", "row 2: 'first' is no well"),
        ("well,dose\nA1,1", "no column 'condition'"),
        ("a,b\n1,2", "no column 'well'"),
        (",1,2\nA,wt,wt,ko", "'ko' has no column number"),
    ],
)
def test_faulty_plate_maps(tmp_path, text, cause):
    (tmp_path / "map.csv").write_text(text)
    with pytest.raises(UsageError, match=cause):
        read_plate_map(tmp_path / "map.csv")


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("HeLa_WT_cell1,HeLa_wt_cell2,HeLa_ko_cell1", "WT,WT,ko"),
        ("wt1,wt2,ko1", "wt,wt,ko"),
        ("240101_Rab5_1,240102_Rab5_2,240101_Rab7_1,240101_Rab7_2", "Rab5,Rab5,Rab7,Rab7"),
        ("x_0.5 uM_1,x_10 uM_1", "0.5uM,10uM"),
        ("d1/wt_1,d1/ko_1,d2/wt_1", "d1/wt,d1/ko,d2/wt"),
        ("a_1/x,a_2/x,b_1/x,b_2/x", "a,a,b,b"),
        ("x - Control - 1,x - Cx ACM - 1", "Control,Cx_ACM"),
        ("a/x_DMSO_1,a/x_taxol_1,b/1-3", "a/DMSO,a/taxol,b"),
        ("wt_Z01,wt_Z10,ko_Z01", "wt,wt,ko"),
        ("high,nice,dim", ",,"),
        ("cell1,cell2,cell3", ",,"),
        ("nice,dim,last", ",,"),
    ],
)
def test_proposed_conditions(names, expected):
    assert ",".join(sample.condition for sample in propose_conditions(named(names))) == expected
