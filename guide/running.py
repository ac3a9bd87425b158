"""Take an example from its files to its report, and keep its pictures and its sentence."""

import ast
import json
import os
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.app.driving import PROJECT, User, serving
from gcops_lib.cli.demo import write_inputs
from guide.examples import Example

PAGES = PROJECT / "docs" / "guide"
PICTURES = PROJECT / "docs" / "images"
# A margin around each part of the report, and only a sample's first two plots.
STYLE = """
section, section > .findings, #panels, #view-plots { padding: 10px }
#view-plots > :nth-child(n + 3), details.help { display: none }
#view-plots, #segmentation, #masks { width: 860px }
"""


def copy_files(example: Example, data: Path, folder: Path) -> None:
    with TemporaryDirectory() as demo:
        files = [path for pattern in example.files for path in data.glob(pattern)]
        if not example.files:
            write_inputs(Path(demo))
            files = [Path(demo, "movie.tif")]
        shared = os.path.commonpath([path.parent for path in files])
        for path in files:
            copy = folder / path.relative_to(shared)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def run(example: Example, images: Path, results: Path, browser: Any, pictures: Path) -> str:
    """Return the example's sentence."""

    def save(part: Any, name: str) -> None:
        part.screenshot(path=pictures / f"{name}.jpg", quality=70, style=STYLE)

    with serving(images, "--out", results) as server:
        user = User(browser)
        user.visit(server.address)
        example.set_up(user)
        for name, step in example.steps.items():
            user.go_to(step)
            save(user.page, name)
        report = user.run()
        report.set_viewport_size({"width": 1280, "height": 720})
        report.locator("#sample-table tbody tr").first.click()
        report.wait_for_selector("#view-plots svg, #view-plots img")
        for name, selector in example.parts.items():
            save(report.locator(selector).first, name)
        user.page.context.close()
    return example.sentence(results).replace(" -", " −")


def run_notebook() -> list[Any]:
    """Run the notebook's cells in turn, and return what each would show: its last expression."""
    names: dict[str, Any] = {}
    shown = []
    for cell in json.loads((PAGES / "notebook.ipynb").read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            *statements, last = map(ast.unparse, ast.parse("".join(cell["source"])).body)
            exec("\n".join(statements), names)
            shown.append(eval(last, names))
    return shown


def _quotation(name: str) -> tuple[Path, re.Match[str]]:
    """Find the quotation that follows the comment `<!-- sentence: NAME -->`."""
    for page in PAGES.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        if found := re.search(rf"<!-- sentence: {name} -->\n> (.*)", text):
            return page, found
    raise LookupError(f"No page in {PAGES} quotes the example {name!r}.")


def quoted(name: str) -> str:
    return _quotation(name)[1][1]


def quote(name: str, sentence: str) -> None:
    page, found = _quotation(name)
    before, after = found.string[: found.start(1)], found.string[found.end(1) :]
    page.write_text(before + sentence + after, encoding="utf-8")
