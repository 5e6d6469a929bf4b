# From the runs to indicators. Each instance is measured on its own, so the work grows linearly with the runs.

from upmsp.study.running.fingerprint import hash_files
from upmsp.study.analysis.scope import Outputs, Scope

OUTPUTS = Outputs(LAYOUT)
SCOPES = {key: Scope.of(CONFIG, instance) for key, instance in INSTANCES.items()}
MEASURES = [str(OUTPUTS.measures(key)) for key in INSTANCES]


def runs_on_instance(wildcards):
    return runs_of(wildcards.instance)


def memory_for_runs(wildcards):
    """The instance, and all its runs at once."""
    instance = INSTANCES[wildcards.instance]
    return PLAN.memory_mb(instance) + len(ALGORITHMS) * CONFIG.runs * PLAN.size(instance)[0] // 10


def instance_job(module):
    """The param of a job on one instance. A best known front counts by its content."""

    def param(wildcards):
        scope = SCOPES[wildcards.instance]
        return job(scope=scope, best_known=hash_files(filter(None, [scope.best_known])), code=fingerprint(module))

    return param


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
        "{UPMSP} measure reference-points {params.job:q}"


rule hypervolume:
    """Hypervolume, IGD+ and epsilon of every run, in each comparison and against the best known front."""
    input:
        runs_on_instance,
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
        "{UPMSP} measure hypervolume {params.job:q}"
