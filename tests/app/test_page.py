"""The page in Chromium, by clicks and keys alone."""

import shlex
import shutil

import psutil
import pytest
from platformdirs import user_cache_path
from support.campaigns import spot_pixels, table, table_bytes, write_image
from support.commands import gcops

from benchmarks.app.__main__ import cellquant_granules
from benchmarks.app.driving import serving
from gcops_lib.app.opening import open_project
from gcops_lib.files import read_json

pytestmark = pytest.mark.slow
LESS_WORK = "maps: {enabled: false}\ncampaign: {negative_control_pairs: 0}\n"
MARKUP = "<b>x<img src=y onerror=alert(1)>"


def summaries(user):
    return user.page.locator(".samples .summary").all_inner_texts()


def test_a_real_folder_leads_to_its_report(user, data, tmp_path):
    folder = shutil.copytree(
        data / "cellquant_granules", tmp_path / "in", copy_function=shutil.copyfile
    )
    folder.chmod(0o700)
    (folder / "config.yaml").write_text(f"{LESS_WORK}segmentation: {{auto: auto}}")
    with serving(folder, "--out", tmp_path) as server:
        user.visit(server.address)
        cellquant_granules(user)
        report = user.run()
        assert "G3BP1" in report.locator("#findings").inner_text()
    rows = table(tmp_path, "conditions").query("variant == 'auto'").set_index("condition")
    assert tuple(rows.loc["arsenite", ["channel_a", "channel_b", "finding"]]) == (
        *("G3BP1", "PABPC1", "colocalized"),
    )
    assert not read_json(tmp_path / "run.json")["set_blind"]


def test_corrections_survive_and_are_what_runs(user, images, tmp_path):
    page, out = user.page, tmp_path / "gcops_results" / "images"
    home = {"HOME": str(tmp_path), "USERPROFILE": str(tmp_path)}
    with serving(**home, XDG_CACHE_HOME=str(user_cache_path())) as server:
        user.visit(server.address)
        user.type("Folder", str(images))
        user.click("Use this folder")
        user.click("Select all", "checkbox")
        user.type("Replicate of the ticked rows", "day 1")
        user.click("Next: Regions")
        user.click("Draw")
        page.mouse.move(300, 200)
        page.mouse.down()
        for corner in ((650, 200), (650, 600), (300, 600)):
            page.mouse.move(*corner, steps=3)
        page.mouse.up()
        user.click("Next sample")
        user.type("Reason", "out of focus")
        user.click("Leave out this field")
        user.click("Next: Masks")
        automatic = summaries(user)
        page.get_by_label("Least contrast").focus()
        for _ in range(13):
            page.keyboard.press("ArrowRight")
        user.wait()
        corrected = summaries(user)
        assert corrected != automatic
        assert not any(word in page.locator("main").inner_text() for word in ("wt", "ko", "cell1"))
        page.reload()
        user.wait()
        assert summaries(user) == corrected
    with (out / "setup" / "config.yaml").open("a") as file:
        file.write(LESS_WORK)
    with serving(out) as server:  # the first was killed
        user.visit(f"{server.address}#Masks")
        assert summaries(user) == corrected
        report = user.run()
        assert "out of focus" in report.locator("#attention").text_content()
        assert "shuffled" in report.locator("#methods").inner_text()
        command = shlex.split(page.locator("#command").inner_text())

    tests = table(out, "tests").query("variant == 'chosen'")
    assert sorted(tests["roi"]) == ["outline 1", "whole", "whole"]
    assert set(tests["replicate"]) == {"day 1"}
    assert sorted(tests["objects_a"]) == sorted(int(text.split()[0]) for text in corrected)
    gcops(*command[1:], "--out", tmp_path / "again")
    assert table_bytes(tmp_path / "again") == table_bytes(out)


def test_names_stay_text_and_keys_do_all(user, tmp_path):
    page, folder = user.page, tmp_path / MARKUP
    folder.mkdir()
    write_image(folder / f"{MARKUP}.tif", spot_pixels(0))
    (folder / f"{MARKUP} damaged.tif").write_bytes(b"II*\0")

    def press_on(name, *keys):
        for _ in range(60):
            page.keyboard.press("Tab")
            if name in page.evaluate("(e = document.activeElement).ariaLabel ?? e.innerText")[:30]:
                break
        for key in keys:
            page.keyboard.press(key)
        user.wait()

    with serving(folder, "--out", tmp_path / "out") as server:
        assert page.goto(server.address.partition("?")[0]).status == 403
        user.visit(server.address)
        assert "key=" not in page.url
        user.type("Name of Channel 1", MARKUP)
        user.type(f"Condition of {MARKUP}", MARKUP)
        assert page.locator(".rows .problem").count() == 1
        page.on("dialog", lambda dialog: dialog.accept())
        for step in ("Files", "Regions", "Masks", "Run"):
            user.click(step, "link")
            assert not page.locator("b, img[src=y]").count()
            if step == "Regions":
                press_on("Show names", "Enter")
                press_on(
                    "Draw", "Enter", " ", "Shift+ArrowRight", " ", "Shift+ArrowUp", " ", "Enter"
                )
            assert MARKUP in page.locator("main").inner_text()
        user.click("Masks", "link")
        press_on("Otsu", "Enter")
        user.click("Run", "link")
        press_on("Run the analysis", "Enter")
        (run,) = psutil.Process(server.process.pid).children()
        page.keyboard.press("Enter")  # the same button now cancels
        page.get_by_role("button", name="Resume").wait_for()
        assert not run.is_running()
    setup = open_project(tmp_path / "out").setup
    assert setup.config.segmentation["chosen"][MARKUP]["method"] == "otsu"
    assert setup.sample(MARKUP).roi.suffix == ".geojson"


def test_the_last_step_is_busy_until_it_can_be_shown(user, images, tmp_path):
    page, held = user.page, []
    with serving(images, "--out", tmp_path / "out") as server:
        user.visit(server.address)
        page.route("**/status", lambda route: held.append(route))
        page.get_by_role("link", name="Run", exact=True).click()
        page.wait_for_timeout(1000)  # for every other answer to arrive
        assert page.locator("main").get_attribute("aria-busy") == "true"
        page.unroute("**/status")
        user.wait()
        assert page.get_by_role("button", name="Run the analysis").is_enabled()
