"""Read the examples from their page, and run them as a user would."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import yaml

from gcops_lib.cli.demo import CALIBRATION
from gcops_lib.results.tiff_stacks import write_stack
from gcops_lib.simulate.demo import demo_samples

PROJECT = Path(__file__).parents[1]
PAGE = PROJECT / "docs" / "gallery.md"
PICTURES = PROJECT / "docs" / "images" / "gallery"
QUICK = {"segmentation": {"auto": {"method": "auto"}}, "maps": {"enabled": False}}
_EXAMPLE = re.compile(r"(?s)```yaml\n# ([\w-]+)\.yaml\n(.*?)```\n\n```text\n(.*?)```")
_FINDING = re.compile(r"(?m)^(?!Warning|Note|Failed)\S.* and .*: [a-z].*\n(?:  .*\n)*")


@dataclass(frozen=True)
class Example:
    name: str
    settings: str
    quoted: str


def read_examples() -> dict[str, Example]:
    found = _EXAMPLE.findall(PAGE.read_text(encoding="utf-8"))
    return {parts[0]: Example(*parts) for parts in found}


def run(example: Example, data: Path, folder: Path) -> str:
    """Analyse the example into `folder / "results"`, and return the findings as printed."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "data").exists():
        (folder / "data").symlink_to(data, target_is_directory=True)
    if "demo_inputs" in example.settings:
        _write_demo_movie(folder / "demo" / "demo_inputs")
    config = folder / f"{example.name}.yaml"
    config.write_text(yaml.safe_dump(QUICK | yaml.safe_load(example.settings)), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "gcops_lib", "run", "--config", config.name, "--out", "results"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(PROJECT)},
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode:
        raise RuntimeError(f"{example.name} failed:\n{done.stdout}{done.stderr}")
    return "".join(_FINDING.findall(done.stdout))


def quote(example: Example, printed: str) -> None:
    """Put what the run printed on the page."""
    head = f"{example.settings}```\n\n```text\n"
    page = PAGE.read_text(encoding="utf-8")
    PAGE.write_text(page.replace(f"{head}{example.quoted}```", f"{head}{printed}```"), "utf-8")


def _write_demo_movie(folder: Path) -> None:
    movie = next(demo for demo in demo_samples() if len(demo.pixels) > 1)
    frames, depth, channels, *plane = movie.pixels.shape
    folder.mkdir(parents=True, exist_ok=True)
    write_stack(
        folder / f"{movie.name}.tif",
        (list(frame.swapaxes(0, 1)) for frame in movie.pixels),
        count=frames,
        shape=(depth, *plane),
        channels=channels,
        dtype=movie.pixels.dtype,
        calibration=CALIBRATION,
    )
