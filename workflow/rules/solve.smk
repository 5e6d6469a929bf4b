def runs_of(instance, algorithms=None):
    """The run files of an instance (by key), for the given algorithms (by name) or for all."""
    chosen = CONFIG.algorithms if algorithms is None else map(CONFIG.algorithm, algorithms)
    return [str(LAYOUT.run(instance, algorithm.key, seed)) for algorithm in chosen for seed in CONFIG.seeds]


RUNS = [run for instance in INSTANCES for run in runs_of(instance)]


def tuning_of(wildcards):
    path = str(LAYOUT.tuning(wildcards.algorithm))
    return [path] if path in TUNINGS else []


def solve_cost(wildcards):
    return PLAN.solve_cost(INSTANCES[wildcards.instance], ALGORITHMS[wildcards.algorithm])


rule solve:
    """One run. An algorithm that fails leaves a record of that in place of a result, and the study goes on."""
    input:
        instance=LAYOUT.instance("{instance}"),
        tuning=tuning_of,
        warm=warm_marker,
    output:
        LAYOUT.run("{instance}", "{algorithm}", "{seed}"),
    threads: lambda wildcards: solve_cost(wildcards).threads
    resources:
        mem_mb=lambda wildcards: solve_cost(wildcards).memory_mb,
        runtime=lambda wildcards: solve_cost(wildcards).runtime,
    params:
        job=lambda wildcards: PLAN.solve_job(
            INSTANCES[wildcards.instance], ALGORITHMS[wildcards.algorithm], int(wildcards.seed)
        ),
    shell:
        "{UPMSP} step solve {params.job:q} {threads} {LAYOUT.journal:q} {output:q} {input.instance:q} {input.tuning:q}"
