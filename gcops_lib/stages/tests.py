"""Test the saved masks of a sample, or of one part of a movie, and save the rows."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

from gcops_lib.analysis.pair import PairAnalyser, Setup
from gcops_lib.analysis.partners import OBJECT_COLUMNS
from gcops_lib.analysis.records import Outcome
from gcops_lib.analysis.rows import (
    distance_rows,
    offset_rows,
    outcome_row,
    profile_rows,
    structure_columns,
)
from gcops_lib.columns import TABLES
from gcops_lib.inputs.regions.roiset import zipped_rois
from gcops_lib.results import sample as names
from gcops_lib.results.progress import counter
from gcops_lib.results.sample import SampleResults
from gcops_lib.results.tables import Row, cell_writer, cells_by_column, table_writer
from gcops_lib.stages.mask_files import read_masks
from gcops_lib.stages.pair_lines import MOST_ROIS, pair_lines

_TABLES = ("tests", "distances", "offsets", "profiles")


def write_tests(sample: SampleResults, setup: Setup, step: str, out: Path) -> dict[str, Any]:
    """`sample` was opened with the one part of the masks that this step tests."""
    (part,) = sample.records("segment")
    frames, primary = range(*part["frames"]), sample.variants[0]["name"]
    record: dict[str, Any] = {"tables": (*_TABLES, "structures")}
    record |= {"diagnostics": [], "offsets": [], "outlined": [], "scatters": []}
    advance = counter(len(sample.pairs) * len(sample.variants) * len(frames))
    with ExitStack() as files:
        tests, distances, offsets, profiles = (
            files.enter_context(table_writer(out / names.rows_file(table, step), TABLES[table]))
            for table in _TABLES
        )
        path = out / names.objects_file(part["part"])
        objects = files.enter_context(cell_writer(path, OBJECT_COLUMNS))
        path = out / names.rows_file("structures", step)
        structures = files.enter_context(cell_writer(path, TABLES["structures"]))
        for pair in sample.pairs:
            analyser, lines = PairAnalyser(setup, pair), list[Any]()
            # The table runs variant by variant; the work goes frame by frame, which shares more.
            later: dict[str, list[Row]] = {variant["name"]: [] for variant in sample.variants}
            for outcome in _outcomes(sample, analyser, frames, advance):
                place = outcome.place
                if place.variant["name"] == primary:
                    tests([outcome_row(outcome)])
                    profiles(profile_rows(outcome))
                    for each in structure_columns(outcome):
                        structures(cells_by_column(each, TABLES["structures"], each["structures"]))
                else:
                    later[place.variant["name"]].append(outcome_row(outcome))
                partners = outcome.measured and outcome.measured.partners
                if partners and place.variant["name"] == primary:
                    distances(distance_rows(place, partners))
                    for own in partners.list_objects():
                        objects(cells_by_column(own, OBJECT_COLUMNS, len(own["x"])))
                    if len(lines) < MOST_ROIS:
                        lines += pair_lines(partners, place.roi, place.frame)
                del outcome  # It holds the frame's pixels, and the next frame needs the room.
            tests(chain(*later.values()))
            record["diagnostics"] += [found.to_json() for found in analyser.warnings]
            if found := analyser.offsets:
                offsets(offset_rows(analyser.names, primary, found))
                peak = {"pair": pair, "peak": found.peak, "suspected": found.suspected}
                record["offsets"].append(peak)
            if analyser.scatter:
                record["scatters"].append({"pair": pair, **analyser.scatter._asdict()})
            if lines:
                name = names.pairs_file(pair, part["part"])
                (out / name).parent.mkdir(exist_ok=True)
                (out / name).write_bytes(zipped_rois([(roi.name, roi.tobytes()) for roi in lines]))
                record["outlined"].append({"pair": pair, "file": name})
    return record


def _outcomes(
    sample: SampleResults, analyser: PairAnalyser, frames: range, advance: Callable[[], None]
) -> Iterator[Outcome]:
    readers = [read_masks(sample, analyser.pair, variant) for variant in sample.variants]
    for t in frames:
        for variant, reader in zip(sample.variants, readers, strict=True):
            yield from analyser.outcomes(t, variant, next(reader))
            advance()
