import html
import re
from unittest.mock import patch

import pytest
from support.commands import gcops
from support.reports import CHANNELS, FIELDS, TREATED

from gcops_lib import formatting
from gcops_lib.analysis import words
from gcops_lib.analysis.decide import control_outcome, row_notes
from gcops_lib.campaign.warnings import failure_row, warning_row
from gcops_lib.cli.summary import summarise
from gcops_lib.columns import with_bounds
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.report.attention import group_warnings
from gcops_lib.report.campaign import Campaign
from gcops_lib.report.comparisons import missing_comparisons
from gcops_lib.report.methods import methods_text
from gcops_lib.report.plates import plate_maps
from gcops_lib.results.folder import ResultFolder


def section(folder, name):
    page = (folder / "report.html").read_text(encoding="utf-8")
    markup = re.search(rf'<section id="{name}">(.*?)</section>', page, re.DOTALL)[1]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


@pytest.mark.parametrize(
    ("verdict", "phi", "ratio", "alternative", "said"),
    [
        ("colocalized", 0.4, 3.24, "two-sided", "they overlap 3.2 times as much as by chance"),
        ("colocalized", 0.01, 1.01, "two-sided", "A and B colocalize."),
        ("excluding", -0.1, 0.25, "two-sided", "they overlap 75% less than by chance"),
        ("shared_region", 0.1, 1.5, "two-sided", "no finer association was shown"),
        ("no_evidence", 0.0, 1.0, "two-sided", "does not show independence"),
        ("no_evidence", -0.4, 0.1, "greater", "No evidence that A and B colocalize. "),
        ("not_testable", float("nan"), float("nan"), "less", "could not be tested"),
    ],
)
def test_a_sentence_claims_what_its_verdict_does(verdict, phi, ratio, alternative, said):
    row = {"channel_a": "A", "channel_b": "B", "verdict": verdict}
    assert said in words.sentence(row | {"phi": phi, "overlap_ratio": ratio}, alternative)


def test_numbers_are_written_without_misleading():
    assert formatting.number(-0.001) == "0.00"
    assert formatting.interval(0.003, 0.2) == "0.003 to 0.200"
    assert formatting.interval(float("nan"), 0.2) == formatting.MISSING
    assert [formatting.stated("p", p) for p in (0.0, 0.0496, 1.0)] == [
        "p < 0.0001",
        "p = 0.0496",
        "p = 1.0",
    ]
    assert formatting.percent(1e-5) == "< 0.1%"


@pytest.mark.parametrize(
    ("fires", "samples", "rate", "outcome"),
    [
        (True, 4, 1.0, "too_many"),
        (False, 4, 0.0, "too_few_samples"),
        (False, 12, 0.15, "high"),
        (False, 40, 0.04, "as_expected"),
    ],
)
def test_the_negative_control_reassures_only_with_cause(fires, samples, rate, outcome):
    row = {"fires": fires, "plain_fires": False, "pairs": 100, "samples": samples}
    row |= {"colocalized_rate": rate, "excluding_rate": 0}
    assert control_outcome(row, 0.05).values["case"] == outcome


def test_the_first_sections_give_the_answer_and_what_needs_attention(awkward):
    findings = section(awkward, "findings")
    assert f"{CHANNELS[0]} and $b_1$ colocalize" in findings
    assert str(Diagnostic("share_too_uncertain")) in findings  # two fields, of 90% and 70%
    assert "A small p means significant" in findings
    assert "No sample could be read" not in findings  # the others could
    attention = section(awkward, "attention")
    assert re.search(r"Could not be analysed 1 sample .* broken : .*broken\.tif", attention)
    assert re.search(r"Could not be tested 1 sample .* blank : .*\$b_1\$", attention)
    assert "12, from 4 samples" in attention  # each of the four fields against the three others


