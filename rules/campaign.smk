# One job each for the whole campaign.
from gcops_lib.workflow.jobs import CAMPAIGN, record_path, ticket_path


rule negative_control:
    """Test each sample's channel a against channel b of others."""
    input:
        jobs.records("ingest", "regions", "segment"),
        ticket=ticket_path(CAMPAIGN, "negative_control"),
    output:
        "tables/negative_control_pairs.csv",
        record_path(CAMPAIGN, "negative_control"),
    log:
        "logs/negative_control.log",
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=jobs.summary_memory,
        runtime=jobs.summary_minutes,
    params:
        script=script("negative_control"),
    shell:
        "{params.script:q} {input.ticket} >{log} 2>&1"


rule aggregate:
    """Write the tables and the run record."""
    input:
        jobs.records("ingest", "regions", "segment", "test", "map", "shift"),
        rules.negative_control.output,
        ticket=ticket_path(CAMPAIGN, "aggregate"),
    output:
        "run.json",
        report("tables/tests.csv", caption=snakefile.caption("tests"), category="Tables"),
        report("tables/conditions.csv", caption=snakefile.caption("conditions"), category="Tables"),
        expand("tables/{table}.csv", table=snakefile.OTHER_TABLES),
        record_path(CAMPAIGN, "aggregate"),
    log:
        "logs/aggregate.log",
    group:
        "summary"
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=jobs.summary_memory,
        runtime=jobs.summary_minutes,
    params:
        script=script("aggregate"),
    shell:
        "{params.script:q} {input.ticket} >{log} 2>&1"


rule lab_report:
    """Write the page, its figures and the workbook."""
    input:
        jobs.records("view"),
        rules.aggregate.output,
        ticket=ticket_path(CAMPAIGN, "report"),
    output:
        report("report.html", caption=snakefile.caption("report"), category="Report"),
        "tables/results.xlsx",
        record_path(CAMPAIGN, "report"),
    log:
        "logs/report.log",
    group:
        "summary"
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=jobs.summary_memory,
        runtime=jobs.summary_minutes,
    params:
        script=script("report"),
    shell:
        "{params.script:q} {input.ticket} >{log} 2>&1"
