"""Write report.html, its figures and the workbook. Usage: report.py TICKET"""

import sys
from pathlib import Path

from gcops_lib.io.files import read_json, write_json
from gcops_lib.io.results import ResultFolder
from gcops_lib.report.page import build_report
from gcops_lib.workflow.folder import staging
from gcops_lib.workflow.jobs import REPORT_STAMP

folder = Path()
with staging(folder, folder, "report") as out:
    build_report(ResultFolder(folder), out)
write_json(folder / REPORT_STAMP, read_json(Path(sys.argv[1])))
