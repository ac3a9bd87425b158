"""Find and save one sample's regions."""

from typing import Any

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.roi_words import COMPARTMENTS
from gcops_lib.results.outlines import save_outlines
from gcops_lib.results.regions import save_regions
from gcops_lib.results.sample import REGIONS_FILE
from gcops_lib.stages.regions import are_disjoint, find_regions
from gcops_lib.workflow.job import Job, run_sample_job


def main(job: Job) -> dict[str, Any]:
    diagnostics: list[Diagnostic] = []
    with job.open_source() as source:
        regions = find_regions(job.sample, source, diagnostics.append)
    save_regions(job.out / REGIONS_FILE, regions)
    if is_saved := job.sample.roi in (*COMPARTMENTS, "auto"):
        save_outlines(job.out, regions, job.earlier.shape, job.earlier.calibration)
    return {
        "names": [region.name for region in regions],
        "saved": is_saved,
        "disjoint": are_disjoint(regions, job.earlier.shape),
        "diagnostics": [found.to_json() for found in diagnostics],
    }


run_sample_job(main)
