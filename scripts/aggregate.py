"""Write the campaign's tables and the run record. Usage: aggregate.py TICKET"""

import sys
from pathlib import Path

from gcops_lib.io.files import read_json, write_json
from gcops_lib.io.results import RECORD_FILE
from gcops_lib.stages.aggregate import write_tables
from gcops_lib.workflow.folder import staging

record, folder = read_json(Path(sys.argv[1]))["record"], Path()
with staging(folder, folder, "aggregate") as out:
    write_tables(folder, record, out / "tables")
    write_json(out / RECORD_FILE, record)
