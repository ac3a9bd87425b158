"""Test the saved masks of a sample, or of one part of a movie, and save the rows."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from gcops_lib.columns import PAIR, TABLES
from gcops_lib.inputs.regions.roiset import zipped_rois
from gcops_lib.results import sample as names
from gcops_lib.results.progress import counter
from gcops_lib.results.sample import Masks, Pair, SampleResults
from gcops_lib.results.tables import Row, cell_writer, frame_cells, table_writer, write_table
from gcops_lib.stages.objects import MOST_ROIS, OBJECT_COLUMNS
from gcops_lib.stages.offsets import write_offsets
from gcops_lib.stages.rows import Analysis, PairTester

_HELD_PIXELS = 2**22  # of masks that are read ahead


def write_tests(sample: SampleResults, analysis: Analysis, step: str, out: Path) -> dict[str, Any]:
    """`sample` was opened with the one part of the masks that this step tests."""
    (part,) = sample.records("segment")
    warnings: list[dict[str, str]] = []
    record: dict[str, Any] = {"tables": ["tests", "distances", "offsets"], "warnings": warnings}
    with ExitStack() as files:
        tests, distances = (
            files.enter_context(table_writer(out / names.rows_file(table, step), TABLES[table]))
            for table in ("tests", "distances")
        )
        path = out / names.objects_file(part["part"])
        objects = files.enter_context(cell_writer(path, OBJECT_COLUMNS))
        advance = counter(len(sample.pairs) * len(sample.variants) * len(range(*part["frames"])))
        for pair in sample.pairs:
            tester, rois = PairTester(analysis, pair), list[Any]()
            for row in _rows(sample, tester, part, advance):
                tests([row])
                if found := row.get("partners"):
                    identity = {column: row[column] for column in (*PAIR, "roi", "frame")}
                    distances(identity | ring for ring in found.curve)
                    objects(frame_cells(found.objects, OBJECT_COLUMNS))
                    rois += found.rois if len(rois) < MOST_ROIS else []
            warnings += tester.warnings.values()
            if rois:
                name = names.pairs_file(pair, part["part"])
                (out / name).parent.mkdir(exist_ok=True)
                (out / name).write_bytes(zipped_rois([(roi.name, roi.tobytes()) for roi in rois]))
                record.setdefault("outlined", []).append({"pair": pair, "file": name})
    if part["frames"][0]:
        write_table(out / names.rows_file("offsets", step), TABLES["offsets"], [])
    else:
        record["offsets"], shifted = write_offsets(sample, step, out)
        warnings += shifted
    return record


def _rows(
    sample: SampleResults, tester: PairTester, part: dict[str, Any], advance: Callable[[], None]
) -> Iterator[Row]:
    """Yield the rows variant by variant. They are worked out frame by frame, which shares more."""
    pair, figures = tester.pair, part["figures"][names.pair_key(tester.pair)]
    later: list[list[Row]] = [[] for _ in sample.variants]
    frames = range(*part["frames"])
    at_once = max(1, _HELD_PIXELS // (prod(sample.shape) * len(sample.variants)))
    readers = [_masks(sample, pair, variant["key"], frames, at_once) for variant in sample.variants]
    with np.load(sample.folder / names.spots_file(f"segment.{part['part'] or 1}")) as spots:
        for place, t in enumerate(frames):
            for index, variant in enumerate(sample.variants):
                own = figures[variant["key"]][place]
                if index:
                    later[index] += tester.rows(t, variant, next(readers[index]), own)
                else:
                    roles = zip("ab", pair, strict=True)
                    known = {f"spots_{role}": spots.get(f"{t}-{c}") for role, c in roles}
                    yield from tester.rows(t, variant, next(readers[0]), own | known)
                advance()
    yield from chain(*later)


def _masks(
    sample: SampleResults, pair: Pair, key: str, frames: range, at_once: int
) -> Iterator[Masks]:
    """Read some frames at a time, and keep none that has been yielded."""
    for start in range(0, len(frames), at_once):
        held = deque(sample.masks(pair, key, frames[start : start + at_once]))
        while held:
            yield held.popleft()
