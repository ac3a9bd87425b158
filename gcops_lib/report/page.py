"""report.html, with the campaign's figures and workbook."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from gcops_lib.analysis import words
from gcops_lib.corrections.artefacts import KINDS
from gcops_lib.formatting import (
    cell,
    counted,
    pair_label,
    pair_of,
    percent,
    probability,
)
from gcops_lib.report import attention, comparisons, findings
from gcops_lib.report.assets import script_json, static_text, templates
from gcops_lib.report.campaign import Campaign
from gcops_lib.report.measures import headline_cells
from gcops_lib.report.methods import CITATION, methods_text, standard_words
from gcops_lib.report.pictures import Pictures
from gcops_lib.report.plates import plate_maps
from gcops_lib.report.style import diverging, save_svg
from gcops_lib.report.view import VIEW_END, VIEW_START
from gcops_lib.report.workbook import DETAIL_ROWS, write_workbook
from gcops_lib.results.folder import ResultFolder
from gcops_lib.results.sample import VIEW_FILE

# Mail adds a third, and most services stop at 20 or 25 MB.
SELF_CONTAINED_BYTES = 14_000_000

_STYLES = ("base.css", "report.css", "viewer.css")
_SCRIPTS = ("dom.js", "table.js", "paint.js", "viewer.js", "sample.js", "main.js")


def build_report(results: ResultFolder, out: Path) -> None:
    """Write report.html, figures/*.svg and tables/results.xlsx under `out`."""
    campaign = Campaign(results)
    pictures = Pictures(campaign)
    blocks = list(findings.finding_blocks(campaign, pictures))
    variant_plots = list(findings.segmentation_plots(campaign))
    (out / "figures").mkdir(parents=True, exist_ok=True)
    for plot in (*(plot for block in blocks for plot in block["plots"]), *variant_plots):
        save_svg(out / "figures" / f"{plot.name}.svg", plot.svg)
    data = _page_data(campaign)
    content = {
        "campaign": campaign,
        "extent": _extent(campaign),
        "alpha": percent(campaign.config["test"]["alpha"]),
        "blocks": blocks,
        "sheet": pictures.contact_sheet(),
        "read_samples": sum(not entry["error"] for entry in campaign.entries),
        "attention": attention.attention_groups(campaign),
        "controls": attention.control_rows(campaign),
        "compared": bool(data["comparisons"]),
        "comparison_notes": comparisons.comparison_notes(campaign),
        "most_names": attention.MOST_NAMES,
        "movies": findings.movie_findings(campaign),
        "plates": plate_maps(campaign),
        "left_out_of_images": _artefact_counts(results),
        "stability": [row["stable"] for row in results.rows("sensitivity")],
        "variant_plots": variant_plots,
        "most_variant_conditions": findings.MOST_VARIANT_CONDITIONS,
        "standard_words": standard_words,
        "methods": methods_text(campaign),
        "citation": CITATION,
        "left_out": write_workbook(results, out / "tables" / "results.xlsx"),
        "detail_rows": DETAIL_ROWS,
        "labels": words.LABELS,
        "meanings": words.MEANINGS,
        "css": static_text(*_STYLES),
        "script": static_text(*_SCRIPTS),
        "data": script_json(data),
    }
    template = templates().get_template("report.html.j2")
    page = _encoded(template.render(content, views=None))
    files = {e["key"]: _view_file(results, e["key"]) for e in campaign.entries if not e["error"]}
    if len(page) + sum(file.stat().st_size for file in files.values()) <= SELF_CONTAINED_BYTES:
        views = {key: _view_json(file) for key, file in files.items()}
        page = _encoded(template.render(content, views=views))
    (out / "report.html").write_bytes(page)


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")  # a file name need not be valid Unicode


def _view_file(results: ResultFolder, key: str) -> Path:
    return results.folder / "samples" / key / VIEW_FILE


def _view_json(file: Path) -> str:
    return file.read_text(encoding="ascii").removeprefix(VIEW_START).removesuffix(VIEW_END)


def _extent(campaign: Campaign) -> list[str]:
    conditions = len({entry["condition"] for entry in campaign.entries} - {""})
    parts = [counted(len(campaign.entries), "sample")]
    if conditions:
        parts.append(counted(conditions, "condition"))
    if len(campaign.pairs) > 1:
        parts.append(counted(len(campaign.pairs), "channel pair"))
    return parts


def _artefact_counts(results: ResultFolder) -> list[str]:
    found = Counter(
        k for sample in results.samples() for k in sample.steps["ingest"].get("artefacts", ())
    )
    return [f"{KINDS[kind].plural} in {counted(n, 'sample')}" for kind, n in found.items()]


def _page_data(campaign: Campaign) -> dict[str, Any]:
    colours = diverging(np.linspace(-1, 1, 255))
    return {
        "variants": [variant["name"] for variant in campaign.variants],
        "samples": _sample_rows(campaign),
        "comparisons": comparisons.comparison_rows(campaign),
        "mapColours": colours.tolist(),
    }


def _sample_rows(campaign: Campaign) -> list[dict[str, Any]]:
    entries = {entry["name"]: entry for entry in campaign.entries}
    results = campaign.results
    agreement = {
        (row["sample"], pair_of(row)): (f"{row['agreeing']} of {row['variants']}", row["agreeing"])
        for row in results.rows("sensitivity")
        if row["variants"] > 1
    }
    return [
        {
            "key": entries[row["sample"]]["key"],
            "error": entries[row["sample"]]["error"],
            "sample": row["sample"],
            "condition": row["condition"],
            "replicate": row["replicate"],
            "names": pair_of(row),
            "pair": pair_label(pair_of(row)) if row["channel_a"] else "",
            "verdict": words.badge(row),
            **headline_cells(row),
            "phi": cell(row["phi"]),
            "interval": words.phi_bounds(row),
            "p": cell(row["pvalue_calibrated"], probability),
            "detrended": words.finer_cell(row),
            "q": cell(row["qvalue"], probability),
            "pearson": cell(row["pearson"]),
            "agreeing": agreement.get((row["sample"], pair_of(row)), ""),
        }
        for row in campaign.samples
    ]