def test_the_methods_follow_what_ran(awkward):
    campaign = Campaign(ResultFolder(awkward))
    text = methods_text(campaign)
    for said in (
        "in 4 samples (3 more could not be tested)",
        "segmented with Otsu's threshold.",
        "intensity ≥ 125 or 140",
        "slowly varying density",
        "Welch's t-test",
        "12 pairs of channels",
        "delays of up to 1 frame",
    ):
        assert said in text
    assert not re.search("ATLAS|Costes|Ripley|chromatic|Localisations|smoothing", text)

    campaign.config["test"] |= {"detrend": False, "alternative": "greater", "costes": True}
    for entry in campaign.entries:
        entry["steps"] = [step for step in entry["steps"] if step != "map"]
    text = methods_text(campaign)
    assert "one-sided" in text
    assert not re.search("slowly varying|mapped|Costes", text)  # no row has a Costes p-value


@pytest.mark.slow
def test_a_run_in_which_every_sample_failed_still_has_its_report(tmp_path):
    (tmp_path / "broken.tif").write_bytes(b"no image")
    gcops("run", tmp_path / "broken.tif", "--out", tmp_path / "out", expect=1)
    assert "broken.tif" in section(tmp_path / "out", "attention")
    assert "nothing to describe" in section(tmp_path / "out", "methods")


def partners(**changes):
    row = {"channel_a": "green", "channel_b": "red", "kind_a": "spots", "kind_b": "spots"}
    row |= {"verdict": "no_evidence", "finding": "nearby", "proximity_pvalue": 1e-9}
    row |= {"coupled_a": 0.42, "coupled_a_low": 0.37, "coupled_a_high": 0.47}
    return row | {"coupling_distance": 2.1, "coupling_distance_um": 0.213} | changes


def test_the_plain_answer_leads_unless_there_is_a_caveat():
    said = words.sentence(partners(), "two-sided")
    assert said == "42% of green spots (37 to 47%) have a red partner, about 210 nm away."
    assert "on or beside the filaments of red" in words.sentence(partners(kind_b="filaments"), "")
    doubted = partners(finding="colocalized", caveats="bleed_through;lossy")
    assert "but bleed-through or JPEG compression could explain" in words.sentence(doubted, "")
    assert words.badge(doubted) == ("Colocalized?", "colocalized doubted")


def test_a_share_that_may_be_anything_is_replaced_by_the_reason():
    row = partners(coupled_a=1.0, coupled_a_low=0.0, coupled_a_high=1.0)
    assert "%" not in words.sentence(row, "two-sided")
    assert "210 nm" in words.sentence(row, "two-sided")
    assert [note.code for note in row_notes(row, 0.05)] == ["share_too_uncertain"]


def test_a_share_far_below_the_overlap_is_not_quoted():
    row = partners(verdict="colocalized", finding="colocalized", phi=0.5, overlap_ratio=9.0)
    assert "42%" in words.sentence(row, "two-sided")
    low = row | {"coupled_a": 0.08, "coupled_a_low": 0.0, "coupled_a_high": 0.3}
    assert "%" not in words.sentence(low, "two-sided")


def test_a_weak_association_does_not_look_like_a_strong_one():
    weak, strong = (
        {"verdict": "colocalized", "phi": phi, "phi_low": 0.01, "phi_high": 0.7}
        for phi in (0.02, 0.68)
    )
    assert [words.strength(row).word for row in (weak, strong)] == ["weak", "strong"]
    assert [words.badge(row)[0] for row in (weak, strong)] == [
        "Colocalized, weakly",
        "Colocalized",
    ]


def test_a_small_p_beside_no_evidence_gets_its_sign_and_a_reason():
    row = {"verdict": "no_evidence", "detrended_pvalue": 1e-6, "detrended_z": -4.9}
    assert words.finer_cell(row)[0] == "< 0.0001 (less)"
    assert [*row_notes(row, 0.05)] == [Diagnostic("scales_disagree", case="less")]
    assert not [*row_notes(row | {"detrended_pvalue": 0.3}, 0.05)]


