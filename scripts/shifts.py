"""Score one movie at every temporal shift. Usage: shifts.py TICKET THREADS"""

import sys
from typing import Any

from gcops_lib.stages.shifts import write_shifts
from gcops_lib.workflow.job import Job, run_sample_job


def main(job: Job) -> dict[str, Any]:
    return write_shifts(job.earlier, job.settings["max_shift"], int(sys.argv[2]), job.out)


run_sample_job(sys.argv[1], main)
