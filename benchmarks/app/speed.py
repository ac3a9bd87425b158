"""The page's waits, from the user's action until Chromium has drawn, and the server's memory."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import tifffile

from benchmarks.app.driving import User, chromium, serving
from benchmarks.measure import spot_pair
from benchmarks.row import Row, duration

# Moves a slider one step, and returns the seconds until all outlines are drawn.
_MOVE = """async (slider) => {
  const start = performance.now();
  slider.stepUp();
  slider.dispatchEvent(new Event("input"));
  const main = await document.querySelector("main");  // the page is drawn meanwhile
  const watched = { attributeFilter: ["aria-busy"] };
  if (main.ariaBusy === "true")
    await new Promise((done) => new MutationObserver(done).observe(main, watched));
  await new Promise(requestAnimationFrame);
  return (performance.now() - start) / 1000;
}"""


@contextmanager
def _session(images: np.ndarray, axes: str, copies: int) -> Iterator[tuple[User, str, int]]:
    with TemporaryDirectory() as name, chromium() as browser:
        home = Path(name)
        (home / "images").mkdir()
        for n in range(copies):
            pixels = np.roll(images, 37 * n, axis=-1) if n else images
            path = home / "images" / f"cell{n:04}.ome.tif"
            tifffile.imwrite(path, pixels, metadata={"axes": axes}, photometric="minisblack")
        with serving(home / "images", "--out", home / "out") as server:
            yield User(browser), server.address, server.process.pid


def _cpu() -> float:
    """Of the server and the browser together: what the wait would be on one idle core."""
    return sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))


def slider() -> Iterator[Row]:
    for samples, view in ((3, "zoomed in as it opens"), (1, "all in view")):
        with _session(spot_pair(1024, 0), "CYX", samples) as (user, address, _):
            user.visit(f"{address}#Masks")
            if samples == 1:
                user.click("Fit")
            before, sliders = _cpu(), map(user.page.get_by_label, ("Least contrast", "Size"))
            waits = [one.evaluate(_MOVE) for one in sliders for _ in range(5)]
            cpu, wait = (_cpu() - before) / len(waits), median(waits)
        work = f"Outlines follow a slider on {samples} × 1024², {view}"
        yield Row(work, duration(wait), f"{duration(cpu)} of CPU", "0.3 s", wait < 0.3)


def thumbnails() -> Iterator[Row]:
    with _session(spot_pair(256, 0), "CYX", 1000) as (user, address, _):
        start, before = time.perf_counter(), _cpu()
        user.page.goto(address)
        user.page.locator(".rows img").nth(7).wait_for()
        wait, cpu = time.perf_counter() - start, _cpu() - before
    work = "The first screen of thumbnails, of 1,000 samples"
    yield Row(work, duration(wait), f"{duration(cpu)} of CPU", "5 s", wait < 5)


def memory() -> Iterator[Row]:
    """Linux only, as it reads the peak from /proc."""
    tile = spot_pair(512, 0)
    cases = {
        "an image of 8192²": ((1, 16, 16), "CYX", 1),
        "a stack of 60 × 2048²": ((60, 1, 4, 4), "ZCYX", 1),
        "a movie of 1,000 × 512²": ((1000, 1, 1, 1), "TCYX", 1),
        "three images of 2560², shown whole": ((1, 5, 5), "CYX", 3),
    }
    for label, (repeats, axes, copies) in cases.items():
        with _session(np.tile(tile, repeats), axes, copies) as (user, address, pid):
            user.visit(address)
            for step in ("Next: Regions", "Area of the cells", "Whole field", "Next: Masks"):
                user.click(step)
            assert "object" in user.page.locator(".samples").inner_text()
            status = Path(f"/proc/{pid}/status").read_text()
        peak = int(status.split("VmHWM:")[1].split()[0]) / 1000
        yield Row(f"Peak memory for {label}", f"{peak:,.0f} MB", "", "1 GB", peak < 1000)


def rows() -> Iterator[Row]:
    for group in (slider, thumbnails, memory):
        yield from group()
