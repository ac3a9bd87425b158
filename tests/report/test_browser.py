"""The page in a real browser. `open_report` fails a test on any console message or request."""

import shutil
from urllib.parse import unquote, urlparse

import numpy as np
import pytest
from support.campaigns import spot_pixels, table, write_config, write_image
from support.commands import gcops
from support.reports import (
    CHANNELS,
    CONTROL,
    FIELDS,
    TREATED,
    block_box,
    rebuilt,
    svg_words,
)

from benchmarks.report import repeat_sample
from gcops_lib.report import page as report_page
from gcops_lib.results.folder import ResultFolder

BLACK, GREEN, MAGENTA, WHITE = [0, 0, 0], [0, 255, 0], [255, 0, 255], [255, 255, 255]


def names(page):
    return page.locator("#sample-table tbody td:first-child").all_inner_texts()


def show(page, sample):
    page.locator("#sample-table").get_by_role("link", name=sample, exact=True).click()
    page.wait_for_function("name => byId('view-title').textContent === name", arg=sample)


def colour(page, panel, x, y, side=64):
    """The colour at an image pixel, once painting has finished."""
    page.wait_for_selector("#panels[aria-busy=false]")
    read = """(canvas, [x, y]) => {
        const copy = new OffscreenCanvas(1, 1).getContext("2d");
        copy.drawImage(canvas, -Math.floor(x * canvas.width), -Math.floor(y * canvas.height));
        return [...copy.getImageData(0, 0, 1, 1).data.slice(0, 3)];
    }"""
    return page.locator(f"#panel-{panel} canvas").evaluate(read, [x / side, y / side])


def test_the_table_sorts_by_value_and_filters(open_report, awkward):
    page = open_report(awkward)
    summary = table(awkward, "sample_summary").query("variant == 'otsu'").dropna(subset="phi")
    rising = list(summary.sort_values("phi")["sample"])
    undefined = [name for name in names(page) if name not in rising]
    heading = page.locator("#sample-table").get_by_role("button", name="φ")
    heading.click()
    assert names(page) == [*rising, *undefined]
    heading.click()
    assert names(page) == [*reversed(rising), *undefined]

    page.locator("#sample-table input").fill("DAY 1")
    assert names(page) == ["<!-- 細胞"]
    page.locator("#sample-table input").fill("")
    page.locator("#sample-table select[name=condition]").select_option(TREATED)
    assert sorted(names(page)) == ["<b>x</b>", "=1+1"]
    page.locator("#sample-table select[name=verdict]").select_option("Not testable")
    assert names(page) == []


def test_frames_planes_variants_and_zoom_change_the_picture(open_report, awkward):
    page = open_report(awkward)
    show(page, "blocks")
    for frame, plane in ((0, 0), (1, 0), (0, 1)):
        page.locator("#frame").fill(str(frame))
        page.locator("#plane").fill(str(plane))
        (top, left), (other, _) = (
            [side.start + 4 for side in block_box(at, plane)] for at in (frame, 1 - frame)
        )
        assert colour(page, "green", left, top) == GREEN
        assert colour(page, "green", left, other) == BLACK
    assert page.locator("#plane-value").inner_text() == "2 of 2"

    page.locator("#plane").fill("0")
    page.locator("#mode").select_option("masks")
    assert [colour(page, "merge", at, at) for at in (12, 20, 28)] == [GREEN, WHITE, MAGENTA]
    page.locator("#variant").select_option("<i>high</i>")  # 175 lies between the two squares
    assert [colour(page, "merge", at, at) for at in (12, 20, 28)] == [BLACK, MAGENTA, MAGENTA]
    assert page.locator("#view-verdict .verdict").inner_text() == "Not testable"

    page.locator("#zoom-in").click()  # the central square now fills the panel
    assert colour(page, "merge", 12, 12) == MAGENTA
    page.locator("#zoom-fit").click()
    assert colour(page, "merge", 12, 12) == BLACK
    page.locator("#view-tests tbody tr").last.click()
    assert page.locator("#frame-value").inner_text() == "2 of 2"


def test_marks_lead_to_their_sample_and_segmentation(open_report, awkward):
    page = open_report(awkward)
    mark = page.locator("#findings svg a").nth(1)
    mark.hover()
    sample = mark.locator("title").text_content()
    mark.click()
    page.wait_for_selector("#panels[aria-busy=false]")
    page.wait_for_function("name => byId('view-title').textContent === name", arg=sample)
    assert FIELDS[sample][0] == CONTROL
    page.locator("#view-plots figure[data-name$=sweep1] svg a").nth(1).click()
    assert page.locator("#variant").input_value() == "grid[a.value=125, b.value=140]"
    assert len(page.context.pages) == 1


