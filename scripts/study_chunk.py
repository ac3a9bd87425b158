"""Run replicates of one scenario: `study_chunk.py TICKET START STOP OUTPUT`."""

import sys
from pathlib import Path

from gcops_lib.study.chunks import run_chunk

ticket, start, stop, output = sys.argv[1:]
run_chunk(Path(ticket), range(int(start), int(stop)), Path(output))
