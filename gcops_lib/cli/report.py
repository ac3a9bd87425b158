"""`gcops report`: draw the report again from a result folder alone."""

from argparse import Namespace
from pathlib import Path

from gcops_lib.cli import DONE
from gcops_lib.errors import UsageError
from gcops_lib.files import write_json
from gcops_lib.platforms import full_path
from gcops_lib.report.campaign import Campaign
from gcops_lib.report.page import build_report
from gcops_lib.report.view import build_view
from gcops_lib.results.folder import ResultFolder
from gcops_lib.results.publishing import CAMPAIGN_OUTPUTS, claim, staging
from gcops_lib.workflow.outcome import warn_of_stale_workbook


def main(args: Namespace) -> int:
    folder = full_path(args.folder)
    results = ResultFolder(folder)
    with claim(folder, CAMPAIGN_OUTPUTS):
        try:
            _check_finished(results)
            for sample in results.samples():
                with staging(folder, sample.folder, f"{sample.key}/view") as out:
                    build_view(sample, out)
                    write_json(out / "steps" / "view.json", sample.steps["view"])
            with staging(folder, folder, "report") as out:
                build_report(results, out)
                figures = _paper_figures(results, out) if args.figure else []
        except FileNotFoundError as error:
            raise UsageError(
                f"{error.filename}: this part of the results is missing. Copy the whole result "
                "folder, or run the analysis again."
            ) from None
    for name in figures:
        print(f"Figure: {folder / name}.pdf, and .svg")
    print(f"Report: {folder / 'report.html'}")
    warn_of_stale_workbook(folder)
    return DONE


def _paper_figures(results: ResultFolder, out: Path) -> list[str]:
    from gcops_lib.report.paper_figure import write_paper_figures  # Matplotlib is slow to import

    return write_paper_figures(Campaign(results), out)


def _check_finished(results: ResultFolder) -> None:
    recorded = {entry["key"]: entry["steps"] for entry in results.record["samples"]}
    for sample in results.samples():
        if {step: record["ticket"] for step, record in sample.steps.items()} != recorded[
            sample.key
        ]:
            raise UsageError(
                f"{results.folder}: a later run changed {sample.name} but did not finish, so its "
                "files do not match the tables. Finish that run; it writes the report."
            )
