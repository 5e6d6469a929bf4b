# These rules turn runs into indicators. Each instance is measured on its own, so the work grows linearly with the runs.


rule reference_points:
    """One point for each comparison, from the fronts of its algorithms alone."""
    input:
        runs_on_instance,
        LAYOUT.instance("{instance}"),
    output:
        OUTPUTS.references("{instance}"),
    log:
        LAYOUT.log("reference_points", "{instance}"),
    threads: 1
    resources:
        mem_mb=memory_for_runs,
        runtime=20,
    params:
        command=command("measure reference-points", STUDY),
        job=instance_job("upmsp.study.analysis.references"),
    shell:
        "{params.command} {wildcards.instance} &> {log}"


rule hypervolume:
    """The hypervolume and the other indicators of every run, in each comparison and against the best known front."""
    input:
        runs_on_instance,
        [BOUND] if BOUNDS else [],
        LAYOUT.instance("{instance}"),
        OUTPUTS.references("{instance}"),
    output:
        OUTPUTS.measures("{instance}"),
    log:
        LAYOUT.log("hypervolume", "{instance}"),
    threads: 1
    resources:
        mem_mb=memory_for_runs,
        runtime=20,
    params:
        command=command("measure hypervolume", STUDY),
        job=instance_job("upmsp.study.analysis.measures"),
    shell:
        "{params.command} {wildcards.instance} &> {log}"
