# What both kinds of study need before they solve: their checked settings in a file, and compiled solvers.

from upmsp.study.published import PAPER_ALGORITHMS
from upmsp.study.running.runs import WITH_RULES
from upmsp.study.store.versions import warm_up_fingerprint

# Solvers share kernels, so they compile in turn. In a profile, this limit would replace all of a user's resources.
workflow.global_resources.setdefault("compiler", 1)


rule settings:
    """Writes study.json. It changes with every edit of the config, so only the whole study's summaries may need it."""
    input:
        lambda wildcards: begin_planning(),
    output:
        LAYOUT.settings,
    log:
        LAYOUT.log("settings"),
    priority: 3
    localrule: True
    params:
        command=command("step settings", str(LAYOUT.latest)),
        job=lambda wildcards: job_param(settings=hash_files([], AGENDA.latest)),
    shell:
        "{params.command} {output:q} &> {log}"


rule warm_up:
    """Compiles a solver once, so that its runs do not all do so at the same time."""
    output:
        LAYOUT.warm_marker("{solver}"),
    log:
        LAYOUT.log("warm_up", "{solver}"),
    # A tuning holds up all runs of its algorithm, so it and what it needs go first. The paper's two compile soonest,
    # and their runs then fill the other cores.
    priority: lambda wildcards: 3 if wildcards.solver.removesuffix(WITH_RULES) in PAPER_ALGORITHMS else 2
    threads: 1
    resources:
        mem_mb=2000 + SNAKEMAKE_MB,
        runtime=20,
        compiler=1,
    params:
        command=command("step warm-up"),
        job=lambda wildcards: job_param(code=warm_up_fingerprint(wildcards.solver.removesuffix(WITH_RULES))),
    shell:
        "{params.command} {wildcards.solver:q} {output:q} &> {log}"
