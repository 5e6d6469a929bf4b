TUNINGS = [str(LAYOUT.tuning(algorithm.key)) for algorithm in CONFIG.tuned]


def tune_cost(wildcards):
    return PLAN.tune_cost(ALGORITHMS[wildcards.algorithm])


rule tune:
    """Searches an algorithm's parameters on the training instances. Its journal lets it resume."""
    input:
        instances=[LAYOUT.instance(instance.key) for instance in PLAN.training],
        warm=lambda wildcards: LAYOUT.warm(solver_of(ALGORITHMS[wildcards.algorithm])),
    output:
        LAYOUT.tuning("{algorithm}"),
    priority: 1
    threads: lambda wildcards: tune_cost(wildcards).threads
    resources:
        mem_mb=lambda wildcards: tune_cost(wildcards).memory_mb,
        runtime=lambda wildcards: tune_cost(wildcards).runtime,
    params:
        job=lambda wildcards: PLAN.tune_job(ALGORITHMS[wildcards.algorithm]),
    shell:
        "{UPMSP} step tune {params.job:q} {threads} {JOURNAL} {output:q} {input.instances:q}"
