rule warm_up:
    """Compiles a solver once, so that its runs do not all do so at the same time."""
    output:
        LAYOUT.warm("{solver}"),
    # A tuning holds up all runs of its algorithm, so it and what it needs go first.
    priority: 2
    threads: 1
    resources:
        mem_mb=2000 + SNAKEMAKE_MB,
        runtime=20,
        compiler=1,
    params:
        job=lambda wildcards: job(code=solver_fingerprint(wildcards.solver)),
    shell:
        "{UPMSP} step warm-up {wildcards.solver:q} {output:q}"
