"""Test channels of different samples against each other. Usage: negative_control.py TICKET"""

import sys
from pathlib import Path

from gcops_lib.io.files import read_json
from gcops_lib.io.tables import write_table
from gcops_lib.stages.negative_control import COLUMNS, control_rows
from gcops_lib.workflow.folder import staging

ticket, folder = read_json(Path(sys.argv[1])), Path()
with staging(folder, folder, "negative_control") as out:
    rows = control_rows(folder, ticket["samples"], ticket["settings"])
    write_table(out / "tables" / "negative_control_pairs.csv", COLUMNS, rows)
