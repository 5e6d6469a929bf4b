TUNING = str(LAYOUT.tuning("{algorithm}"))
TUNINGS = [TUNING.format(algorithm=algorithm.key) for algorithm in CONFIG.tuned]


def tune_inputs(wildcards):
    instances = [str(LAYOUT.instance(instance.key)) for instance in PLAN.training]
    return only_if(
        State.DUE, TUNING.format(**wildcards), PLAN.preparations(ALGORITHMS[wildcards.algorithm]) + instances
    )


def tune_cost(wildcards):
    return PLAN.tune_cost(ALGORITHMS[wildcards.algorithm])


rule tune:
    """Searches an algorithm's parameters on the training instances. Its journal lets it resume."""
    input:
        tune_inputs,
    output:
        TUNING,
    priority: 1
    threads: lambda wildcards: tune_cost(wildcards).threads
    resources:
        mem_mb=lambda wildcards: tune_cost(wildcards).memory_mb,
        runtime=lambda wildcards: tune_cost(wildcards).runtime,
    params:
        job=lambda wildcards: PLAN.tune_job(ALGORITHMS[wildcards.algorithm]),
    shell:
        "{UPMSP} step tune {params.job:q} --granted {threads} {CAPPED}"
