# These stand in for the rules of samples.smk where `gcops run` has many small, new samples.
# Scheduling a step of one costs about as much as running it.

for gcops_layout in gcops.whole_layouts:

    rule:
        """Run all the steps of a sample. Each writes its own files, record and log."""
        name:
            gcops.name("sample", gcops_layout)
        input:
            plan=gcops.plan("view"),
        output:
            files=gcops.out("samples/{key}/{file}", file=gcops_layout.files),
            record=gcops.out("samples/{key}/steps/view.json"),
        log:
            gcops.out("logs/{key}/sample.log"),
        wildcard_constraints:
            key=gcops_layout.keys,
        group:
            gcops.group
        conda:
            "../envs/gcops.yaml"
        resources:
            mem_mb=gcops.memory("sample"),
            runtime=gcops.minutes("sample"),
        params:
            script=gcops.script("sample"),
        shell:
            "{params.script:q} {input.plan:q} >{log:q} 2>&1"
