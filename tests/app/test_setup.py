"""The page's edits and questions, without a browser."""

import shutil
from base64 import b64decode
from io import BytesIO

import numpy as np
import pytest
from PIL import Image
from support.campaigns import spot_pixels, write_image
from support.commands import PROJECT
from support.images import save

from gcops_lib.app import mask_edits, queries, region_edits, sheet_edits, views
from gcops_lib.app.opening import open_project
from gcops_lib.app.previews import previews_of
from gcops_lib.app.server import show_names
from gcops_lib.config.variants import expand_variants
from gcops_lib.errors import UsageError
from gcops_lib.files import read_json
from gcops_lib.inputs.region import union_mask
from gcops_lib.inputs.source import open_sample
from gcops_lib.planning.blinding import were_set_blind
from gcops_lib.stages.regions import find_regions

SQUARE = [(10, 20), (40, 20), (40, 60), (10, 60)]


@pytest.fixture
def project(images, tmp_path):
    return open_project(images, tmp_path / "out")


def edit(project, function, *arguments):
    with project.editing(by_eye=function in mask_edits.EDITS + region_edits.EDITS) as draft:
        function(draft, *arguments)


def survey(project):
    previews_of(project).facts.all(project.setup)
    return queries.survey(project, list(project.setup.completed))


def regions_of(project, name="wt/cell1"):
    """Return the regions as a run finds them."""
    sample = project.setup.sample(name)
    with open_sample(sample, project.setup.config.read_options) as source:
        found = find_regions(sample, source, lambda _: None)
        return {region.name: union_mask([region], source.shape) for region in found}


def is_blind(project):
    return were_set_blind(project.setup.config, project.setup.samples)


def test_keys_and_comments_stay_as_the_user_wrote_them(images, tmp_path):
    own = ["# my notes", "test: {alpha: 1e-2}  # strict", "maps:", "  window: [32, 32]", "seed: 7"]
    (images / "config.yaml").write_text("\n".join(own))
    project = open_project(images, tmp_path / "out")
    path = project.folder / "config.yaml"
    path.write_text(path.read_text() + "shifts:\n  max_shift: 3  # by hand\n")
    edit(project, sheet_edits.set_control_condition, "wt")
    assert {*own, "  max_shift: 3  # by hand"} <= set(path.read_text().splitlines())
    assert project.setup.config.campaign.control == "wt"
    assert (images / "config.yaml").read_text() == "\n".join(own)


def test_a_refused_edit_changes_nothing_and_any_other_can_be_undone(project):
    before = project.setup
    with pytest.raises(UsageError):
        edit(project, sheet_edits.rename_marker, "Channel 1", "channel 2")
    with pytest.raises(UsageError):
        edit(project, sheet_edits.set_axes, ["wt/cell1"], "QYX")
    assert project.setup == before
    edit(project, sheet_edits.fill, ["wt/cell1", "ko/cell1"], "replicate", "=1")
    assert [sample.replicate for sample in project.setup.samples] == ["=1", "", "=1", ""]
    project.undo()
    assert project.setup.samples == before.samples


def test_a_damaged_file_has_its_message_and_the_rest_go_on(images, tmp_path):
    (images / "wt" / "cell3.tif").write_bytes((images / "wt" / "cell1.tif").read_bytes()[:40])
    project = open_project(images, tmp_path / "out")
    found = survey(project)
    assert found["failing"] == ["wt/cell3"]
    assert "cell3.tif" in found["facts"]["wt/cell3"]["error"]
    assert len(queries.shuffled(project)["samples"]) == 4


