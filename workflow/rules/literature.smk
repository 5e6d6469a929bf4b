# The rules of a study on public benchmark sets. upmsp/study/literature/ has their code.

from upmsp.study.store.versions import public_set_version

RUNS = [str(LAYOUT.batch(key)) for key in PLAN.batches]


rule solve:
    """Solves a batch: about a minute's worth of one set. Each case goes into the store as it is solved."""
    input:
        lambda wildcards: inputs_if(State.DUE, LAYOUT.batch(wildcards.batch), [LAYOUT.warm_marker(CONFIG.algorithm)]),
    output:
        LAYOUT.batch("{batch}"),
    log:
        LAYOUT.log("solve", "{batch}"),
    threads: CONFIG.threads
    resources:
        mem_mb=lambda wildcards: PLAN.cost(wildcards.batch).memory_mb,
        runtime=lambda wildcards: PLAN.cost(wildcards.batch).runtime,
    params:
        command=command("step batch", MACHINE_OPTION),
        job=lambda wildcards: PLAN.batch_job(wildcards.batch),
    shell:
        "{params.command} --granted {threads} {params.job:q} {output:q} &> {log}"


rule restore_batch:
    """Puts a batch together from the store."""
    input:
        lambda wildcards: inputs_if(State.STORED, LAYOUT.batch(wildcards.batch)),
    output:
        LAYOUT.batch("{batch}"),
    log:
        LAYOUT.log("restore_batch", "{batch}"),
    localrule: True
    params:
        command=command("step batch"),
        job=lambda wildcards: PLAN.batch_job(wildcards.batch),
    shell:
        "{params.command} {params.job:q} {output:q} &> {log}"


rule literature_report:
    """Reports the gaps and hits against the published values."""
    input:
        RUNS,
        LAYOUT.settings,
    output:
        report(LAYOUT.index, category="Literature"),
        report(LAYOUT.reports / "summary.csv", category="Literature"),
        report(LAYOUT.reports / "instances.csv", category="Literature"),
        LAYOUT.answer,
    log:
        LAYOUT.log("literature_report"),
    threads: 1
    resources:
        mem_mb=1000 + SNAKEMAKE_MB,
        runtime=10,
    params:
        command=command("step literature-report"),
        job=lambda wildcards: job_param(
            config=CONFIG,
            values=PLAN.values_hash(),
            code=fingerprint("upmsp.report"),
            solver=public_set_version(CONFIG.algorithm),
        ),
    shell:
        "{params.command} {params.job:q} &> {log}"
