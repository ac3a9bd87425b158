"""Score one movie at every temporal shift."""

from typing import Any

from gcops_lib.stages.shifts import write_shifts
from gcops_lib.threads import thread_count
from gcops_lib.workflow.job import Job, run_sample_job


def main(job: Job) -> dict[str, Any]:
    return write_shifts(job.earlier, job.settings["max_shift"], thread_count(), job.out)


run_sample_job(main)
