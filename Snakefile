# samples → ingest → segment → test ──┬→ aggregate → report
#                             → map ───┤
#                             → shift ─┘
import sys
from pathlib import Path

# A clone runs its own library, whichever version is installed.
if Path(workflow.basedir, "gcops_lib").is_dir():
    sys.path.insert(0, workflow.basedir)

from gcops_lib.workflow import snakefile

jobs = snakefile.open_jobs(workflow)
script = snakefile.script_commands(workflow)


workdir: jobs.folder


report: snakefile.caption("workflow")


include: "rules/samples.smk"
include: "rules/campaign.smk"
include: "rules/study.smk"


rule all:
    default_target: True
    input:
        "report.html",
        jobs.records(),


# Partial targets, as in `snakemake --cores 2 masks`.
rule masks:
    input:
        jobs.records("segment"),


rule tables:
    input:
        rules.aggregate.output,


onstart:
    snakefile.on_start(workflow)


onsuccess:
    snakefile.on_success(workflow)
