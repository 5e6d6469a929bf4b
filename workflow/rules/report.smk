# From the indicators to reports/<study>/. What is marked `report` also goes into `snakemake --report`.

from upmsp.study.analysis.outputs import COMPARISON_LATEX, CSV_FILES, STUDY_LATEX, has_paper_algorithms, thread_variants


report: "../report/workflow.rst"


rule front_plots:
    """Fronts, attainment bands, and hypervolume over runs and against time."""
    input:
        runs_on_instance,
        OUTPUTS.measures("{instance}"),
    output:
        instance_figure("fronts"),
        instance_figure("attainment"),
        [file for key in COMPARISONS for name in ("hypervolume", "anytime") for file in instance_figure(name, key)],
    log:
        LAYOUT.log("front_plots", "{instance}"),
    threads: 1
    resources:
        mem_mb=memory_for_runs,
        runtime=20,
    params:
        command=command("measure front-plots", STUDY),
        job=instance_job("upmsp.report"),
    shell:
        "{params.command} {wildcards.instance} &> {log}"


rule instance_page:
    input:
        runs_on_instance,
        LAYOUT.instance("{instance}"),
        OUTPUTS.measures("{instance}"),
    output:
        OUTPUTS.page("{instance}"),
    log:
        LAYOUT.log("instance_page", "{instance}"),
    threads: 1
    resources:
        mem_mb=memory_for_runs,
        runtime=20,
    params:
        command=command("measure instance-page", STUDY),
        job=instance_job("upmsp.report"),
    shell:
        "{params.command} {wildcards.instance} &> {log}"


CAPTIONED = ("algorithms", "table1", "indicators", "tests")


rule deviation_table:
    """The paper's Table 1, with the ranks, tests and every other table, as CSV and LaTeX."""
    input:
        MEASURES,
        settings=LAYOUT.settings,
    output:
        [table(name) for name in CAPTIONED],
        [OUTPUTS.table(file) for file in CSV_FILES if file.removesuffix(".csv") not in CAPTIONED],
        [OUTPUTS.table(file) for file in STUDY_LATEX],
        [OUTPUTS.table(f"{name}-{key}.tex") for key in COMPARISONS for name in COMPARISON_LATEX],
    log:
        LAYOUT.log("deviation_table"),
    threads: 1
    resources:
        mem_mb=2000 + SNAKEMAKE_MB,
        runtime=20,
    params:
        command=command("measure tables", STUDY),
        job=job_param(code=fingerprint("upmsp.report")),
    shell:
        "{params.command} &> {log}"


rule report:
    """The index page, its figures, and the style sheet and script that all pages share."""
    input:
        MEASURES,
        TUNINGS,
        rules.deviation_table.output,
        expand(rules.front_plots.output, instance=INSTANCES),
        expand(rules.instance_page.output, instance=INSTANCES),
        settings=LAYOUT.settings,
    output:
        LAYOUT.index,
        LAYOUT.answer,
        OUTPUTS.asset("report.css"),
        OUTPUTS.asset("report.js"),
        study_figure("time-to-target", "Time to target"),
        study_figure("target-distribution", "Time to target"),
        study_figure("figure1", "The paper") if has_paper_algorithms(CONFIG) else [],
        [figure(OUTPUTS.figure(f"ranks-{key}"), "ranks", "Ranks", comparison=key) for key in COMPARISONS],
        [figure(OUTPUTS.figure(f"tuning-{each.key}"), "tuning", "Tuning", algorithm=each.key) for each in CONFIG.tuned],
        study_figure("scaling", "Thread scaling") if thread_variants(CONFIG) else [],
    log:
        LAYOUT.log("report"),
    threads: 1
    resources:
        mem_mb=2000 + SNAKEMAKE_MB,
        runtime=20,
    params:
        command=command("measure index", STUDY),
        job=job_param(code=fingerprint("upmsp.report")),
    shell:
        "{params.command} &> {log}"
