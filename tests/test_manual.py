"""The manual says what the product does. `python -m guide` renews the examples' sentences."""

import re
import runpy
from dataclasses import replace

import nbformat
import pytest
from support.campaigns import write_config
from support.commands import PROJECT

from gcops_lib.analysis.partners import OBJECT_COLUMNS
from gcops_lib.config.model import Config
from gcops_lib.report.workbook import TABLE_CONTENTS
from gcops_lib.results.folder import ResultFolder
from gcops_lib.results.publishing import SUMMARY_TABLES
from guide.examples import EXAMPLES
from guide.running import PAGES, PICTURES, copy_files, quoted, run, run_notebook

HOOK = runpy.run_path(str(PROJECT / ".ci" / "reference_pages.py"))
NUMBER = re.compile(r"(?<![\w.])[−-]?\d+(?:\.\d+)?%?")
# The comparisons' columns are described as a measure and an ending.
ENDING = re.compile(r"(?:(?<=_[ab])|(?<=_count)|(?<=_phi))(?=_difference|_[pq]value)")


def names_in(*groups):
    return {name for group in groups for names in group for name in names.split()}


def test_every_setting_is_listed_with_a_meaning():
    listed = dict(re.findall(r"(?m)^\| `([\w.]+)` \|.*\| (.*) \|$", HOOK["settings"]()))
    for key, value in Config().model_dump().items():
        for name in [key] if key in listed else [f"{key}.{inner}" for inner in value]:
            assert listed[name], f"{name} needs a comment in config.yaml"


def test_the_described_columns_are_those_of_a_run(demo_results):
    said, results = HOOK["meanings"](), ResultFolder(demo_results)
    shared, used = names_in(*said["shared"].values()), set()
    assert set(TABLE_CONTENTS) == set(SUMMARY_TABLES)
    tables = {
        name: (results.columns(name), said["tables"].get(name, {})) for name in SUMMARY_TABLES
    }
    for name, (columns, own) in (tables | {"objects": (OBJECT_COLUMNS, said["objects"])}).items():
        if name == "comparisons":
            columns = [part for column in columns for part in ENDING.split(column)]
        assert set(columns) - shared <= names_in(own) <= set(columns), name
        used |= set(columns)
    assert shared <= used
    assert set(results.record) == names_in(said["record"])


def test_each_caveat_is_on_the_page_that_says_how_to_settle_it():
    page = (PROJECT / "docs" / "caveats.md").read_text(encoding="utf-8")
    listing = runpy.run_path(str(PROJECT / ".ci" / "message_pages.py"))["listing"]()
    codes = re.findall(r"#### `(\w+)`", listing.split("## Warnings")[0])
    assert set(re.findall(r"(?m)^\| `(\w+)`", page)) == set(codes)


def test_each_page_of_the_guide_has_a_picture_that_the_command_makes():
    made = {"notebook"}.union(*({*one.parts, *one.steps} for one in EXAMPLES.values()))
    shown = {
        page.name: re.findall(r"\.\./images/([\w-]+)\.jpg", page.read_text(encoding="utf-8"))
        for page in PAGES.glob("*.md")
    }
    assert all(shown.values())
    assert set().union(*shown.values()) == made
    assert all((PICTURES / f"{name}.jpg").stat().st_size < 130_000 for name in made)


def test_the_notebook_runs_and_finds_the_simulated_share():
    nbformat.validate(nbformat.read(PAGES / "notebook.ipynb", as_version=4))
    result, rows = run_notebook()
    assert "<img" in result._repr_html_()
    assert list(rows.finding) == ["colocalized"]
    assert result.shares["green"].value == pytest.approx(0.5, abs=0.05)


def figures(sentence):
    found = (number.replace("−", "-") for number in NUMBER.findall(sentence))
    return [float(text[:-1]) / 100 if text.endswith("%") else float(text) for text in found]


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_gives_the_sentence_that_its_page_quotes(name, data, browser, tmp_path):
    example, images = replace(EXAMPLES[name], parts={}, steps={}), tmp_path / "images"
    copy_files(example, data, images)
    # The sentences need no pictures, maps or further variants, which take most of the time.
    quick = {"segmentation": {"auto": {"method": "auto"}}, "maps": {"enabled": False}}
    write_config(images / "config.yaml", **quick)
    sentence = run(example, images, tmp_path / "results", browser, tmp_path)
    assert NUMBER.sub("", sentence) == NUMBER.sub("", quoted(name))
    # The slack is one step of the last digit, by which processors may differ.
    assert figures(sentence) == pytest.approx(figures(quoted(name)), rel=0.06, abs=0.011)
