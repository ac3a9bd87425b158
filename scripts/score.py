"""Test one sample, or one part of a movie."""

from typing import Any

from gcops_lib.analysis.pair import Setup
from gcops_lib.analysis.records import Settings
from gcops_lib.stages.tests import write_tests
from gcops_lib.workflow.job import Job, run_sample_job


def main(job: Job) -> dict[str, Any]:
    sample, task = job.earlier, job.task
    with job.open_source() as source:
        settings = Settings(**job.settings)
        setup = Setup(
            source, sample.by_frame, sample.variants, task["kinds"], settings, task["seed"]
        )
        return write_tests(sample, setup, task["step"], job.out)


run_sample_job(main)
