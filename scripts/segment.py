"""Segment one sample, or one part of a movie, in every variant."""

from typing import Any

from gcops_lib.analysis.masks import Segmenter
from gcops_lib.stages.mask_files import write_masks
from gcops_lib.workflow.job import Job, run_sample_job


def main(job: Job) -> dict[str, Any]:
    frames, part = job.task["frames"], job.task["part"]
    has_gaps = job.earlier.steps["ingest"]["has_gaps"]
    with job.open_source() as source:
        segmenter = Segmenter(source, job.earlier.by_frame, job.task["kinds"])
        variants = job.settings["variants"]
        figures = write_masks(segmenter, variants, range(*frames), part, has_gaps, job.out)
    return {"frames": frames, "part": part, "figures": figures}


run_sample_job(main)