@pytest.mark.parametrize(("axes", "rows", "planes"), [("ZYX", 1, True), ("PYX", 4, False)])
def test_unnamed_pages_are_asked_about(tmp_path, axes, rows, planes):
    (tmp_path / "in").mkdir()
    fields = np.stack([spot_pixels(seed) for seed in range(4)])
    for index, colour in enumerate(("green", "red")):
        save(tmp_path / "in" / f"x_{colour}.tif", fields[:, index], photometric="minisblack")
    project = open_project(tmp_path / "in", tmp_path / "out")
    (question,) = survey(project)["questions"]
    (strip,) = queries.pages(project, "x", question["axes"])["strips"]
    assert (question["axes"], len(set(strip["pictures"]))) == ("?YX", 4)
    edit(project, sheet_edits.set_axes, ["x"], axes)
    found = survey(project)
    assert (len(found["facts"]), found["failing"]) == (rows, [])
    # These "planes" have nothing in common, which raises the next question.
    assert [one["is_doubt"] for one in found["questions"]] == [True] * planes


@pytest.mark.parametrize(("hold", "rows"), [(True, 2), (False, 4)])
def test_a_doubtful_pairing_is_asked_about(tmp_path, hold, rows):
    (tmp_path / "in").mkdir()
    for seed, name in enumerate(("01_foo", "01_bar", "02_foo", "02_bar")):
        save(tmp_path / "in" / f"{name}.tif", spot_pixels(seed)[0])
    project = open_project(tmp_path / "in", tmp_path / "out")
    assert len(project.setup.notes.found["guesses"]) == 2
    edit(project, sheet_edits.answer_guesses, hold)
    assert len(project.setup.samples) == rows


def test_a_new_name_carries_the_markers_settings_and_pairs(project):
    edit(project, mask_edits.choose_masks, "Channel 1", {"method": "otsu"})
    edit(project, sheet_edits.set_pairs, [("Channel 2", "Channel 1")])
    edit(project, sheet_edits.rename_marker, "Channel 1", "a")
    assert survey(project)["pairs"] == [("Channel 2", "a")]
    while "markers" not in (offer := queries.markers(project)):
        pass
    methods = {marker["name"]: marker["settings"]["method"] for marker in offer["markers"]}
    assert methods == {"Channel 2": "auto", "a": "otsu"}


def test_the_sweep_lies_around_the_chosen_values(project):
    edit(project, mask_edits.set_sweep, True)
    chosen = {"method": "auto", "kind": "spots", "size": 10, "min_contrast": 50}
    edit(project, mask_edits.choose_masks, "Channel 1", chosen)
    variants = expand_variants(project.setup.config.segmentation)
    own = [variant["named"]["Channel 1"]["a"] for variant in variants if "named" in variant]
    values = [(one["size"], one["min_contrast"]) for one in own]
    assert values == [(10, 50), (7, 50), (14, 50), (10, 35), (10, 70)]


def test_outlines_are_drawn_inverted_deleted_and_move_with_the_folder(project, tmp_path):
    square = np.zeros((96, 96), bool)
    square[20:60, 10:40] = True
    edit(project, region_edits.draw_outline, "wt/cell1", SQUARE)
    edit(project, region_edits.draw_outline, "wt/cell1", [(y, x) for x, y in SQUARE])
    edit(project, region_edits.invert_outlines, "wt/cell1")
    (outside,) = regions_of(project).values()
    assert np.array_equal(outside, ~(square | square.T))
    edit(project, region_edits.invert_outlines, "wt/cell1")
    edit(project, region_edits.leave_out_region, "wt/cell1", "outline 2", "odd; dim")
    assert list(regions_of(project)) == ["outline 1"]
    with pytest.raises(UsageError):
        edit(project, region_edits.leave_out_region, "wt/cell1", "outline 1", "the last")
    edit(project, region_edits.delete_outline, "wt/cell1", "outline 2")
    moved = open_project(shutil.move(project.results, tmp_path / "moved"))
    assert np.array_equal(regions_of(moved)["outline 1"], square)


