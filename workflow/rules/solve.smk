# The runs. A due one is solved by `SolveJob` in upmsp/study/running/jobs.py, and a stored one is only copied.


rule solve:
    """Makes one run. An algorithm that fails leaves a record of that in place of a result, and the study goes on."""
    input:
        cached_signature(lambda wildcards: inputs_if(State.DUE, run_of(wildcards), solve_inputs(wildcards))),
    output:
        RUN,
    log:
        LAYOUT.log("solve", "{instance}", "{algorithm}", "seed{seed}"),
    threads: cached_signature(lambda wildcards: solve_cost(wildcards).threads)
    resources:
        mem_mb=cached_signature(lambda wildcards: solve_cost(wildcards).memory_mb),
        runtime=solve_runtime,
    params:
        command=command("step solve", MACHINE_OPTION),
        job=for_all_seeds(PLAN.solve_job),
    shell:
        "{params.command} --granted {threads} {params.job:q} {wildcards.seed} &> {log}"


rule smoke_test:
    """Tries a user's algorithm before its runs start, so that a slip stops it with its error."""
    input:
        PLAN.compiled_marker(RETIMING),
        LAYOUT.instance(PLAN.smallest.key),
    output:
        LAYOUT.smoke_test("{algorithm}", "{settings}"),
    log:
        LAYOUT.log("smoke_test", "{algorithm}", "{settings}"),
    priority: 2
    threads: lambda wildcards: smoke_cost(wildcards).threads
    resources:
        mem_mb=lambda wildcards: smoke_cost(wildcards).memory_mb,
        runtime=lambda wildcards: smoke_cost(wildcards).runtime,
    params:
        command=command("step smoke-test"),
        job=lambda wildcards: PLAN.solve_job(PLAN.smallest, ALGORITHMS[wildcards.algorithm]),
    shell:
        "{params.command} {params.job:q} {output} &> {log}"


# Without stored files these rules are left out, which halves the time that planning takes.
if AGENDA and AGENDA.stored:

    rule restore_run:
        """Copies a run out of the store."""
        input:
            cached_signature(lambda wildcards: inputs_if(State.STORED, run_of(wildcards))),
        output:
            RUN,
        log:
            LAYOUT.log("restore_run", "{instance}", "{algorithm}", "seed{seed}"),
        localrule: True
        params:
            command=command("step restore"),
            job=cached_signature(lambda wildcards: AGENDA.stored.get(run_of(wildcards), "")),
        shell:
            "{params.command} {params.job:q} {output} &> {log}"

    use rule restore_run as restore_tuning with:
        input:
            lambda wildcards: inputs_if(State.STORED, TUNING.format(**wildcards)),
        output:
            TUNING,
        log:
            LAYOUT.log("restore_tuning", "{algorithm}"),
        params:
            command=command("step restore"),
            job=lambda wildcards: AGENDA.stored.get(TUNING.format(**wildcards), ""),
