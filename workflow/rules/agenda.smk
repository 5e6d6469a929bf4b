# Lets the store decide what is solved. AGENDA gives the file of each run, tuning, bound or batch one of three states:
#
# COPIED: the file is a copy of its entry in the store. No rule applies, so Snakemake never deletes it.
# STORED: the store has the entry, but the file is missing or differs. A rule `restore_...` copies it.
# DUE: the store has no entry, or one that is marked for repeating. The rule that solves applies.
#
# Each of those rules gets its inputs from `inputs_if`, which is how only one of them applies.

from functools import cache

from upmsp.study.store.items import State
from upmsp.study.store.records import is_unrecorded

# STAGES has the costs of the long jobs. A cluster's job has been told what to do, so it needs neither of these.
STAGES = or_stop(PLAN.stages) if workflow.is_main_process else []
AGENDA = or_stop(PLAN.agenda) if workflow.is_main_process else None
# These outputs are made again, with all that follows from them, if Snakemake has lost its record of them.
WATCHED = [LAYOUT.settings]


@cache
def begin_planning():
    """Set up the groups, the console and the hooks, and force the outputs that are out of date. Return no inputs.

    Input functions call this, since the targets, the executor and the user's hooks are not known any sooner.
    """
    if not ON_PUBLIC_SETS:
        group_short_runs()
    if AGENDA:
        open_console()
        announce()
        add_hooks()
        workflow.dag.forcefiles.update(AGENDA.forced_outputs(), map(str, filter(is_unrecorded, WATCHED)))
    return []


def inputs_if(state, output, inputs=()):
    """Return `inputs` if `output` is in this state, and otherwise a file that nothing makes, which bars the rule."""
    begin_planning()
    actual = AGENDA.state(output) if AGENDA else state
    # A file that the command line names must have a rule. The job then finds it in the store.
    if actual is State.COPIED and str(output) in workflow.dag.targetfiles:
        actual = State.DUE
    return list(inputs) if actual is state else ["no rule is needed"]