def test_alike_warnings_share_a_line_and_slight_ones_come_last():
    def saturated(sample, share):
        case = "minor" if share < 0.01 else None
        return warning_row(sample, Diagnostic("saturated", case=case, channel="GFP", share=share))

    rows = [saturated(f"s{n}", 0.001 * n) for n in range(1, 10)] + [saturated("burnt", 0.2)]
    for name in "ab":
        path = f"/my data/{name}.tif"
        entry = dict.fromkeys(("roi", "mask_a", "mask_b")) | {"name": name, "images": [path]}
        rows.append(failure_row(entry | {"error": f"{path}: it has one channel."}))
    groups = group_warnings(rows)
    assert [
        (g["kind"], g["is_minor"], [len(x["samples"]) for x in g["lines"]]) for g in groups
    ] == [
        ("failed", False, [2]),
        ("saturation", False, [1]),
        ("saturation", True, [9]),
    ]


def test_missing_comparisons_are_counted(awkward):
    campaign = Campaign(ResultFolder(awkward))
    row = next(row for row in campaign.comparisons if row["status"] == "ok")
    campaign.comparisons += [row | {"status": "too_few_units", "condition": n} for n in "xyz"]
    assert Diagnostic("not_compared", case="too_few_units", count=3) in missing_comparisons(
        campaign
    )


def test_a_well_shows_the_mean_of_its_fields(awkward):
    campaign = Campaign(ResultFolder(awkward))
    wells = dict(zip(FIELDS, ("B02", "B2", "D03", "d3"), strict=True))
    for entry in campaign.entries:
        entry["extra"] = {"Well": wells.get(entry["name"], "")}
    (plate,) = plate_maps(campaign)
    column = "phi" if plate["title"].endswith("φ") else "coupled_a"
    mean = sum(row[column] for row in campaign.samples if row["condition"] == TREATED) / 2
    assert (list(plate["rows"]), list(plate["columns"])) == (["B", "C", "D"], [2, 3])
    assert plate["rows"]["B"][0]["text"].rstrip("?") == f"{mean:.2f}"
    assert plate["rows"]["C"] == [None, None]


@pytest.mark.parametrize("changes", [{"coupled_a": float("nan")}, {"caveats": "lossy"}])
def test_partners_nearby_keep_their_distance_without_a_share(changes):
    assert "210 nm" in words.sentence(partners(**changes), "two-sided")


@pytest.mark.parametrize(
    ("share", "pvalue", "figures"),
    [
        ((0.5, 0.4, 0.6), 1e-9, [["50", "40", "60"]]),
        ((0.0, 0.0, 0.04), 0.6, [["4"]]),
        ((1.0, 0.4, 1.0), 1e-9, []),
    ],
)
def test_a_share_is_quoted_bounded_or_withheld(share, pvalue, figures):
    row = dict(zip(("coupled_a", "coupled_a_low", "coupled_a_high"), share, strict=True))
    row |= {"channel_a": "GFP", "verdict": "no_evidence", "proximity_pvalue": pvalue}
    assert [re.findall(r"\d+", text) for text in words.shares(row)] == figures


def test_the_terminal_gives_three_doubts_of_different_codes(awkward, capsys):
    found = [Diagnostic("saturated", channel=name, share=0.2) for name in "ABCD"]
    found += [Diagnostic("no_cell_edge"), Diagnostic("unit_assumed"), Diagnostic("lossy_file")]
    groups = group_warnings(warning_row("x", own) for own in found)
    with patch("gcops_lib.cli.summary.attention_groups", return_value=groups):
        summarise(ResultFolder(awkward))
    printed = capsys.readouterr().out
    assert [str(own) in printed for own in found] == [False] * 4 + [True] * 3
    assert " 4 more" in printed


def test_conditions_whose_spots_all_lie_on_the_structure_go_by_phi(awkward):
    def headlines(**shares):
        campaign = Campaign(ResultFolder(awkward))
        row = next(row for row in campaign.conditions if row["condition"] == TREATED)
        row = row | {"kind_b": "regions", "phi": 0.3, "proximity_pvalue": 1e-9, "caveats": ""}
        campaign.conditions = [
            row | {"condition": name} | dict.fromkeys(with_bounds("coupled_a", "coupled_b"), share)
            for name, share in shares.items()
        ]
        return set(map(campaign.headline, campaign.conditions))

    assert headlines(one=0.9, other=0.85) == {"phi"}
    assert headlines(one=0.9, other=0.4) == {"coupled_a"}
