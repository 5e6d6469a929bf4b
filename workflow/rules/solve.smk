import inspect

from upmsp.study.running.fingerprint import RETIMING


@cache
def runs_of(instance):
    return [str(LAYOUT.run(instance, algorithm, seed)) for algorithm in ALGORITHMS for seed in CONFIG.seeds]


RUNS = [run for instance in INSTANCES for run in runs_of(instance)]


def per_run(function):
    """Snakemake inspects a function twice in each call, which takes a tenth of a large study's planning."""
    function.__signature__ = inspect.signature(function)
    return function


def for_all_seeds(describe):
    """Works a thing out once for all runs of an algorithm on an instance, which keeps large studies quick to plan."""
    cached = cache(lambda instance, algorithm: describe(INSTANCES[instance], ALGORITHMS[algorithm]))
    return per_run(lambda wildcards: cached(wildcards.instance, wildcards.algorithm))


def run_of(wildcards):
    return RUN.format(instance=wildcards.instance, algorithm=wildcards.algorithm, seed=wildcards.seed)


@for_all_seeds
def solve_inputs(instance, algorithm):
    tuning = [str(LAYOUT.tuning(algorithm.key))] if algorithm in CONFIG.tuned else []
    return [*PLAN.preparations(algorithm), str(LAYOUT.instance(instance.key)), *tuning]


solve_cost = for_all_seeds(PLAN.solve_cost)
RUN = str(LAYOUT.run("{instance}", "{algorithm}", "{seed}"))


rule solve:
    """One run. An algorithm that fails leaves a record of that in place of a result, and the study goes on."""
    input:
        per_run(lambda wildcards: only_if(State.DUE, run_of(wildcards), solve_inputs(wildcards))),
    output:
        RUN,
    threads: per_run(lambda wildcards: solve_cost(wildcards).threads)
    resources:
        mem_mb=per_run(lambda wildcards: solve_cost(wildcards).memory_mb),
        runtime=per_run(lambda wildcards: solve_cost(wildcards).runtime),
    params:
        job=for_all_seeds(PLAN.solve_job),
    shell:
        "{UPMSP} step solve {params.job:q} {wildcards.seed} --granted {threads} {CAPPED}"


def smoke_cost(wildcards):
    return PLAN.solve_cost(PLAN.smallest, ALGORITHMS[wildcards.algorithm])


rule smoke_test:
    """Tries a user's algorithm before its runs start, so that a slip stops it with its error."""
    input:
        LAYOUT.warm(RETIMING),
        LAYOUT.instance(PLAN.smallest.key),
    output:
        LAYOUT.smoke_test("{algorithm}", "{settings}"),
    priority: 2
    threads: lambda wildcards: smoke_cost(wildcards).threads
    resources:
        mem_mb=lambda wildcards: smoke_cost(wildcards).memory_mb,
        runtime=lambda wildcards: smoke_cost(wildcards).runtime,
    params:
        job=lambda wildcards: PLAN.solve_job(PLAN.smallest, ALGORITHMS[wildcards.algorithm]),
        log=str(LAYOUT.log("smoke-test-{algorithm}")),
    shell:
        "{UPMSP} step smoke-test {params.job:q} {params.log} {output}"


# Without stored files these rules are left out, which halves the time that planning takes.
if AGENDA and AGENDA.stored:

    rule restore_run:
        """Copies a run out of the store."""
        input:
            per_run(lambda wildcards: only_if(State.STORED, run_of(wildcards))),
        output:
            RUN,
        localrule: True
        params:
            job=per_run(lambda wildcards: AGENDA.stored.get(run_of(wildcards), "")),
        shell:
            "{UPMSP} step restore {params.job:q} {output}"

    use rule restore_run as restore_tuning with:
        input:
            lambda wildcards: only_if(State.STORED, TUNING.format(**wildcards)),
        output:
            TUNING,
        params:
            job=lambda wildcards: AGENDA.stored.get(TUNING.format(**wildcards), ""),
