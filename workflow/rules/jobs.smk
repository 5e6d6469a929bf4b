# The files, inputs and costs of the jobs that solve, for the rules to use.
# Wildcards hold keys, the forms of names that are safe in paths, so these mappings are by key.

from upmsp.study.store.versions import BOUNDING, RETIMING

INSTANCES = {instance.key: instance for instance in CONFIG.instances}
ALGORITHMS = {algorithm.key: algorithm for algorithm in CONFIG.algorithms}
COMPARISONS = {comparison.key: comparison for comparison in CONFIG.compared}
ALL_INSTANCES = INSTANCES | {instance.key: instance for instance in CONFIG.training}

TUNING = str(LAYOUT.tuning("{algorithm}"))
TUNINGS = [TUNING.format(algorithm=algorithm.key) for algorithm in CONFIG.tuned]
BOUND = str(LAYOUT.bound("{instance}"))
BOUNDS = [BOUND.format(instance=instance) for instance in INSTANCES if CONFIG.bound]
RUN = str(LAYOUT.run("{instance}", "{algorithm}", "{seed}"))


@cache
def runs_of(instance):
    """Return the files of all runs on the instance with this key."""
    return [str(LAYOUT.run(instance, algorithm, seed)) for algorithm in ALGORITHMS for seed in CONFIG.seeds]


RUNS = [run for instance in INSTANCES for run in runs_of(instance)]


def tune_inputs(wildcards):
    """Return what a due tuning waits for: its algorithm's preparations, and the training instances."""
    instances = [str(LAYOUT.instance(instance.key)) for instance in CONFIG.training]
    return inputs_if(
        State.DUE, TUNING.format(**wildcards), PLAN.preparations(ALGORITHMS[wildcards.algorithm]) + instances
    )


def tune_cost(wildcards):
    return PLAN.tune_cost(ALGORITHMS[wildcards.algorithm])


def for_all_seeds(describe):
    """Turn a function of an instance and an algorithm into one of a run's wildcards.

    It is called once for all seeds, which keeps large studies quick to plan.
    """
    cached = cache(lambda instance, algorithm: describe(INSTANCES[instance], ALGORITHMS[algorithm]))
    return cached_signature(lambda wildcards: cached(wildcards.instance, wildcards.algorithm))


def run_of(wildcards):
    """Return the file of the run with these wildcards."""
    return RUN.format(instance=wildcards.instance, algorithm=wildcards.algorithm, seed=wildcards.seed)


@for_all_seeds
def solve_inputs(instance, algorithm):
    """Return what a run waits for: its algorithm's preparations, its instance, and any tuning."""
    tuning = [str(LAYOUT.tuning(algorithm.key))] if algorithm in CONFIG.tuned else []
    return [*PLAN.preparations(algorithm), str(LAYOUT.instance(instance.key)), *tuning]


solve_cost = for_all_seeds(PLAN.solve_cost)


def smoke_cost(wildcards):
    """Return the cost of a smoke test, which may make a real run on the smallest instance."""
    return PLAN.solve_cost(PLAN.smallest, ALGORITHMS[wildcards.algorithm])


def bound_inputs(wildcards):
    """Return what a due bound waits for: its compiled kernels and its instance."""
    inputs = [str(PLAN.compiled_marker(BOUNDING)), str(LAYOUT.instance(wildcards.instance))]
    return inputs_if(State.DUE, BOUND.format(**wildcards), inputs)


def bound_cost(wildcards):
    return PLAN.bound_cost(INSTANCES[wildcards.instance])
