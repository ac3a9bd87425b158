"""Score one sample in windows."""

from typing import Any

from gcops_lib.stages.maps import write_maps
from gcops_lib.threads import thread_count
from gcops_lib.workflow.job import Job, run_sample_job


def main(job: Job) -> dict[str, Any]:
    return write_maps(job.earlier, job.settings, job.task["seed"], thread_count(), job.out)


run_sample_job(main)
