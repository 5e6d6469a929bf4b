# From the runs to indicators. Each instance is measured on its own, so the work grows linearly with the runs.

from upmsp.study.analysis.outputs import Outputs
from upmsp.study.analysis.scope import dependencies

OUTPUTS = Outputs(LAYOUT)
MEASURES = [str(OUTPUTS.measures(key)) for key in INSTANCES]
WATCHED += map(OUTPUTS.references, INSTANCES)


def runs_on_instance(wildcards):
    return runs_of(wildcards.instance)


def memory_for_runs(wildcards):
    """The instance, and all its runs at once."""
    instance = INSTANCES[wildcards.instance]
    return PLAN.memory_mb(instance) + len(ALGORITHMS) * CONFIG.runs * PLAN.size(instance)[0] // 10


def instance_job(module):
    """The param of a job on one instance. It only tells Snakemake when to rerun: the job reads the stored settings."""
    return lambda wildcards: job(**dependencies(CONFIG, INSTANCES[wildcards.instance]), code=fingerprint(module))


rule reference_points:
    """One point for each comparison, from the fronts of its algorithms alone."""
    input:
        runs_on_instance,
    output:
        OUTPUTS.references("{instance}"),
    threads: 1
    resources:
        mem_mb=memory_for_runs,
        runtime=20,
    params:
        job=instance_job("upmsp.study.analysis.references"),
    shell:
        "{UPMSP} measure reference-points {STUDY} {wildcards.instance}"


rule hypervolume:
    """Hypervolume, IGD+, epsilon and certified share of every run, in each comparison and against the best known front."""
    input:
        runs_on_instance,
        [BOUND] if BOUNDS else [],
        LAYOUT.instance("{instance}"),
        OUTPUTS.references("{instance}"),
    output:
        OUTPUTS.measures("{instance}"),
    threads: 1
    resources:
        mem_mb=memory_for_runs,
        runtime=20,
    params:
        job=instance_job("upmsp.study.analysis.measures"),
    shell:
        "{UPMSP} measure hypervolume {STUDY} {wildcards.instance}"
