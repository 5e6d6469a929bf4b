INSTANCES = {instance.key: instance for instance in CONFIG.instances}
ALGORITHMS = {algorithm.key: algorithm for algorithm in CONFIG.algorithms}
COMPARISONS = {comparison.key: comparison for comparison in CONFIG.compared}
SOURCES = INSTANCES | {instance.key: instance for instance in PLAN.training}

WATCHED += map(LAYOUT.instance, SOURCES)


rule instance:
    """Generates an instance, or converts a user's file."""
    input:
        lambda wildcards: begin_planning(),
    output:
        LAYOUT.instance("{instance}"),
    priority: 2
    threads: 1
    resources:
        mem_mb=lambda wildcards: PLAN.memory_mb(SOURCES[wildcards.instance]),
        runtime=10,
    params:
        job=lambda wildcards: PLAN.instance_job(SOURCES[wildcards.instance]),
    shell:
        "{UPMSP} step instance {params.job:q} {output:q}"
