# How many jobs run at once, and what is said before and after them.

from upmsp.machine import available_cores
from upmsp.phrases import counted
from upmsp.study.layout import read_run
from upmsp.study.running.forecast import expected_time
from upmsp.study.running.runs import check_threads
from upmsp.study.running.study import Study
from upmsp.study.running.upkeep import outdated_notice

ASKED_CORES = workflow.resource_settings.cores
# A job refuses fewer threads than it is pinned to, unless they are all that the machine has.
CAPPED = f"--machine {available_cores()}" if AGENDA and (ASKED_CORES or 0) > available_cores() else ""
LEFT = [{path: cost for path, cost in stage.items() if AGENDA.state(path) is State.DUE} for stage in STAGES]


@cache
def cores():
    """How many cores work on the study, or None where a cluster decides."""
    return min(ASKED_CORES, available_cores()) if AGENDA and ASKED_CORES and workflow.local_exec else None


def announce():
    if cores() and cores() < ASKED_CORES:
        workflow.global_resources["_cores"] = cores()
        logger.warning(
            f"This machine has {counted(cores(), 'core')} available, so the study uses {cores()} at once and not "
            f"{ASKED_CORES}: timed runs would otherwise slow one another."
        )
        if (threads := max((cost.threads for stage in LEFT for cost in stage.values()), default=0)) > cores():
            logger.warning(f"Runs on {threads} threads will go one at a time, and still be short of cores.")
    logger.info(f"{PLAN} Expected wall time from scratch: {expected_time(STAGES, cores())}.")
    if not any(LEFT):
        logger.info("Nothing is left to solve.")
    elif LEFT != STAGES:
        logger.info(f"Expected wall time of what is left: {expected_time(LEFT, cores())}.")
    for notice in AGENDA.notices():
        logger.warning(notice)
    if workflow.dag_settings.forceall or {"solve", "tune", "bound", *AGENDA.states} & set(
        workflow.dag_settings.forcerun
    ):
        logger.warning(f"Forcing a job repeats no finished run. For that: upmsp rerun {STUDY} --all")


def smoke_logs():
    return sorted(LAYOUT.results.glob("logs/smoke-test-*.log"))


def at_start():
    due = {str(path) for job_due in workflow.dag.needrun_jobs() for path in job_due.output}
    for pinned in {cost.threads for stage in LEFT for path, cost in stage.items() if cores() and path in due}:
        or_stop(check_threads, pinned, min(pinned, ASKED_CORES))
    or_stop(AGENDA.start)
    for path in smoke_logs():
        path.unlink()


def at_success():
    from upmsp.study.analysis import notices

    lines = notices.failed_runs(STUDY, [read_run(path) for path in LAYOUT.failures() if str(path) in AGENDA.states])
    if "sets" not in SETTINGS:
        study = Study.open(LAYOUT)
        lines += notices.failed_tunings(study) + notices.overruns(notices.measures_of(LAYOUT, CONFIG))
    for line in lines + ([outdated_notice(STUDY, AGENDA.outdated)] if AGENDA.outdated else []):
        logger.warning(line)
    if LAYOUT.index.exists():
        logger.info(f"Report: {LAYOUT.index}")


def at_error():
    for path in smoke_logs():
        print(f"upmsp: error: {path.read_text()}", file=sys.stderr)
    logger.info(f"Finished runs are kept. For a report of those: upmsp report {STUDY}")


def add_hooks():
    """Snakemake has one hook of each kind. These go in front of any that a user's Snakefile has set."""
    for name, ours in (("onstart", at_start), ("onsuccess", at_success), ("onerror", at_error)):
        theirs = getattr(workflow, f"_{name}")
        getattr(workflow, name)(lambda log, ours=ours, theirs=theirs: (ours(), theirs(log)))
