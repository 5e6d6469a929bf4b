# From the indicators to reports/<study>/. What is marked `report` also goes into `snakemake --report`.

from upmsp.study.analysis.outputs import CSV_FILES, LATEX_TABLES, thread_variants


report: "../report/workflow.rst"


def figure(stem, caption, category, subcategory=None, **labels):
    """The two files of a figure."""
    caption = f"../report/{caption}.rst"
    return [report(f"{stem}.svg", caption, category, subcategory, labels), f"{stem}.pdf"]


def instance_figure(name, comparison=None):
    stem = OUTPUTS.instance_figure("{instance}", f"{name}-{comparison}" if comparison else name)
    return figure(stem, name, "Instances", "{instance}", figure=name, comparison=comparison or "")


def table(name):
    return report(OUTPUTS.table(f"{name}.csv"), f"../report/{name}.rst", "Tables", labels={"table": name})


rule front_plots:
    """The paper's Figure 1, attainment bands, and hypervolume over runs and against time."""
    input:
        runs_on_instance,
        OUTPUTS.measures("{instance}"),
    output:
        instance_figure("fronts"),
        instance_figure("attainment"),
        [file for key in COMPARISONS for name in ("hypervolume", "anytime") for file in instance_figure(name, key)],
    threads: 1
    resources:
        mem_mb=memory_for_runs,
        runtime=20,
    params:
        job=instance_job("upmsp.report"),
    shell:
        "{UPMSP} measure front-plots {STUDY} {wildcards.instance}"


rule instance_page:
    input:
        runs_on_instance,
        LAYOUT.instance("{instance}"),
        OUTPUTS.measures("{instance}"),
    output:
        OUTPUTS.page("{instance}"),
    threads: 1
    resources:
        mem_mb=memory_for_runs,
        runtime=20,
    params:
        job=instance_job("upmsp.report"),
    shell:
        "{UPMSP} measure instance-page {STUDY} {wildcards.instance}"


CAPTIONED = ("table1", "indicators", "tests")


rule deviation_table:
    """The paper's Table 1, with the ranks, tests and every other table, as CSV and LaTeX."""
    input:
        MEASURES,
        settings=LAYOUT.settings,
    output:
        [table(name) for name in CAPTIONED],
        [OUTPUTS.table(file) for file in CSV_FILES if file.removesuffix(".csv") not in CAPTIONED],
        OUTPUTS.table("table1.tex"),
        [OUTPUTS.table(f"{name}-{key}.tex") for key in COMPARISONS for name in LATEX_TABLES],
    threads: 1
    resources:
        mem_mb=2000 + SNAKEMAKE_MB,
        runtime=20,
    params:
        job=job(code=fingerprint("upmsp.report")),
    shell:
        "{UPMSP} measure tables {STUDY}"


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
        OUTPUTS.asset("report.css"),
        OUTPUTS.asset("report.js"),
        [figure(OUTPUTS.figure(f"ranks-{key}"), "ranks", "Ranks", comparison=key) for key in COMPARISONS],
        [figure(OUTPUTS.figure(f"tuning-{each.key}"), "tuning", "Tuning", algorithm=each.key) for each in CONFIG.tuned],
        figure(OUTPUTS.figure("scaling"), "scaling", "Thread scaling", figure="speed-up")
        if thread_variants(CONFIG)
        else [],
    threads: 1
    resources:
        mem_mb=2000 + SNAKEMAKE_MB,
        runtime=20,
    params:
        job=job(code=fingerprint("upmsp.report")),
    shell:
        "{UPMSP} measure index {STUDY}"
