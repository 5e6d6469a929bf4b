# The tunings, which `TuneJob` in upmsp/study/running/jobs.py makes. solve.smk has the rule that restores one.


rule tune:
    """Searches an algorithm's parameters on the training instances. Its journal lets it resume."""
    input:
        tune_inputs,
    output:
        TUNING,
    log:
        LAYOUT.log("tune", "{algorithm}"),
    priority: 1
    threads: lambda wildcards: tune_cost(wildcards).threads
    resources:
        mem_mb=lambda wildcards: tune_cost(wildcards).memory_mb,
        runtime=lambda wildcards: tune_cost(wildcards).runtime,
    params:
        command=command("step tune", MACHINE_OPTION),
        job=lambda wildcards: PLAN.tune_job(ALGORITHMS[wildcards.algorithm]),
    shell:
        "{params.command} --granted {threads} {params.job:q} &> {log}"
