"""Where in the cell: scores on a grid of windows and on random ones, for the primary variant."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from math import ceil, prod
from pathlib import Path
from typing import Any

import numpy as np

from gcops_lib.analysis.decide import LARGEST_WINDOW, OBJECTS_PER_WINDOW
from gcops_lib.columns import TABLES
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.regions import roiset_bytes
from gcops_lib.results.progress import counter
from gcops_lib.results.sample import Pair, SampleResults, map_file, roiset_file, rows_file
from gcops_lib.results.tables import Row, cell_writer, cells_by_column
from gcops_lib.results.tiff_stacks import write_stack
from gcops_lib.stages.hit_outlines import hit_outlines
from gcops_lib.stages.hits import Hits, choose_hits
from gcops_lib.stats.windows import (
    WindowScores,
    default_window,
    heat_map,
    random_window_scores,
    window_scores,
)

# Heat maps of larger frames are saved at a stride; they are smooth, so nothing is lost.
HEAT_MAP_PIXELS = 2**22
# Random windows larger than both of these are fewer in proportion, which bounds their pixels.
SMALL_WINDOW_PIXELS = {2: 100 * 100, 3: 10 * 50 * 50}  # by the number of axes
SMALL_WINDOW_SHARE = 1 / 50  # of the frame
TEST_COLUMNS = ("verdict", "caveats", "phi", "detrended_phi", "detrended_status")
SCORE_FIELDS = ("status", "statistic", "pvalue", "pvalue_calibrated", "qvalue", "phi")


@dataclass(frozen=True)
class Grid:
    window: tuple[int, ...]
    step: tuple[int, ...]
    warnings: list[Diagnostic]
    skipped: Diagnostic | None  # why no window is tested


def _per_axis(given: list[int], default: tuple[int, ...]) -> tuple[int, ...]:
    """One value serves every axis. Two are Y and X, so one setting suits planes and stacks."""
    return tuple(given * len(default) if len(given) == 1 else [*default, *given][-len(default) :])


def choose_grid(
    shape: tuple[int, ...], widths: tuple[float, ...], settings: Mapping[str, Any]
) -> Grid:
    window, warnings, skipped = default_window(shape, widths), [], None
    if settings["window"]:
        window = tuple(map(min, _per_axis(settings["window"], window), shape))
        # An axis that the window already spans cannot be made wider.
        sides = zip(window, shape, widths, strict=True)
        if any(side < min(size, OBJECTS_PER_WINDOW * width) for side, size, width in sides):
            warnings.append(Diagnostic("small_window", window=window, widths=widths))
    elif prod(window) > LARGEST_WINDOW * prod(shape):
        skipped = Diagnostic("map_skipped", window=window[::-1], shape=shape[::-1])
    step = tuple(max(1, side // 2) for side in window)
    if settings["step"]:
        step = tuple(map(min, _per_axis(settings["step"], step), shape))
    return Grid(window, step, warnings, skipped)


def random_window_count(asked: int, window: tuple[int, ...], shape: tuple[int, ...]) -> int:
    small = max(SMALL_WINDOW_PIXELS[len(shape)], SMALL_WINDOW_SHARE * prod(shape))
    return min(asked, ceil(asked * small / prod(window)))


def _window_cells(scores: WindowScores, hits: Hits, identity: Row) -> Iterator[Any]:
    ndim = len(scores.window)
    columns = {field: getattr(scores, field) for field in SCORE_FIELDS} | hits._asdict()
    columns |= dict(zip("zyx"[-ndim:], scores.starts.reshape(-1, ndim).T, strict=True))
    if scores.anchors is not None:
        columns |= {"object_y": scores.anchors[:, -2], "object_x": scores.anchors[:, -1]}
    kept = scores.status.ravel() != "empty_region"
    size = dict(zip(("depth", "height", "width"), (1, *scores.window)[-3:], strict=True))
    values = {name: own.ravel()[kept] for name, own in columns.items()}
    return cells_by_column({"z": 0} | identity | size | values, TABLES["windows"], int(kept.sum()))


def _save_outlines(path: Path, hits: list[Any], window: tuple[int, ...]) -> None:
    """`hits` holds each frame's significant windows: their starts and their scores."""
    if any(len(starts) for starts, _ in hits):
        frames = range(len(hits)) if len(hits) > 1 else [None]
        outlines = (
            hit_outlines(hit[0], hit[1], window, t) for t, hit in zip(frames, hits, strict=True)
        )
        path.write_bytes(roiset_bytes(chain.from_iterable(outlines)))


def write_maps(
    sample: SampleResults, settings: Mapping[str, Any], seed: int, threads: int, out: Path
) -> dict[str, Any]:
    *depth, height, width = sample.shape
    stride = ceil((np.prod(sample.shape) / HEAT_MAP_PIXELS) ** 0.5)
    stored_shape = (*depth, ceil(height / stride), ceil(width / stride))
    primary = sample.variants[0]
    options = {"alternative": settings["alternative"], "threads": threads}
    tests: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in sample.rows("tests"):
        if row["variant"] == primary["name"] and row["status"] == "ok":
            frame = row["channel_a"], row["channel_b"], row["frame"]
            tests[frame].append({column: row[column] for column in TEST_COLUMNS})

    advance = counter(len(sample.pairs) * sample.frames)

    def heat_maps(pair: Pair, grid: Grid, hits: list[Any]) -> Iterator[list[Any]]:
        for t, masks in enumerate(sample.masks(pair, primary["key"])):
            arrays = masks.a, masks.b, sample.inside(masks, t)
            found = {"grid": window_scores(*arrays, grid.window, grid.step, **options)}
            if count := random_window_count(settings["random_windows"], grid.window, sample.shape):
                rng = np.random.default_rng([seed, *pair, t])
                found["random"] = random_window_scores(
                    *arrays, grid.window, count, rng=rng, **options
                )
            identity = {**sample.pair_names(pair), "variant": primary["name"], "frame": t + 1}
            own = tests.get((*sample.pair_names(pair).values(), t + 1), [])
            for kind, scores in found.items():
                chosen = choose_hits(scores, arrays, own, settings["q"], settings["alternative"])
                write(_window_cells(scores, chosen, identity | {"kind": kind}))
                if kind == "grid":
                    hits.append((scores.starts[chosen.hit], scores.statistic[chosen.hit]))
            advance()
            yield [heat_map(found["grid"], sample.shape, stride)]

    def blank_maps() -> Iterator[list[Any]]:
        for _ in range(sample.frames):
            advance()
            yield [np.full(stored_shape, np.nan, np.float32)]

    maps, warnings = [], []
    with cell_writer(out / rows_file("windows", "map"), TABLES["windows"]) as write:
        for pair in sample.pairs:
            grid = choose_grid(sample.shape, sample.object_widths(pair), settings)
            hits: list[Any] = []
            write_stack(
                out / map_file(pair),
                blank_maps() if grid.skipped else heat_maps(pair, grid, hits),
                count=sample.frames,
                shape=stored_shape,
                channels=1,
                dtype=np.float32,
                calibration=sample.calibration.strided(stride),
            )
            _save_outlines(out / roiset_file(pair), hits, grid.window)
            outlined = (out / roiset_file(pair)).exists()
            maps.append(
                {"pair": pair, "window": grid.window, "step": grid.step, "outlined": outlined}
                | ({"skipped": grid.skipped.to_json()} if grid.skipped else {})
            )
            warnings += [found.to_json() for found in grid.warnings]
    return {"tables": ["windows"], "stride": stride, "maps": maps, "diagnostics": warnings}