def test_names_stay_text_and_links_and_downloads_work(open_report, awkward):
    page = open_report(awkward)
    assert set(names(page)) > set(FIELDS)
    assert page.locator(".finding strong").all_inner_texts()[:2] == [CONTROL, TREATED]
    show(page, "=1+1")
    assert page.locator("#panels figcaption").all_inner_texts()[:2] == list(CHANNELS)
    assert page.locator("b, u, i, r").count() == 0
    assert "Manders M1: <u>A</u> intensity in the $b_1$ mask" in page.inner_text("#view-measures")

    links = page.locator("#view-files a, #files a").evaluate_all("all => all.map((a) => a.href)")
    assert any(link.endswith("RoiSet.zip") for link in links)
    assert all(awkward.joinpath(unquote(urlparse(link).path)).is_file() for link in links)
    with page.expect_download() as saved:
        page.locator("#findings .save-svg").first.click()
    assert TREATED in svg_words(saved.value.path().read_bytes())
    with page.expect_download() as saved:
        page.locator("#save-png").click()
    assert saved.value.path().read_bytes().startswith(b"\x89PNG")


def test_a_narrow_page_fits_and_a_failed_sample_gives_its_cause(open_report, awkward):
    page = open_report(awkward, width=380, address="#sample-0")
    page.wait_for_selector("#panels[aria-busy=false]")
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    show(page, names(page)[-2])  # samples that failed come last
    page.locator("#next-sample").click()
    assert "broken.tif" in page.inner_text("#view-verdict")
    assert page.locator("#panels").is_hidden()


def test_a_large_report_loads_its_views_from_beside_it(open_report, awkward, tmp_path, monkeypatch):
    monkeypatch.setattr(report_page, "SELF_CONTAINED_BYTES", 0)
    folder = rebuilt(awkward, tmp_path / "large # results")
    assert '<script id="view-' not in (folder / "report.html").read_text(encoding="utf-8")
    page = open_report(folder, may_load=[(folder / "samples").as_uri()])
    show(page, "blocks")
    assert colour(page, "magenta", 20, 20) == MAGENTA

    shutil.rmtree(folder / "samples")
    show(page, "007")
    assert "must lie beside this report" in page.inner_text("#view-verdict")


@pytest.mark.slow
def test_the_demo_answers_on_the_first_screen_and_prints(open_report, demo_results, tmp_path):
    mailed = tmp_path / "report.html"
    shutil.copy(demo_results / "report.html", mailed)
    page = open_report(mailed.parent)
    assert page.locator(".finding").count() == 6
    assert page.locator(".finding img").count() == 6
    for part in (*page.locator(".finding").all()[:4], page.locator("#findings figure:visible")):
        box = part.bounding_box()
        assert box["y"] + box["height"] < 800
    show(page, "movie")
    assert "3 frames" in page.inner_text("#view-leads")
    assert page.locator("#view-plots figure[data-name$=shifts1]").is_visible()
    assert page.pdf(format="A4").startswith(b"%PDF")


@pytest.mark.slow
def test_a_thousand_samples_stay_small_and_come_in_pages(open_report, awkward, tmp_path):
    report_page.build_report(repeat_sample(ResultFolder(awkward), tmp_path, 1000), tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 20e6
    page = open_report(tmp_path, may_load=[(tmp_path / "samples").as_uri()])
    page.locator("#sample-table").get_by_role("button", name="Next page").click()
    assert names(page) == [f"sample{index}" for index in range(12, 24)]
    page.locator("#sample-table input").fill("sample999")
    show(page, "sample999")
    page.wait_for_selector("#panels[aria-busy=false]")
    page.locator("#sample-table input").fill("")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#sample-table tbody tr").count() == 1000


@pytest.mark.slow
def test_each_pair_of_three_channels_has_its_view_with_maps_off(open_report, tmp_path):
    pixels = np.concatenate([spot_pixels(0), np.full((1, 96, 96), 100, np.uint16)])
    config = write_config(tmp_path / "config.yaml", maps={"enabled": False})
    image = write_image(tmp_path / "three.tif", pixels)
    gcops("run", image, "--config", config, "--out", tmp_path / "out")
    page = open_report(tmp_path / "out")
    assert page.inner_text("#view-verdict .verdict") == "Colocalized"
    assert page.locator("#panel-map").is_hidden()
    page.locator("#next-sample").click()
    assert page.inner_text("#panel-magenta figcaption") == "Channel 3"
    assert page.inner_text("#view-verdict .verdict") == "Not testable"
    assert colour(page, "magenta", 32, 32) == BLACK
