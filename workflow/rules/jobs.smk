# The files, inputs and costs of the jobs that solve, for the rules to use.

from upmsp.study.store.versions import BOUNDING, RETIMING

INSTANCES = {instance.key: instance for instance in CONFIG.instances}
ALGORITHMS = {algorithm.key: algorithm for algorithm in CONFIG.algorithms}
COMPARISONS = {comparison.key: comparison for comparison in CONFIG.compared}
SOURCES = INSTANCES | {instance.key: instance for instance in CONFIG.training}

TUNING = str(LAYOUT.tuning("{algorithm}"))
TUNINGS = [TUNING.format(algorithm=algorithm.key) for algorithm in CONFIG.tuned]
BOUND = str(LAYOUT.bound("{instance}"))
BOUNDS = [BOUND.format(instance=instance) for instance in INSTANCES if CONFIG.bound]
RUN = str(LAYOUT.run("{instance}", "{algorithm}", "{seed}"))


@cache
def runs_of(instance):
    return [str(LAYOUT.run(instance, algorithm, seed)) for algorithm in ALGORITHMS for seed in CONFIG.seeds]


RUNS = [run for instance in INSTANCES for run in runs_of(instance)]


def tune_inputs(wildcards):
    instances = [str(LAYOUT.instance(instance.key)) for instance in CONFIG.training]
    return only_if(
        State.DUE, TUNING.format(**wildcards), PLAN.preparations(ALGORITHMS[wildcards.algorithm]) + instances
    )


def tune_cost(wildcards):
    return PLAN.tune_cost(ALGORITHMS[wildcards.algorithm])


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


def smoke_cost(wildcards):
    return PLAN.solve_cost(PLAN.smallest, ALGORITHMS[wildcards.algorithm])


def bound_inputs(wildcards):
    inputs = [str(LAYOUT.warm(BOUNDING)), str(LAYOUT.instance(wildcards.instance))]
    return only_if(State.DUE, BOUND.format(**wildcards), inputs)


def bound_cost(wildcards):
    return PLAN.bound_cost(INSTANCES[wildcards.instance])
