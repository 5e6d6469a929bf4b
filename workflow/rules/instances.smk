WATCHED += map(LAYOUT.instance, SOURCES)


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
        mem_mb=lambda wildcards: PLAN.memory_mb(SOURCES[wildcards.instance]),
        runtime=10,
    params:
        command=command("step instance"),
        job=lambda wildcards: PLAN.instance_job(SOURCES[wildcards.instance]),
    shell:
        "{params.command} {params.job:q} {output:q} &> {log}"
