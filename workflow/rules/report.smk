# These rules turn the measures into reports/<study>/. What is marked `report` also goes into `snakemake --report`.

from upmsp.study.analysis.outputs import COMPARISON_LATEX, CSV_FILES, STUDY_LATEX, instance_figures, study_figures


report: "../report/workflow.rst"


rule front_plots:
    """Fronts, attainment bands, and hypervolume over runs and against time."""
    input:
        runs_on_instance,
        OUTPUTS.measures("{instance}"),
    output:
        [figure_files(figure) for figure in instance_figures(CONFIG)],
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
    """The page of one instance, with its fronts, schedules, indicators and runs."""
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


# These CSV files have a caption in workflow/report/, and go into `snakemake --report`.
CAPTIONED = ("algorithms", "table1", "indicators", "tests")


rule deviation_table:
    """The paper's Table 1, with the ranks, tests and every other table, as CSV and LaTeX."""
    input:
        MEASURES,
        settings=LAYOUT.settings,
    output:
        [captioned_table(name) for name in CAPTIONED],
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
        [figure_files(figure) for figure in study_figures(CONFIG)],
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
