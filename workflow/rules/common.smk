# Turns the config into PLAN, which lists the study's jobs, and defines what all rule files share.
#
# A rule is one shell line, which starts with the param that `command(...)` makes. Whatever it depends on besides its
# input files goes into one param made by `job_param(...)`, with `code=fingerprint("upmsp.some.module", ...)` for the
# source that it runs. The rules that solve are the exception: see agenda.smk.
#
# Paths hold only the keys of instances and algorithms, which need no quoting; params do.
#
# No input is `ancient`: when the job behind such an input reruns, Snakemake overlooks changed params after it.

import gc
import inspect
import shlex

from upmsp.files import hash_files
from upmsp.fingerprint import fingerprint
from upmsp.study.launch import Launch, started_plan
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.running.agenda import job_param
from upmsp.study.running.forecast import SNAKEMAKE_MB

# Planning thousands of jobs makes millions of objects and no garbage.
gc.set_threshold(100_000)

UPMSP = f"{shlex.quote(sys.executable)} -m upmsp"
# A cluster's job reads these files again, perhaps hours later. It keeps to the plan with which the study was started.
PLAN = None if workflow.is_main_process else or_stop(started_plan)
if PLAN is None:
    LAUNCH = or_stop(Launch, config, CONFIG_FILES, COMMAND_LINE.config_args or (), COMMAND_LINE.config)
    PLAN = LAUNCH.plan
ON_PUBLIC_SETS = isinstance(PLAN, LiteraturePlan)
CONFIG, LAYOUT = PLAN.config, PLAN.layout
STUDY = CONFIG.study


def cached_signature(function):
    """Return the function with its signature worked out in advance, for one that is called for every run.

    Snakemake inspects a function twice in each call, which otherwise takes a tenth of a large study's planning.
    """
    function.__signature__ = inspect.signature(function)
    return function


def command(*words):
    """Return the param that starts a rule's shell line: `upmsp` and these words.

    Snakemake does not record a param that takes `output`, so another Python or machine repeats no job.
    """
    line = " ".join([UPMSP, *words])
    return cached_signature(lambda wildcards, output: line)


wildcard_constraints:
    instance=r"[^/]+",
    algorithm=r"[^/]+",
    comparison=r"[^/]+",
    solver=r"[^/]+",
    seed=r"\d+",
