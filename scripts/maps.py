"""Score one sample in windows. Usage: maps.py TICKET THREADS"""

import sys
from typing import Any

from gcops_lib.stages.maps import write_maps
from gcops_lib.workflow.job import Job, run_sample_job


def main(job: Job) -> dict[str, Any]:
    return write_maps(job.earlier, job.settings, job.ticket["seed"], int(sys.argv[2]), job.out)


run_sample_job(sys.argv[1], main)
