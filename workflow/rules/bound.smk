# The lower bounds, if the config asks for them. `BoundJob` in upmsp/study/running/jobs.py computes one.


if CONFIG.bound:

    rule bound:
        """Computes a lower bound for the whole front of one instance."""
        input:
            bound_inputs,
        output:
            BOUND,
        log:
            LAYOUT.log("bound", "{instance}"),
        threads: CONFIG.threads
        resources:
            mem_mb=lambda wildcards: bound_cost(wildcards).memory_mb,
            runtime=lambda wildcards: bound_cost(wildcards).runtime,
        params:
            command=command("step bound", MACHINE_OPTION),
            job=lambda wildcards: PLAN.bound_job(INSTANCES[wildcards.instance]),
        shell:
            "{params.command} --granted {threads} {params.job:q} &> {log}"


if CONFIG.bound and AGENDA and AGENDA.stored:

    use rule restore_run as restore_bound with:
        input:
            lambda wildcards: inputs_if(State.STORED, BOUND.format(**wildcards)),
        output:
            BOUND,
        log:
            LAYOUT.log("restore_bound", "{instance}"),
        params:
            command=command("step restore"),
            job=lambda wildcards: AGENDA.stored.get(BOUND.format(**wildcards), ""),
