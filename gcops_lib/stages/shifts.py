"""When: each frame of one channel against earlier and later frames of the other."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.analysis.words import lead_sentence
from gcops_lib.columns import TABLES
from gcops_lib.formatting import pair_of
from gcops_lib.inputs.region import Region, steady_parts
from gcops_lib.results.progress import counter
from gcops_lib.results.sample import Masks, Pair, SampleResults, rows_file
from gcops_lib.results.tables import table_writer, write_table
from gcops_lib.stats.lead import lead
from gcops_lib.stats.shifts import stream_shift_scores

Movie = Iterable[tuple[NDArray[np.bool_], ...]]
FIELDS = ("frame", "shift", "statistic", "phi")


def _region_movies(frames: Iterable[Masks], regions: list[Region]) -> Iterator[Movie]:
    """Yield each region's crop of the movie. Several are kept as bits, to read the masks once."""
    if len(regions) == 1:
        yield ((masks.a[regions[0].box], masks.b[regions[0].box]) for masks in frames)
        return
    packed = [[np.packbits([m.a[r.box], m.b[r.box]]) for r in regions] for m in frames]
    for region, crops in zip(regions, zip(*packed, strict=True), strict=True):
        bits = (np.unpackbits(crop, count=2 * region.mask.size) for crop in crops)
        yield (tuple(both.view(bool).reshape(2, *region.mask.shape)) for both in bits)


def _pair_scores(
    sample: SampleResults, pair: Pair, max_shift: int, threads: int
) -> Iterator[tuple[Region, NDArray[Any]]]:
    key = sample.variants[0]["key"]
    # Frames are compared with each other, so a pixel counts only if every frame measured it.
    # A frame that is lost altogether has an empty mask, and so no score.
    measured = np.ones(sample.shape, bool)
    for masks in sample.masks(pair, key) if sample.steps["ingest"]["has_gaps"] else ():
        if masks.measured is not None and masks.measured.any():
            measured &= masks.measured
    regions = [region for region in steady_parts(sample.regions) if region.mask.any()]
    advance = counter(len(regions) * sample.frames)

    def counted(movie: Movie) -> Movie:
        for frame in movie:
            yield frame
            advance()

    movies = map(counted, _region_movies(sample.masks(pair, key), regions))
    for region, movie in zip(regions, movies, strict=True):
        stream = stream_shift_scores(movie, region.mask & measured[region.box], max_shift, threads)
        scores = np.fromiter(stream, np.dtype((float, len(FIELDS))))
        yield region, scores[np.lexsort((scores[:, 1], scores[:, 0]))]


def write_shifts(sample: SampleResults, max_shift: int, threads: int, out: Path) -> dict[str, Any]:
    max_shift = min(max_shift, sample.frames - 1)
    leads = []
    with table_writer(out / rows_file("shifts", "shift"), TABLES["shifts"]) as write:
        for pair in sample.pairs:
            names = sample.pair_names(pair)
            for region, scores in _pair_scores(sample, pair, max_shift, threads):
                identity = {**names, "variant": sample.variants[0]["name"], "roi": region.name}
                counted_from_one = scores + np.array([1, 0, 0, 0])
                write(identity | dict(zip(FIELDS, row, strict=True)) for row in counted_from_one)
                found = lead(
                    scores[:, 0].astype(int),
                    scores[:, 1].astype(int),
                    scores[:, 2],
                    frame_interval=sample.calibration.frame_interval,
                )
                sentence = lead_sentence(found, pair_of(names))
                leads.append(identity | asdict(found) | {"sentence": sentence})
    write_table(out / rows_file("leads", "shift"), TABLES["leads"], leads)
    return {"tables": ["shifts", "leads"], "max_shift": max_shift}
