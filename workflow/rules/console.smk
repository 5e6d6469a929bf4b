# Sets how many jobs run at once, and what is said before, during and after them.
# A user's Snakefile shares these names, so they are ones that it is unlikely to choose.

from contextlib import suppress
from pathlib import Path

import snakemake
from snakemake.settings.enums import Quietness

from upmsp.cli.study_console import SnakemakeFilter, StudyConsole
from upmsp.machine import available_cores
from upmsp.phrases import counted
from upmsp.study.launch import STARTED_STUDY, edits_notice
from upmsp.study.layout import read_run
from upmsp.study.running.forecast import COMPILING_SECONDS, OTHER_SECONDS, JobForecast, expected_time
from upmsp.study.running.runs import check_threads
from upmsp.study.running.slurm import SlurmWatch
from upmsp.study.store.notices import mixed_processors, outdated_notice
from upmsp.study.store.study import Study

MOST_JOBS_LISTED = 2000
LEAST_JOBS_WEIGHED = 100
DEFAULT_JOBS_A_SECOND = 100

ASKED_CORES = workflow.resource_settings.cores
# A job refuses fewer threads than it is pinned to, unless they are all that the machine has.
MACHINE_OPTION = f"--machine {available_cores()}" if AGENDA and (ASKED_CORES or 0) > available_cores() else ""
DUE_STAGES = [{path: cost for path, cost in stage.items() if AGENDA.state(path) is State.DUE} for stage in STAGES]
# Under --directory, a path that is shown must also hold where the command was given.
SHOWN_UNDER = Path.cwd() if workflow.overwrite_workdir or os.getcwd() != workflow.workdir_init else Path()

# This is None if a logger plugin has taken over the terminal.
TERMINAL = next((handler for handler in logger.handlers if handler.name == "DefaultStreamHandler"), None)
IS_BRIEF = AGENDA and TERMINAL and not (workflow.output_settings.verbose or workflow.output_settings.printshellcmds)
SNAKEMAKE_FILTER = SnakemakeFilter(os.path.dirname(snakemake.__file__))
if IS_BRIEF:
    TERMINAL.addFilter(SNAKEMAKE_FILTER)


@cache
def working_cores():
    """Return how many cores work on the study, or None where a cluster decides."""
    return min(ASKED_CORES, available_cores()) if AGENDA and ASKED_CORES and workflow.local_exec else None


@cache
def study_console():
    """Return the one console of this launch, which shows progress in place of Snakemake's messages."""
    draws = IS_BRIEF and not {"all", "progress"} & set(map(str, workflow.output_settings.quiet or ()))
    return StudyConsole(
        logger, forecast_tasks, working_cores(), TERMINAL if draws else None, when_idle=when_idle, folder=SHOWN_UNDER
    )


def open_console():
    """Let the console take over. A small dry run, and commands that run no job, keep Snakemake's own output."""
    if workflow.execution_settings and not workflow.dryrun:
        SNAKEMAKE_FILTER.hides_jobs = True
        logger.addFilter(study_console())
    elif workflow.execution_settings and IS_BRIEF:
        logger.addFilter(end_large_dry_run)


def end_large_dry_run(record):
    """Have a dry run of many jobs end after Snakemake's count of them, as under --quiet. This is a filter of records."""
    if getattr(record, "event", None) == "run_info" and record.stats["total"] > MOST_JOBS_LISTED:
        workflow.output_settings.quiet = {Quietness.RULES, Quietness.PROGRESS}
        record.msg += "\nThis was a dry run. Add -p to list every job."
    return True


def lighten_scheduler():
    """Keep Snakemake's scheduler from taking CPU time from the runs.

    It weighs every ready job in each round, so it gets a sample of them. Its limit on jobs a second adds one more round
    a second for each job that has ever ended, so the default limit, which no study reaches, is dropped.
    """
    scheduler = workflow.scheduler
    scheduler.subsample = scheduler.subsample or max(LEAST_JOBS_WEIGHED, 2 * (working_cores() or workflow.nodes or 0))
    limiter = scheduler.job_rate_limiter
    if limiter and limiter.max_jobs >= DEFAULT_JOBS_A_SECOND * limiter.timespan:
        scheduler.job_rate_limiter = None


def forecast_tasks():
    """Return the forecast of each job that Snakemake is going to run, by its id."""
    seconds = {path: cost.seconds for stage in DUE_STAGES for path, cost in stage.items()}

    def task(due):
        if due.rule.name == "warm_up":  # These go one at a time.
            return JobForecast(due.rule.name, COMPILING_SECONDS, working_cores() or 1)
        forecast = seconds.get(str(due.output[0]), OTHER_SECONDS) if due.output else 0
        return JobForecast(due.rule.name, forecast, due.threads)

    return {due.jobid: task(due) for due in workflow.dag.needrun_jobs()}


