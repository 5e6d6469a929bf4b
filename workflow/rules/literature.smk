RUNS = [str(LAYOUT.batch(key)) for key in PLAN.batches]


rule solve:
    """About a minute's worth of one set. Its journal lets it resume at the instance where it stopped."""
    input:
        LAYOUT.warm(CONFIG.algorithm),
    output:
        LAYOUT.batch("{batch}"),
    threads: CONFIG.threads
    resources:
        mem_mb=lambda wildcards: PLAN.cost(wildcards.batch).memory_mb,
        runtime=lambda wildcards: PLAN.cost(wildcards.batch).runtime,
    params:
        job=lambda wildcards: PLAN.batch_job(wildcards.batch),
    shell:
        "{UPMSP} step batch {params.job:q} {threads} {JOURNAL} {output:q}"


rule literature_report:
    """Gaps and hits against the published values."""
    input:
        RUNS,
    output:
        report(LAYOUT.index, category="Literature"),
        report(LAYOUT.reports / "summary.csv", category="Literature"),
        report(LAYOUT.reports / "instances.csv", category="Literature"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=lambda wildcards: job(config=CONFIG, values=PLAN.values_hash(), code=fingerprint("upmsp.report")),
    shell:
        "{UPMSP} step literature-report {params.job:q}"
