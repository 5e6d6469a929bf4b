"""A study's whole report in one process, from the runs that there are."""

from upmsp.files import bytes_in
from upmsp.report.index import write_index
from upmsp.report.instance_figures import write_instance_figures
from upmsp.report.instance_page import write_instance_page
from upmsp.report.table_files import write_tables
from upmsp.study.analysis.measures import write_measures
from upmsp.study.analysis.references import write_references
from upmsp.study.analysis.scope import scopes
from upmsp.study.analysis.summary import Summary
from upmsp.study.store.records import forget_record
from upmsp.study.store.study import Study


def write_study_report(study: Study) -> Summary:
    for scope in scopes(study).values():
        before = bytes_in(measures := scope.outputs.measures(scope.key))
        write_references(scope)
        write_measures(scope)
        if measures.read_bytes() != before:
            forget_record(
                scope.outputs.references(scope.key)
            )  # Snakemake must not take these for the ones that it made.
        write_instance_figures(scope)
        write_instance_page(scope)
    summary = Summary(study)
    write_tables(summary)
    write_index(summary)
    return summary
