"""Join the samples' rows into the campaign's tables, and summarise them."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from gcops_lib.campaign import trend
from gcops_lib.campaign.conditions import summarise_conditions
from gcops_lib.campaign.enrichment import with_leading_verdicts
from gcops_lib.campaign.grouped import ANALYSIS
from gcops_lib.campaign.negative_control import summarise_negative_control
from gcops_lib.campaign.samples import summarise_samples
from gcops_lib.campaign.sensitivity import sensitivity
from gcops_lib.campaign.warnings import (
    COLUMNS,
    campaign_warnings,
    failure_row,
    sheet_warnings,
    warning_row,
)
from gcops_lib.columns import SAMPLE, TABLES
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
) -> tuple[list[Row], dict[str, bool], dict[str, float | None]]:
    """Stream the rows through, and note in `record` the samples that failed in a job."""
    warnings, disjoint, intervals = [], {}, {}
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
                warnings.append(failure_row(entry))
                continue
            for table, write in writers.items():
                before, after = (stored_cells(identity, part) for part in (SAMPLE, extra[table]))
                for path in sample.table_files(table):
                    write([*before, *cells, *after] for cells in read_cells(path))
            warnings += [warning_row(entry["name"], d) for d in sample.diagnostics if d.kind]
            disjoint[entry["name"]] = sample.steps.get("regions", {}).get("disjoint", True)
            intervals[entry["name"]] = sample.calibration.frame_interval
    return warnings, disjoint, intervals


def _trends(
    tests: pd.DataFrame, samples: pd.DataFrame, intervals: dict[str, float | None], alpha: float
) -> pd.DataFrame:
    keys = [*SAMPLE, *ANALYSIS, "roi"]
    movies = tests[tests["sample"].isin(tests.loc[tests["frame"] > 1, "sample"])]
    measures = samples.set_index(["sample", *ANALYSIS])["measure"].to_dict()
    rows = []
    for key, frames in movies.groupby(keys, sort=False):
        row: Row = dict(zip(keys, key, strict=True))
        measure = measures[tuple(row[name] for name in ("sample", *ANALYSIS))]
        found = trend.trend(frames.to_dict("records"), alpha, measure, intervals[row["sample"]])
        rows.append(row | found)
    return pd.DataFrame(rows, columns=[*keys, *trend.COLUMNS])


def _with_change(summary: pd.DataFrame, trends: pd.DataFrame, owner: str) -> pd.DataFrame:
    """Add what most of a sample's or a condition's movies do."""
    keys = [owner, *ANALYSIS]
    found = {
        key: trend.common_change(rows.to_dict("records")) for key, rows in trends.groupby(keys)
    }
    none = trend.common_change([])
    rows = [found.get(tuple(key), none) for key in summary[keys].to_numpy()]
    return summary.join(pd.DataFrame(rows, summary.index, list(trend.CHANGE)))


def write_tables(folder: Path, record: dict[str, Any], tables: Path) -> None:
    warnings, disjoint, intervals = _join_rows(folder, record, tables)
    settings = record["config"]["test"]
    alpha, alternative = settings["alpha"], settings["alternative"]

    tests = read_table(tables / "tests.csv")[[*SAMPLE, *TABLES["tests"]]]
    tests["disjoint_regions"] = [disjoint.get(name, True) for name in tests["sample"]]
    samples = summarise_samples(tests, alpha, alternative)
    control = record["config"]["campaign"]["control"]
    conditions, comparisons = summarise_conditions(samples, alpha, alternative, control)
    primary = tests[tests["variant"] == record["variants"][0]["name"]]
    trends = _trends(primary, samples, intervals, alpha)
    mismatched = read_table(folder / "tables" / "negative_control_pairs.csv")
    summaries: dict[str, pd.DataFrame] = {
        "sample_summary": _with_change(samples, trends, "sample"),
        "conditions": _with_change(conditions, trends, "condition"),
        "comparisons": comparisons,
        "sensitivity": sensitivity(with_leading_verdicts(samples), record["variants"]),
        "negative_control": summarise_negative_control(mismatched, alpha),
        "trends": trends,
    }
    for name, table in summaries.items():
        write_data_frame(tables / f"{name}.csv", table)
    controls = map(Diagnostic.from_json, (record.get("controls") or {}).get("diagnostics", ()))
    warnings += [warning_row("", found) for found in controls if found.kind]
    warnings += sheet_warnings(record)
    warnings += campaign_warnings(summaries, record["variants"])
    write_table(tables / "warnings.csv", COLUMNS, warnings)
