# One job for each sample and stage. A job's plan holds its settings, and the paths and checksums
# of the user's files, whose names Snakemake and the shell thus never see. Its record is written
# last, so it marks the step as complete. The priorities leave the views for the end, where they keep
# the cores busy beside the campaign's single jobs.


rule ingest:
    """Read every pixel, and save a preview."""
    name:
        gcops.name("ingest")
    input:
        plan=gcops.plan("ingest"),
    output:
        preview=gcops.out("samples/{key}/preview.tif"),
        record=gcops.out("samples/{key}/steps/ingest.json"),
    log:
        gcops.out("logs/{key}/ingest.log"),
    priority: 2
    group:
        gcops.group
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=gcops.memory("ingest"),
        runtime=gcops.minutes("ingest"),
    params:
        script=gcops.script("ingest"),
    shell:
        "{params.script:q} {input.plan:q} {output.record:q} >{log:q} 2>&1"


rule regions:
    """Turn masks, labels and outlines into regions, or find the cells."""
    name:
        gcops.name("regions")
    input:
        plan=gcops.plan("regions"),
        records=gcops.reads("regions", "record"),
    output:
        regions=gcops.out("samples/{key}/steps/regions.npz"),
        record=gcops.out("samples/{key}/steps/regions.json"),
    log:
        gcops.out("logs/{key}/regions.log"),
    priority: 2
    group:
        gcops.group
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=gcops.memory("regions"),
        runtime=gcops.minutes("regions"),
    params:
        script=gcops.script("regions"),
    shell:
        "{params.script:q} {input.plan:q} {output.record:q} >{log:q} 2>&1"


# Samples with other channels, and long movies, name their files differently. Each such layout
# gets its own copy of these rules: segment, segment_2 and so on.
for gcops_layout in gcops.layouts:

    rule:
        """Save the masks of every channel pair and variant."""
        name:
            gcops.name("segment", gcops_layout)
        input:
            plan=gcops.plan("segment"),
            records=gcops.reads("segment", "record"),
            regions=gcops.reads("segment", "regions"),
        output:
            masks=gcops.out(
                "samples/{key}/masks/{pair}.{variant}{suffix}.tif",
                pair=gcops_layout.pairs,
                variant=gcops.variants,
                suffix=gcops_layout.suffix,
            ),
            spots=gcops.out("samples/{key}/steps/segment.{n}.spots.npz", n=gcops_layout.part),
            record=gcops.out("samples/{key}/steps/segment.{n}.json", n=gcops_layout.part),
        log:
            gcops.out("logs/{key}/segment.{n}.log", n=gcops_layout.part),
        wildcard_constraints:
            key=gcops_layout.keys,
        priority: 2
        group:
            gcops.group
        conda:
            "../envs/gcops.yaml"
        threads: gcops.spare_threads
        resources:
            mem_mb=gcops.memory("segment"),
            runtime=gcops.minutes("segment"),
        params:
            script=gcops.script("segment"),
        shell:
            "{params.script:q} {input.plan:q} {output.record:q} {threads} >{log:q} 2>&1"

    rule:
        """Test every channel pair, variant, frame and region, and count the partners."""
        name:
            gcops.name("test", gcops_layout)
        input:
            plan=gcops.plan("test"),
            records=gcops.reads("test", "record"),
            regions=gcops.reads("test", "regions"),
            masks=gcops.reads("test", "masks"),
            spots=gcops.reads("test", "spots"),
        output:
            rows=gcops.out(
                "samples/{key}/steps/test.{n}.{table}.csv",
                n=gcops_layout.part,
                table=["tests", "distances", "offsets", "structures", "profiles"],
            ),
            objects=gcops.out("samples/{key}/objects{suffix}.csv", suffix=gcops_layout.suffix),
            record=gcops.out("samples/{key}/steps/test.{n}.json", n=gcops_layout.part),
        log:
            gcops.out("logs/{key}/test.{n}.log", n=gcops_layout.part),
        wildcard_constraints:
            key=gcops_layout.keys,
        priority: 1
        group:
            gcops.group
        conda:
            "../envs/gcops.yaml"
        threads: gcops.spare_threads
        resources:
            mem_mb=gcops.memory("test"),
            runtime=gcops.minutes("test"),
        params:
            script=gcops.script("score"),
        shell:
            "{params.script:q} {input.plan:q} {output.record:q} {threads} >{log:q} 2>&1"

    if gcops_layout.suffix:

        rule:
            """Join the objects of a long movie's parts."""
            name:
                gcops.name("objects", gcops_layout)
            input:
                plan=gcops.plan("objects"),
                records=gcops.reads("objects", "record"),
                parts=gcops.reads("objects", "objects"),
            output:
                objects=gcops.out("samples/{key}/objects.csv"),
                record=gcops.out("samples/{key}/steps/objects.json"),
            log:
                gcops.out("logs/{key}/objects.log"),
            wildcard_constraints:
                key=gcops_layout.keys,
            conda:
                "../envs/gcops.yaml"
            resources:
                mem_mb=gcops.memory("objects"),
                runtime=gcops.minutes("objects"),
            params:
                script=gcops.script("objects"),
            shell:
                "{params.script:q} {input.plan:q} {output.record:q} >{log:q} 2>&1"

    rule:
        """Score windows, and outline the significant ones in a RoiSet.zip beside the map."""
        name:
            gcops.name("map", gcops_layout)
        input:
            plan=gcops.plan("map"),
            records=gcops.reads("map", "record"),
            regions=gcops.reads("map", "regions"),
            masks=gcops.reads("map", "masks"),
            tests=gcops.reads("map", "rows"),
        output:
            maps=gcops.out("samples/{key}/maps/{pair}.score.tif", pair=gcops_layout.pairs),
            rows=gcops.out("samples/{key}/steps/map.windows.csv"),
            record=gcops.out("samples/{key}/steps/map.json"),
        log:
            gcops.out("logs/{key}/map.log"),
        wildcard_constraints:
            key=gcops_layout.keys,
        priority: 1
        group:
            gcops.group
        conda:
            "../envs/gcops.yaml"
        threads: gcops.threads
        resources:
            mem_mb=gcops.memory("map"),
            runtime=gcops.minutes("map"),
        params:
            script=gcops.script("maps"),
        shell:
            "{params.script:q} {input.plan:q} {output.record:q} {threads} >{log:q} 2>&1"


