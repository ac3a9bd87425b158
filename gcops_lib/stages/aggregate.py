"""Join the samples' rows into the campaign's tables, and summarise them."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from gcops_lib.campaign import trend
from gcops_lib.campaign.conditions import summarise_conditions
from gcops_lib.campaign.negative_control import summarise_negative_control
from gcops_lib.campaign.samples import summarise_samples
from gcops_lib.campaign.sensitivity import sensitivity
from gcops_lib.campaign.warnings import COLUMNS, campaign_warnings, sheet_warnings, warning_row
from gcops_lib.columns import PAIR, SAMPLE, TABLES
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.results.sample import SampleResults
from gcops_lib.results.tables import (
    Row,
    cell_writer,
    read_cells,
    read_table,
    stored_cells,
    write_data_frame,
    write_table,
)


def _join_rows(
    folder: Path, record: dict[str, Any], tables: Path
) -> tuple[list[Row], dict[str, bool]]:
    """Stream the rows through, and note in `record` the samples that failed in a job."""
    warnings, disjoint = [], {}
    with ExitStack() as stack:
        writers, extra = {}, dict.fromkeys(TABLES, ()) | {"tests": record["extra_columns"]}
        for table, columns in TABLES.items():
            writer = cell_writer(tables / f"{table}.csv", (*SAMPLE, *columns, *extra[table]))
            writers[table] = stack.enter_context(writer)
        for entry in record["samples"]:
            sample = SampleResults.from_entry(folder, entry, skip=("view", "objects"))
            entry["error"] = entry["error"] or sample.failure or ""
            identity = {"sample": entry["name"], "condition": entry["condition"]}
            identity |= {"replicate": entry["replicate"], **entry["extra"]}
            if entry["error"]:
                failed = {"status": "failed", "verdict": "not_testable", "message": entry["error"]}
                columns = (*SAMPLE, *TABLES["tests"], *extra["tests"])
                writers["tests"]([stored_cells(identity | failed, columns)])
                warnings.append(
                    warning_row(entry["name"], Diagnostic("failed", error=entry["error"]))
                )
                continue
            for table, write in writers.items():
                before, after = (stored_cells(identity, part) for part in (SAMPLE, extra[table]))
                for path in sample.table_files(table):
                    write([*before, *cells, *after] for cells in read_cells(path))
            warnings += [warning_row(entry["name"], d) for d in sample.diagnostics if d.kind]
            disjoint[entry["name"]] = sample.steps.get("regions", {}).get("disjoint", True)
    return warnings, disjoint


def _trends(tests: pd.DataFrame, alpha: float) -> pd.DataFrame:
    keys = [*SAMPLE, *PAIR, "variant", "roi"]
    movies = tests[tests["sample"].isin(tests.loc[tests["frame"] > 1, "sample"])]
    rows = [
        dict(zip(keys, key, strict=True)) | trend.trend(frames.to_dict("records"), alpha)
        for key, frames in movies.groupby(keys, sort=False)
    ]
    return pd.DataFrame(rows, columns=[*keys, *trend.COLUMNS])


def write_tables(folder: Path, record: dict[str, Any], tables: Path) -> None:
    warnings, disjoint = _join_rows(folder, record, tables)
    settings = record["config"]["test"]
    alpha, alternative = settings["alpha"], settings["alternative"]

    tests = read_table(tables / "tests.csv")[[*SAMPLE, *TABLES["tests"]]]
    tests["disjoint_regions"] = [disjoint.get(name, True) for name in tests["sample"]]
    samples = summarise_samples(tests, alpha, alternative)
    control = record["config"]["campaign"]["control"]
    conditions, comparisons = summarise_conditions(samples, alpha, alternative, control)
    mismatched = read_table(folder / "tables" / "negative_control_pairs.csv")
    summaries: dict[str, pd.DataFrame] = {
        "sample_summary": samples,
        "conditions": conditions,
        "comparisons": comparisons,
        "sensitivity": sensitivity(samples, record["variants"]),
        "negative_control": summarise_negative_control(mismatched, alpha),
        "trends": _trends(tests[tests["variant"] == record["variants"][0]["name"]], alpha),
    }
    for name, table in summaries.items():
        write_data_frame(tables / f"{name}.csv", table)
    controls = map(Diagnostic.from_json, (record.get("controls") or {}).get("diagnostics", ()))
    warnings += [warning_row("", found) for found in controls if found.kind]
    warnings += sheet_warnings(record)
    warnings += campaign_warnings(summaries, record["variants"][0]["name"])
    write_table(tables / "warnings.csv", COLUMNS, warnings)