def test_drawing_keeps_the_other_regions_pixel_for_pixel(project, tmp_path):
    labels = np.random.default_rng(0).integers(0, 4, (32, 32), np.uint8).repeat(3, 0).repeat(3, 1)
    save(tmp_path / "labels.tif", labels)
    edit(project, sheet_edits.set_region_file, ["wt/cell1"], tmp_path / "labels.tif")
    edit(project, region_edits.draw_outline, "wt/cell1", SQUARE)
    found = regions_of(project)
    assert all(np.array_equal(found[str(n)], labels == n) for n in (1, 2, 3))


def test_a_large_image_is_shown_in_part_and_drawn_on_at_its_own_scale(project, monkeypatch):
    monkeypatch.setattr(views, "MOST_PIXELS", 64**2)
    monkeypatch.setattr(views, "PART_PIXELS", 48**2)
    middle = previews_of(project).view(project.setup.sample("wt/cell1")).frame(0, "Channel 1")
    assert np.array_equal(middle, spot_pixels(0)[0, 24:72, 24:72])
    edit(project, region_edits.draw_outline, "wt/cell1", [(x / 2, y / 2) for x, y in SQUARE])
    rows, columns = np.nonzero(regions_of(project)["outline 1"])
    assert (rows.min(), rows.max(), columns.min(), columns.max()) == (20, 59, 10, 39)
    answer = queries.mask(project, "wt/cell1", "Channel 1", {"method": "otsu"}, 0)
    assert Image.open(BytesIO(b64decode(answer["picture"].split(",")[1]))).size == (48, 48)


def test_blind_steps_get_no_name_and_files_tell_nothing_of_them(project):
    survey(project)
    listed = queries.shuffled(project)["samples"]
    assert not any(word in str(listed) for word in ("wt", "ko", "cell"))
    before = queries.overview(project)["rows"]
    edit(project, region_edits.draw_outline, listed[0]["id"], SQUARE)
    edit(project, region_edits.leave_out_field, listed[1]["id"], "blurred")
    assert queries.overview(project)["rows"] == before


@pytest.mark.parametrize("breach", ["names", "results", "by hand"])
def test_blinding_is_claimed_only_while_it_held(project, breach):
    assert not is_blind(project)
    edit(project, region_edits.leave_out_field, "wt/cell1", "blurred")
    assert is_blind(project)
    if breach == "names":
        edit(project, show_names, True)
        edit(project, show_names, False)
    elif breach == "results":
        (project.results / "run.json").write_text("{}")
    else:
        path = project.folder / "config.yaml"
        path.write_text(path.read_text() + "roi: auto\n")
    assert is_blind(project) == (breach != "by hand")
    edit(project, region_edits.leave_out_field, "wt/cell2", "unwelcome")
    assert not is_blind(project)


def test_control_images_leave_the_sheet_and_come_back(project, images):
    edit(project, sheet_edits.fill, ["wt/cell1"], "replicate", "7")
    edit(project, sheet_edits.set_controls, "unstained", [images / "ko"])
    assert [sample.replicate for sample in project.setup.samples] == ["7", ""]
    edit(project, sheet_edits.set_controls, "unstained", [])
    assert len(project.setup.samples) == 4


def test_other_work_is_never_written_over(project, tmp_path):
    (tmp_path / "other").mkdir()
    with pytest.raises(UsageError):
        open_project(tmp_path / "other", tmp_path / "unused")
    assert not (tmp_path / "unused").exists()
    write_image(tmp_path / "other" / "x.tif", spot_pixels(0))
    with pytest.raises(UsageError):
        open_project(tmp_path / "other", project.results)


@pytest.mark.parametrize("release", ["format1", "format2"])
def test_the_results_of_each_release_open_with_their_samples(release, tmp_path):
    stored = PROJECT / "tests" / "workflow" / "stored" / release / "results" / "run.json"
    shutil.copy(stored, tmp_path)
    project = open_project(tmp_path)
    recorded = [(entry["name"], entry["condition"]) for entry in read_json(stored)["samples"]]
    assert [(sample.name, sample.condition) for sample in project.setup.samples] == recorded
    assert not project.is_blind
