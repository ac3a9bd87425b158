"""Take four public folders from the images to the report, and count the clicks.

It needs GCOPS_DATA. `--screens DIR` keeps a picture of each step.
"""

import argparse
import os
import re
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.app.driving import User, chromium, serving


def cellquant_granules(user: User) -> None:
    user.click("Channels")
    user.type("Name of Channel 1", "DAPI", "G3BP1", "PABPC1")
    user.choose("Nuclear stain", "DAPI")
    for condition in ("arsenite", "control"):
        user.type(f"Condition of MAX_{condition}_rep1", condition)


def synbot(user: User) -> None:
    user.type("Name of green", "presynaptic", "postsynaptic")


def colocr(user: User) -> None:
    user.choose("Nuclear stain", "blue")
    user.click("Masks", "link")
    for marker in ("red", "green"):  # both are diffuse
        user.click(marker)
        user.click(re.compile("^Areas"))


def conditional_coloc(user: User) -> None:
    user.click("Regions", "link")
    user.click("Invert in all samples")  # its masks show the cells in black, as the page warns


TRIALS = (cellquant_granules, synbot, colocr, conditional_coloc)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.app", description=__doc__)
    parser.add_argument("sets", nargs="*", help="default: all")
    parser.add_argument("--screens", type=Path, metavar="DIR")
    arguments = parser.parse_args()
    data = Path(os.environ["GCOPS_DATA"])
    for trial in TRIALS:
        name = trial.__name__
        if arguments.sets and name not in arguments.sets:
            continue
        with (
            TemporaryDirectory() as out,
            serving(data / name, "--out", out) as server,
            chromium() as browser,
        ):
            screens, user = arguments.screens or Path(out), User(browser)
            user.visit(server.address)
            trial(user)
            for step in ("Files", "Regions", "Masks"):
                user.go_to(step)
                user.page.screenshot(path=screens / f"{name}-{step}.png")
            user.run().screenshot(path=screens / f"{name}-Report.png")
            print(f"{name}: {user.clicks} clicks\n{user.page.locator('.output').inner_text()}")


if __name__ == "__main__":
    main()
