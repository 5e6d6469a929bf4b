# The files, inputs and params of the jobs that measure and report, for the rules to use.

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
    return lambda wildcards: job_param(**dependencies(CONFIG, INSTANCES[wildcards.instance]), code=fingerprint(module))


def figure(stem, caption, category, subcategory=None, **labels):
    """The two files of a figure."""
    caption = f"../report/{caption}.rst"
    return [report(f"{stem}.svg", caption, category, subcategory, labels), f"{stem}.pdf"]


def instance_figure(name, comparison=None):
    stem = OUTPUTS.instance_figure("{instance}", f"{name}-{comparison}" if comparison else name)
    return figure(stem, name, "Instances", "{instance}", figure=name, comparison=comparison or "")


def study_figure(name, category):
    return figure(OUTPUTS.figure(name), name, category, figure=name)


def table(name):
    return report(OUTPUTS.table(f"{name}.csv"), f"../report/{name}.rst", "Tables", labels={"table": name})
