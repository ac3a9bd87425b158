# samples → ingest → regions → segment ─┬→ test ──┬→ aggregate → report
#                                       ├→ map ───┤
#                                       └→ shift ─┘
# docs/snakemake.md shows how to use this file as a module, or include it.
from gcops_lib.workflow.snakefile import open_workflow

gcops = open_workflow(workflow)


rule all:
    name:
        gcops.name("all")
    input:
        gcops.out("report.html"),
        gcops.every("record"),


# Partial targets, as in `snakemake --cores 2 masks`.
rule masks:
    name:
        gcops.name("masks")
    input:
        gcops.every("masks"),


rule maps:
    name:
        gcops.name("maps")
    input:
        gcops.every("maps"),


rule tables:
    name:
        gcops.name("tables")
    input:
        gcops.every("tables"),


include: "rules/whole_samples.smk" if gcops.whole_layouts else "rules/samples.smk"
include: "rules/campaign.smk"


# These would change the whole run, so a workflow that imports this one gets none of them.
if not gcops.is_imported:

    workdir: gcops.folder

    report: gcops.caption("workflow")

    include: "rules/study.smk"

    onstart:
        gcops.on_start()

    onsuccess:
        gcops.on_success()

    onerror:
        gcops.on_error()
