from upmsp.study.running.fingerprint import BOUNDING

BOUND = str(LAYOUT.bound("{instance}"))
BOUNDS = [BOUND.format(instance=instance) for instance in INSTANCES if CONFIG.bound]


def bound_inputs(wildcards):
    inputs = [str(LAYOUT.warm(BOUNDING)), str(LAYOUT.instance(wildcards.instance))]
    return only_if(State.DUE, BOUND.format(**wildcards), inputs)


def bound_cost(wildcards):
    return PLAN.bound_cost(INSTANCES[wildcards.instance])


if CONFIG.bound:

    rule bound:
        """A lower bound for the whole front of one instance."""
        input:
            bound_inputs,
        output:
            BOUND,
        threads: CONFIG.threads
        resources:
            mem_mb=lambda wildcards: bound_cost(wildcards).memory_mb,
            runtime=lambda wildcards: bound_cost(wildcards).runtime,
        params:
            job=lambda wildcards: PLAN.bound_job(INSTANCES[wildcards.instance]),
        shell:
            "{UPMSP} step bound {params.job:q} --granted {threads} {CAPPED}"


if CONFIG.bound and AGENDA and AGENDA.stored:

    use rule restore_run as restore_bound with:
        input:
            lambda wildcards: only_if(State.STORED, BOUND.format(**wildcards)),
        output:
            BOUND,
        params:
            job=lambda wildcards: AGENDA.stored.get(BOUND.format(**wildcards), ""),
