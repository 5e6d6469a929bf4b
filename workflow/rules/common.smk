# What all rule files share.
#
# A rule is one shell line, `{UPMSP} ...`. Whatever it depends on besides its input files goes into one param made by
# `job(...)`, with `code=fingerprint("upmsp.some.module", ...)` for the source that it runs.
#
# Paths hold only keys, which need no quoting; params do.
#
# No input is `ancient`: when the job behind such an input reruns, Snakemake overlooks changed params after it.

import gc
import os
import shlex
import sys

from upmsp.errors import InputError
from upmsp.study.running.fingerprint import fingerprint, solver_fingerprint
from upmsp.study.running.forecast import expected_time
from upmsp.study.running.journal import clear_receipts
from upmsp.study.literature.batches import LiteraturePlan
from upmsp.study.running.plan import Plan, job, solver_of
from upmsp.study.running.runs import check_threads

# Planning thousands of jobs makes millions of objects and no garbage.
gc.set_threshold(100_000)

UPMSP = f"{shlex.quote(sys.executable)} -m upmsp"


def or_stop(action, *arguments):
    """Bad input ends Snakemake as it ends the commands: with one message and exit status 2."""
    try:
        return action(*arguments)
    except InputError as error:
        print(f"upmsp: error: {error}", file=sys.stderr)
        sys.exit(2)


def cores():
    """How many cores work on the study, or None where a cluster decides."""
    return None if workflow.non_local_exec else workflow.resource_settings.cores


PLAN = or_stop(
    (LiteraturePlan if "sets" in config else Plan).of,
    config,
    ", ".join(os.path.relpath(path) for path in dict.fromkeys(workflow.configfiles)),
)
CONFIG, LAYOUT = PLAN.config, PLAN.layout
JOURNAL = str(LAYOUT.journal)

if workflow.is_main_process:
    STAGES = or_stop(PLAN.stages)
    logger.info(f"{PLAN} Expected wall time from scratch: {expected_time(STAGES, cores())}.")


wildcard_constraints:
    instance=r"[^/]+",
    algorithm=r"[^/]+",
    comparison=r"[^/]+",
    solver=r"[^/]+",
    seed=r"\d+",


onstart:
    due = {str(path) for job_due in workflow.dag.needrun_jobs() for path in job_due.output}
    left = [{path: cost for path, cost in stage.items() if path in due} for stage in STAGES]
    if cores():
        for pinned in {cost.threads for stage in left for cost in stage.values()}:
            or_stop(check_threads, pinned, min(pinned, cores()))
    if left != STAGES:
        logger.info(f"Expected wall time of what is left: {expected_time(left, cores())}.")


onsuccess:
    clear_receipts(LAYOUT.journal)
    if failures := set(RUNS) & set(map(str, LAYOUT.failures())):
        logger.warning(
            f"Failed runs: {len(failures)}. To repeat them: upmsp retry {CONFIG.study}, then snakemake again."
        )
    if LAYOUT.index.exists():
        logger.info(f"Report: {LAYOUT.index}")


onerror:
    clear_receipts(LAYOUT.journal)
