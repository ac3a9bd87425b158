# One job each for the whole campaign.


rule negative_control:
    """Test each sample's channel a against channel b of others."""
    name:
        gcops.name("negative_control")
    input:
        plan=gcops.plan("negative_control"),
        records=gcops.reads("negative_control", "record"),
        regions=gcops.reads("negative_control", "regions"),
        masks=gcops.reads("negative_control", "masks"),
    output:
        pairs=gcops.out("tables/negative_control_pairs.csv"),
        record=gcops.out(".gcops/steps/negative_control.json"),
    log:
        gcops.out("logs/negative_control.log"),
    priority: 3
    group:
        gcops.group
    conda:
        "../envs/gcops.yaml"
    threads: gcops.summary_threads
    resources:
        mem_mb=gcops.summary_memory,
        runtime=gcops.summary_minutes,
    params:
        script=gcops.script("negative_control"),
    shell:
        "{params.script:q} {input.plan:q} {output.record:q} {threads} >{log:q} 2>&1"


rule aggregate:
    """Write the tables and the run record."""
    name:
        gcops.name("aggregate")
    input:
        plan=gcops.plan("aggregate"),
        records=gcops.reads("aggregate", "record"),
        rows=gcops.reads("aggregate", "rows"),
        tables=gcops.reads("aggregate", "tables"),
    output:
        tests=report(
            gcops.out("tables/tests.csv"), caption=gcops.caption("tests"), category="Tables"
        ),
        conditions=report(
            gcops.out("tables/conditions.csv"),
            caption=gcops.caption("conditions"),
            category="Tables",
        ),
        tables=gcops.out("tables/{table}.csv", table=gcops.other_tables),
        run=gcops.out("run.json"),
        record=gcops.out(".gcops/steps/aggregate.json"),
    log:
        gcops.out("logs/aggregate.log"),
    priority: 3
    group:
        gcops.group
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=gcops.summary_memory,
        runtime=gcops.summary_minutes,
    params:
        script=gcops.script("aggregate"),
    shell:
        "{params.script:q} {input.plan:q} {output.record:q} >{log:q} 2>&1"


rule lab_report:
    """Write the page, its figures and the workbook."""
    name:
        gcops.name("lab_report")
    input:
        plan=gcops.plan("report"),
        records=gcops.reads("report", "record"),
        view=gcops.reads("report", "view"),
        tables=gcops.reads("report", "tables"),
    output:
        report=report(gcops.out("report.html"), caption=gcops.caption("report"), category="Report"),
        workbook=gcops.workbook("tables/results.xlsx"),
        figures=gcops.figures("figures"),
        record=gcops.out(".gcops/steps/report.json"),
    log:
        gcops.out("logs/report.log"),
    group:
        gcops.group
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=gcops.summary_memory,
        runtime=gcops.summary_minutes,
    params:
        script=gcops.script("report"),
    shell:
        "{params.script:q} {input.plan:q} {output.record:q} >{log:q} 2>&1"
