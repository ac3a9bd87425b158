"""The gallery's examples find what its page says. `python -m gallery` renews the quoted output."""

import json
import re

import pytest

from gallery.examples import PAGE, PICTURES, read_examples, run
from gallery.pictures import draw, table

EXAMPLES = read_examples()


def puncta(rows, results):
    assert list(rows.finding) == ["colocalized"]
    assert not rows.proximity_pvalue[0] < 0.05


def side_by_side(rows, results):
    assert list(rows.finding) == ["nearby"]
    assert rows.coupling_distance[0] == pytest.approx(6, abs=1.5)


def organelles(rows, results):
    lysosomal = rows.channel_a.str.contains("LAMP1")
    assert list(rows.finding[~lysosomal]) == ["colocalized"] * 3
    assert list(rows.finding[lysosomal]) == ["no_evidence"]


def per_cell(rows, results):
    assert list(rows.roi) == [f"cytoplasm {number}" for number in (1, 2, 3, 4)]
    assert (rows.phi.abs() < 0.1).all()


def no_control(rows, results):
    assert "bleed_through" in rows.caveats[0]


def bleed_through(rows, results):
    assert list(rows.finding) == ["not_testable"]
    (leak,) = json.loads((results / "run.json").read_bytes())["controls"]["bleed_through"]
    assert leak["fraction"] == pytest.approx(0.28, abs=0.01)


def dstorm(rows, results):
    assert list(rows.finding) == ["colocalized"]
    assert rows.coupled_a.isna().all()


def movie(rows, results):
    lead = table(results, "leads").iloc[0]
    assert (lead.leader, lead.peak_shift, lead.peak_seconds) == ("a", 3, 6)


CLAIMS = {
    claim.__name__.replace("_", "-"): claim
    for claim in (
        puncta,
        side_by_side,
        organelles,
        per_cell,
        no_control,
        bleed_through,
        dstorm,
        movie,
    )
}


def figures(pattern, text):
    return [float(number) for number in re.findall(pattern, text)]


def test_each_example_has_its_picture_and_its_claims():
    assert set(EXAMPLES) == set(CLAIMS) == {path.stem for path in PICTURES.glob("*.jpg")}
    assert all(f"/{name}.jpg)" in PAGE.read_text(encoding="utf-8") for name in EXAMPLES)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_finds_what_the_page_says(name, data, tmp_path):
    printed, quoted = run(EXAMPLES[name], data, tmp_path), EXAMPLES[name].quoted
    results = tmp_path / "results"
    CLAIMS[name](table(results, "tests"), results)
    headline = r"(?m)^\S[^(\n]*"
    assert re.findall(headline, printed) == re.findall(headline, quoted) != []
    for pattern, slack in ((r"phi = (-?[\d.]+)", 0.03), (r"(\d+)% of", 5)):
        assert figures(pattern, printed) == pytest.approx(figures(pattern, quoted), abs=slack)
    draw(name, results, tmp_path / "picture.jpg")
    assert (tmp_path / "picture.jpg").stat().st_size < 100_000
