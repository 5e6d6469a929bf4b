# The instance files, training instances included. Every later job reads these, and never the user's own files.

WATCHED += map(LAYOUT.instance, ALL_INSTANCES)


rule instance:
    """Generates an instance, or converts a user's file."""
    input:
        lambda wildcards: begin_planning(),
    output:
        LAYOUT.instance("{instance}"),
    log:
        LAYOUT.log("instance", "{instance}"),
    priority: 2
    threads: 1
    resources:
        mem_mb=lambda wildcards: PLAN.memory_mb(ALL_INSTANCES[wildcards.instance]),
        runtime=10,
    params:
        command=command("step instance"),
        job=lambda wildcards: PLAN.instance_job(ALL_INSTANCES[wildcards.instance]),
    shell:
        "{params.command} {params.job:q} {output:q} &> {log}"
