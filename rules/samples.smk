# One job per sample and stage. A job's ticket holds its settings and its files' checksums, and
# its record is written after all its other files.
from gcops_lib.workflow.jobs import record_path, ticket_path


wildcard_constraints:
    key=r"[\w-]+",
    part=r"\d+",


rule ingest:
    """Read every pixel, and save a preview."""
    input:
        ticket=ticket_path("{key}", "ingest"),
    output:
        record_path("{key}", "ingest"),
    log:
        "logs/{key}/ingest.log",
    group:
        jobs.group
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=jobs.memory("ingest"),
        runtime=jobs.minutes("ingest"),
    params:
        script=script("ingest"),
    shell:
        "{params.script:q} {input.ticket} >{log} 2>&1"


rule regions:
    """Turn masks, labels and ImageJ ROIs into regions."""
    input:
        jobs.needs("regions"),
        ticket=ticket_path("{key}", "regions"),
    output:
        record_path("{key}", "regions"),
    log:
        "logs/{key}/regions.log",
    group:
        jobs.group
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=jobs.memory("regions"),
        runtime=jobs.minutes("regions"),
    params:
        script=script("regions"),
    shell:
        "{params.script:q} {input.ticket} >{log} 2>&1"


rule segment:
    """Save the masks of every variant."""
    input:
        jobs.needs("segment"),
        ticket=ticket_path("{key}", "segment.{part}"),
    output:
        record_path("{key}", "segment.{part}"),
    log:
        "logs/{key}/segment.{part}.log",
    group:
        jobs.group
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=jobs.memory("segment"),
        runtime=jobs.minutes("segment"),
    params:
        script=script("segment"),
    shell:
        "{params.script:q} {input.ticket} >{log} 2>&1"


rule test:
    """Test every channel pair, variant, frame and region."""
    input:
        jobs.needs("test"),
        ticket=ticket_path("{key}", "test.{part}"),
    output:
        record_path("{key}", "test.{part}"),
    log:
        "logs/{key}/test.{part}.log",
    group:
        jobs.group
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=jobs.memory("test"),
        runtime=jobs.minutes("test"),
    params:
        script=script("score"),
    shell:
        "{params.script:q} {input.ticket} >{log} 2>&1"


rule map:
    """Score windows, and outline the significant ones."""
    input:
        jobs.needs("map"),
        ticket=ticket_path("{key}", "map"),
    output:
        record_path("{key}", "map"),
    log:
        "logs/{key}/map.log",
    group:
        jobs.group
    conda:
        "../envs/gcops.yaml"
    threads: jobs.threads
    resources:
        mem_mb=jobs.memory("map"),
        runtime=jobs.minutes("map"),
    params:
        script=script("maps"),
    shell:
        "{params.script:q} {input.ticket} {threads} >{log} 2>&1"


rule shift:
    """Score a movie at every temporal shift."""
    input:
        jobs.needs("shift"),
        ticket=ticket_path("{key}", "shift"),
    output:
        record_path("{key}", "shift"),
    log:
        "logs/{key}/shift.log",
    group:
        jobs.group
    conda:
        "../envs/gcops.yaml"
    threads: jobs.threads
    resources:
        mem_mb=jobs.memory("shift"),
        runtime=jobs.minutes("shift"),
    params:
        script=script("shifts"),
    shell:
        "{params.script:q} {input.ticket} {threads} >{log} 2>&1"


rule view:
    """Draw the sample's part of the report."""
    input:
        jobs.needs("view"),
        ticket=ticket_path("{key}", "view"),
    output:
        record_path("{key}", "view"),
    log:
        "logs/{key}/view.log",
    group:
        jobs.group
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=jobs.memory("view"),
        runtime=jobs.minutes("view"),
    params:
        script=script("view"),
    shell:
        "{params.script:q} {input.ticket} >{log} 2>&1"