rule shift:
    """Score a movie at every temporal shift."""
    name:
        gcops.name("shift")
    input:
        plan=gcops.plan("shift"),
        records=gcops.reads("shift", "record"),
        regions=gcops.reads("shift", "regions"),
        masks=gcops.reads("shift", "masks"),
    output:
        rows=gcops.out("samples/{key}/steps/shift.{table}.csv", table=["shifts", "leads"]),
        record=gcops.out("samples/{key}/steps/shift.json"),
    log:
        gcops.out("logs/{key}/shift.log"),
    priority: 1
    group:
        gcops.group
    conda:
        "../envs/gcops.yaml"
    threads: gcops.threads
    resources:
        mem_mb=gcops.memory("shift"),
        runtime=gcops.minutes("shift"),
    params:
        script=gcops.script("shifts"),
    shell:
        "{params.script:q} {input.plan:q} {output.record:q} {threads} >{log:q} 2>&1"


rule view:
    """Draw the sample's part of the report."""
    name:
        gcops.name("view")
    input:
        plan=gcops.plan("view"),
        records=gcops.reads("view", "record"),
        preview=gcops.reads("view", "preview"),
        regions=gcops.reads("view", "regions"),
        masks=gcops.reads("view", "masks"),
        maps=gcops.reads("view", "maps"),
        rows=gcops.reads("view", "rows"),
        objects=gcops.reads("view", "objects"),
    output:
        view=gcops.out("samples/{key}/view.js"),
        figures=gcops.figures("samples/{key}/figures"),
        record=gcops.out("samples/{key}/steps/view.json"),
    log:
        gcops.out("logs/{key}/view.log"),
    group:
        gcops.group
    conda:
        "../envs/gcops.yaml"
    resources:
        mem_mb=gcops.memory("view"),
        runtime=gcops.minutes("view"),
    params:
        script=gcops.script("view"),
    shell:
        "{params.script:q} {input.plan:q} {output.record:q} >{log:q} 2>&1"
