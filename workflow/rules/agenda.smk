# The store decides what is solved, through AGENDA. A run's file that is right has no rule at all, so Snakemake never
# deletes it. One that the store holds has a rule that restores it, and any other has the rule that solves.

from functools import cache

from upmsp.study.store.records import is_unrecorded
from upmsp.study.store.items import State

# A cluster's job reads these files again, and has been told what to do.
STAGES = or_stop(PLAN.stages) if workflow.is_main_process else []
AGENDA = or_stop(PLAN.agenda) if workflow.is_main_process else None
# Outputs that are made again, with all that follows from them, if Snakemake has lost its record of them.
WATCHED = [LAYOUT.settings]


@cache
def begin_planning():
    """Input functions call this, since the targets, the executor and the user's hooks are not known any sooner."""
    if AGENDA:
        open_console()
        announce()
        add_hooks()
        workflow.dag.forcefiles.update(AGENDA.out_of_date(), map(str, filter(is_unrecorded, WATCHED)))
    return []


def only_if(state, output, inputs=()):
    """The inputs of a rule that makes `output` in that state. In any other, one is missing, which rules it out."""
    begin_planning()
    actual = AGENDA.state(output) if AGENDA else state
    # A file that the command line names must have a rule. The job then finds it in the store.
    if actual is State.COPIED and str(output) in workflow.dag.targetfiles:
        actual = State.DUE
    return list(inputs) if actual is state else ["no rule is needed"]
