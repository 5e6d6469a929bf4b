from functools import cache


@cache
def runs_of(instance):
    return [str(LAYOUT.run(instance, algorithm, seed)) for algorithm in ALGORITHMS for seed in CONFIG.seeds]


RUNS = [run for instance in INSTANCES for run in runs_of(instance)]


def for_all_seeds(describe):
    """Works a thing out once for all runs of an algorithm on an instance, which keeps large studies quick to plan."""
    cached = cache(lambda instance, algorithm: describe(INSTANCES[instance], ALGORITHMS[algorithm]))
    return lambda wildcards: cached(wildcards.instance, wildcards.algorithm)


@for_all_seeds
def solve_inputs(instance, algorithm):
    """In the order that `upmsp step solve` takes them."""
    tuning = [LAYOUT.tuning(algorithm.key)] if algorithm in CONFIG.tuned else []
    return [str(path) for path in (LAYOUT.warm(solver_of(algorithm)), LAYOUT.instance(instance.key), *tuning)]


solve_cost = for_all_seeds(PLAN.solve_cost)


rule solve:
    """One run. An algorithm that fails leaves a record of that in place of a result, and the study goes on."""
    input:
        solve_inputs,
    output:
        LAYOUT.run("{instance}", "{algorithm}", "{seed}"),
    threads: lambda wildcards: solve_cost(wildcards).threads
    resources:
        mem_mb=lambda wildcards: solve_cost(wildcards).memory_mb,
        runtime=lambda wildcards: solve_cost(wildcards).runtime,
    params:
        job=for_all_seeds(PLAN.solve_job),
    shell:
        "{UPMSP} step solve {params.job:q} {wildcards.seed} {threads} {JOURNAL} {output} {input}"