def announce():
    """Use no more cores than the machine has, and say what the study is and how long it will take."""
    cores = working_cores()
    if cores and cores < ASKED_CORES:
        workflow.global_resources["_cores"] = cores
        logger.warning(
            f"This machine has {counted(cores, 'core')} available, so the study uses {cores} at once and not "
            f"{ASKED_CORES}: timed runs would otherwise slow one another."
        )
        if (threads := max((cost.threads for stage in DUE_STAGES for cost in stage.values()), default=0)) > cores:
            logger.warning(f"Runs on {threads} threads will go one at a time, and still be short of cores.")
    others = PLAN.other_stages()
    logger.info(f"{PLAN} Expected wall time from scratch: {expected_time(STAGES + others, cores)}.")
    if not any(DUE_STAGES):
        logger.info("Nothing is left to solve.")
    elif DUE_STAGES != STAGES:
        logger.info(f"Expected wall time of what is left: {expected_time(DUE_STAGES + others, cores)}.")
    for notice in AGENDA.notices():
        logger.warning(notice)
    if workflow.dag_settings.forceall or {"solve", "tune", "bound", *AGENDA.states} & set(
        workflow.dag_settings.forcerun
    ):
        logger.warning(f"Forcing a job repeats no finished run. For that: upmsp rerun {STUDY} --all")


def at_start():
    """Check the threads, record the start in the store, and tell a cluster's jobs which study they belong to."""
    lighten_scheduler()
    if workflow.executor_plugin.name == "slurm":
        SlurmWatch(workflow.scheduler._executor)
    due = {str(path) for job_due in workflow.dag.needrun_jobs() for path in job_due.output}
    for pinned in {
        cost.threads for stage in DUE_STAGES for path, cost in stage.items() if working_cores() and path in due
    }:
        or_stop(check_threads, pinned, min(pinned, ASKED_CORES))
    or_stop(AGENDA.start)
    os.environ[STARTED_STUDY] = STUDY
    workflow.register_envvars(STARTED_STUDY)


def failed_runs():
    """Return the lines that list the study's failed runs."""
    from upmsp.study.analysis import notices

    return notices.failed_runs(STUDY, [read_run(path) for path in LAYOUT.failures() if str(path) in AGENDA.states])


def plans_report():
    """Return whether the report is among the targets of this launch."""
    return any(str(LAYOUT.index) in planned.output for planned in workflow.dag.jobs)


def when_idle():
    """Write what the store has adopted, and conclude. Snakemake calls no hook if it has no job to run."""
    with suppress(InputError):  # A finished study may be read-only.
        AGENDA.store.flush()
    conclude()


def at_success():
    """Conclude once every job is done, or fail if the study has been edited in the meantime."""
    if LAUNCH.edits():
        workflow._onerror(workflow.logger_manager.get_logfile())
        sys.exit(1)
    conclude()


def conclude():
    """Print the report's answer, and warn of whatever needs a second look."""
    from upmsp.study.analysis import notices

    study_console().close()
    has_report = plans_report()
    if has_report and LAYOUT.answer.exists():
        logger.info(f"\n{LAYOUT.answer.read_text(encoding='utf-8')}")
    lines = failed_runs()
    if not ON_PUBLIC_SETS:
        study = Study.open(LAYOUT)
        measures = list(notices.up_to_date_measures(LAYOUT, CONFIG))
        lines += notices.failed_tunings(study) + notices.overruns(measures) + notices.starved_runs(STUDY, measures)
        # The measures name each run's processor. If they show only one, the runs need not be read again.
        processors = {effort.cpu_model for measured in measures for effort in measured.efforts}
        if not has_report or len(processors) > 1:
            lines += mixed_processors(study)
    for line in lines + ([outdated_notice(STUDY, AGENDA.outdated)] if AGENDA.outdated else []):
        logger.warning(line)
    logger.info(f"Report: {SHOWN_UNDER / LAYOUT.index}" if has_report else "Done.")


def at_error():
    """Say why the study stopped and how to go on, and withdraw a report that an edit has made untrue."""
    study_console().close()
    for line in failed_runs():
        logger.warning(line)
    if study_console().interrupted:
        logger.info("Interrupted. The same command goes on from here.")
    elif edits := LAUNCH.edits():
        if plans_report():
            LAUNCH.withdraw_report()
        logger.error(edits_notice(edits))
    logger.info(f"Finished runs are kept. For a report of those: upmsp report {STUDY}")


def add_hooks():
    """Put our hooks in front of any that a user's Snakefile has set, since Snakemake has one hook of each kind.

    --no-hooks drops only the user's, since the store must be written once the folder is locked and before any job.
    """
    drops_theirs = workflow.execution_settings and workflow.execution_settings.no_hooks
    if drops_theirs:
        workflow.execution_settings.no_hooks = False
    for name, ours in (("onstart", at_start), ("onsuccess", at_success), ("onerror", at_error)):
        theirs = (lambda log: None) if drops_theirs else getattr(workflow, f"_{name}")
        getattr(workflow, name)(lambda log, ours=ours, theirs=theirs: (ours(), theirs(log)))
