"""The table of the kinds of move, and the function that proposes one. `move_mix` decides how often each is drawn."""

from typing import Any

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.native import int64
from upmsp.solvers.anneal.moves.chains import ejection_chain, move_job, shift_job
from upmsp.solvers.anneal.moves.runs import (
    ALIKE,
    BATCH,
    FEW,
    ONE,
    REST,
    move_run,
    relink,
    shift_run,
    swap_runs,
    trade_tails,
)
from upmsp.solvers.anneal.window.layout import Window

_SHIFT_JOB, _MOVE_JOB, _EJECT, _RELINK, _SHIFT_RUN, _SWAP_RUNS, _MOVE_RUN, _TRADE_TAILS = range(8)
# The features of a shop, as bits. A kind of move is drawn only if the shop has all that it needs.
NOTHING = 0
SETUPS = 1  # There are setups.
MACHINES = 2  # Some job has a choice of machines.
TWINS = 4  # Some machines do all jobs alike.

# `size` is a kind of run, or the length of a chain (0 for any). With `both_ways`, the first machine gets jobs in
# return. `needs` has the features that a shop must have. `effort` is about the nanoseconds that a proposal takes, and
# `share` is the kind's relative share of the time.
KINDS = np.array(
    [
        ("shift a job", _SHIFT_JOB, 0, False, NOTHING, 120, 1.0),
        ("swap two jobs", _SWAP_RUNS, ONE, False, NOTHING, 120, 1.0),
        ("shift a few", _SHIFT_RUN, FEW, False, NOTHING, 170, 0.7),
        ("swap a few", _SWAP_RUNS, FEW, False, NOTHING, 130, 0.3),
        ("shift a batch", _SHIFT_RUN, BATCH, False, SETUPS, 190, 0.7),
        ("swap batches", _SWAP_RUNS, BATCH, False, SETUPS, 160, 0.4),
        ("relink", _RELINK, 0, False, SETUPS, 190, 0.7),
        ("move a job", _MOVE_JOB, 0, False, MACHINES, 190, 1.0),
        ("trade jobs", _MOVE_JOB, 0, True, MACHINES, 240, 1.0),
        ("cycle of two", _EJECT, 2, True, MACHINES, 230, 1.5),
        ("cycle of three", _EJECT, 3, True, MACHINES, 300, 1.0),
        ("cycle", _EJECT, 0, True, MACHINES, 350, 3.0),
        ("path", _EJECT, 0, False, MACHINES, 250, 2.5),
        ("move a few", _MOVE_RUN, FEW, False, MACHINES, 210, 0.5),
        ("trade a few", _MOVE_RUN, FEW, True, MACHINES, 220, 0.7),
        ("trade alike runs", _MOVE_RUN, ALIKE, True, MACHINES, 280, 1.5),
        ("move a batch", _MOVE_RUN, BATCH, False, MACHINES | SETUPS, 200, 0.7),
        ("trade batches", _MOVE_RUN, BATCH, True, MACHINES | SETUPS, 230, 2.0),
        ("trade the rest", _MOVE_RUN, REST, True, MACHINES, 220, 0.7),
        ("trade tails", _TRADE_TAILS, 0, False, TWINS, 130, 4.0),
    ],
    [
        ("name", "U16"),
        ("move", np.int64),
        ("size", np.int64),
        ("both_ways", bool),
        ("needs", int),
        ("effort", np.int64),
        ("share", float),
    ],
)
_MOVES, _SIZES, _BOTH_WAYS, EFFORTS = (KINDS[field].copy() for field in ("move", "size", "both_ways", "effort"))


@inline
def propose(window: Window, parameters: Any, kind: int, job: int, limit: float) -> int:
    """Draw a move around the window's job `job`, of the kind in row `kind` of KINDS.

    Returns the number of trials written, which is 0 if the draw fails or the estimate is above `limit`.
    """
    move, size, both_ways = _MOVES[kind], int64(_SIZES[kind]), _BOTH_WAYS[kind]
    if move == _SHIFT_JOB:
        return shift_job(window, parameters, job, limit)
    if move == _MOVE_JOB:
        return move_job(window, parameters, job, both_ways, limit)
    if move == _EJECT:
        return ejection_chain(window, parameters, job, both_ways, size, limit)
    if move == _RELINK:
        return relink(window, parameters, job, limit)
    if move == _SHIFT_RUN:
        return shift_run(window, parameters, job, size, limit)
    if move == _SWAP_RUNS:
        return swap_runs(window, parameters, job, size, limit)
    if move == _MOVE_RUN:
        return move_run(window, parameters, job, size, both_ways, limit)
    return trade_tails(window, parameters, job, limit)
