# The files, inputs and params of the jobs that measure and report, for the rules to use.

from upmsp.study.analysis.outputs import Outputs
from upmsp.study.analysis.scope import scope_settings

OUTPUTS = Outputs(LAYOUT)
MEASURES = [str(OUTPUTS.measures(key)) for key in INSTANCES]
WATCHED += map(OUTPUTS.references, INSTANCES)


def runs_on_instance(wildcards):
    """Return the files of all runs on the job's instance."""
    return runs_of(wildcards.instance)


def memory_for_runs(wildcards):
    """Return the megabytes that a job needs to hold an instance and all its runs at once."""
    instance = INSTANCES[wildcards.instance]
    return PLAN.memory_mb(instance) + len(ALGORITHMS) * CONFIG.runs * PLAN.size(instance)[0] // 10


def instance_job(module):
    """Return the `job` param of a rule on one instance that runs `module`.

    It only tells Snakemake when to rerun: the job reads the stored settings.
    """
    code = cache(lambda: fingerprint(module))
    return lambda wildcards: job_param(**scope_settings(CONFIG, INSTANCES[wildcards.instance]), code=code())


def figure_files(figure):
    """Return a figure's SVG file, marked for `snakemake --report`, and its PDF file."""
    kind = figure.kind
    if kind.is_of_instance:
        stem = OUTPUTS.instance_figure("{instance}", figure.stem)
        subcategory, labels = "{instance}", {"figure": kind.name, "comparison": figure.key}
    else:
        stem = OUTPUTS.figure(figure.stem)
        subcategory, labels = None, {kind.one_per: figure.key} if kind.one_per else {"figure": kind.name}
    return [report(f"{stem}.svg", f"../report/{kind.name}.rst", kind.category, subcategory, labels), f"{stem}.pdf"]


def captioned_table(name):
    """Return a table's CSV file, marked for `snakemake --report`."""
    return report(OUTPUTS.table(f"{name}.csv"), f"../report/{name}.rst", "Tables", labels={"table": name})
