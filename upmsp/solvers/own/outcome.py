"""What a program's run comes to once it has ended: a failure, or a front with the effort that it took.

Its solutions are checked and timed here, in the order in which they came, which also gives the anytime trace.
"""

import signal
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import orjson

from upmsp.errors import InputError
from upmsp.pareto.timing.conflicts import conflicts, earliest_completions
from upmsp.pareto.timing.plans import plans_if_sound
from upmsp.problem.check import check_sequences
from upmsp.problem.instance import Instance
from upmsp.search.run import SolverRun
from upmsp.solvers.own.contract import IMPORT_SECONDS, LOADING_SECONDS, RunFailed
from upmsp.solvers.own.inbox import Inbox, RunState, StampedSolution
from upmsp.solvers.own.process import Exit, Program, StopReason
from upmsp.solvers.results import Effort

CRASHED = "exit status 1: "
"""How the message begins if a function raised an error, or could not be called."""


SNAPSHOT_SPACING = 1.1
_LEAST_SPACING = 0.002  # Seconds.
_BATCH_BYTES = 2**17


def check_exit(ended: Exit, program: Program, inbox: Inbox, output: str) -> None:
    """Raise RunFailed, with the cause and the program's `output`, if it crashed or passed a limit on time or memory.

    Nothing is raised after Ctrl-C, or if it gave solutions in time and had used up its budget when it ended.
    """
    status = inbox.status
    had_its_turn = status.is_in_time and _elapsed(inbox, ended) >= status.closes
    # A function with a toolkit run may hand in its best at the very end, so a crash there fails it too.
    if ended.stop is StopReason.CTRL_C or (had_its_turn and not (status.error and status.state_at >= 0)):
        return
    # A function's verdict stands, even if threads that it left behind kept its process from ending.
    if status.error:
        raise RunFailed("crashed", CRASHED + status.error.decode(errors="replace"), output)
    if ended.stop is StopReason.TIMEOUT and not status.stored:
        raise RunFailed("overran", f"it was still running after {program.timeout:g} s, and was ended", output)
    if ended.stop is StopReason.IMPORTS:
        limit = f"{program.timeout + IMPORT_SECONDS:g} s"
        raise RunFailed("overran", f"it was still importing after {limit}, and was ended; see timeout", output)
    if ended.stop is StopReason.KERNELS:
        raise RunFailed("overran", f"upmsp was still loading after {LOADING_SECONDS:g} s, so it was ended", output)
    if ended.stop is StopReason.MEMORY and program.memory:
        raise program.memory.failure(output)
    if ended.stop is None and ended.status < 0:
        raise RunFailed("crashed", f"it was ended by a signal: {signal.strsignal(-ended.status)}", output)
    if ended.stop is None and ended.status > 0:
        cause = "".join(output.strip().splitlines()[-1:])[:200]
        raise RunFailed("crashed", f"exit status {ended.status}: {cause}".rstrip(": "), output)


def conclude(
    run: SolverRun,
    inbox: Inbox,
    ended: Exit,
    parameters: dict[str, Any],
    output: str,
    after_batch: Callable[[], object] | None = None,
) -> Effort:
    """Give the run its front, trace and count of late solutions from the inbox, and return what the program spent.

    Raises RunFailed, with the program's `output`, if a solution is invalid or there is none. After Ctrl-C, the front is
    that of the solutions checked so far. `after_batch` is called as the checking goes on, to report progress.
    """
    status, interrupted = inbox.status, ended.stop is StopReason.CTRL_C
    state = inbox.state()
    try:
        if state:
            _take_state(run, state, may_be_empty=interrupted)
        else:
            for _ in _add_in_order(run, inbox.entries()):
                if after_batch:
                    after_batch()
    except RunFailed as error:
        error.output = output
        raise
    except KeyboardInterrupt:
        interrupted = True
    if not len(run.archive):
        raise KeyboardInterrupt if interrupted else RunFailed("invalid", "it gave no solutions", output)
    elapsed = _elapsed(inbox, ended)
    cpu_seconds = max(0.0, (status.cpu_after or ended.cpu_seconds) - status.cpu_before)
    # A program that hands over one answer is timed to its end. Any other has had its turn when the inbox closes.
    is_cut = status.is_stream or status.dropped or ended.stop
    seconds = min(elapsed, max(status.closes, status.latest)) if is_cut else elapsed
    is_one_answer = not (status.is_stream and status.is_in_time)
    if not state and (is_one_answer or (run.trace and seconds <= SNAPSHOT_SPACING * run.trace[0].seconds)):
        run.trace.clear()
    run.trace[:] = [snapshot for snapshot in run.trace if snapshot.seconds < seconds]
    run.details["late_solutions"] = status.dropped
    return Effort(seconds, cpu_seconds * seconds / elapsed, status.evaluations, parameters, interrupted)


def _take_state(run: SolverRun, state: RunState, *, may_be_empty: bool) -> None:
    """Give the run what a toolkit run found. Raises RunFailed if all of its solutions broke a hard limit."""
    run.archive, run.trace = state.archive, state.trace
    run.details |= orjson.loads(state.details)
    if run.instance.rules and not len(run.archive) and not may_be_empty:
        broken = list(conflicts(run.instance, state.attempt)) if len(state.attempt) else []
        cause = f". In the last, {broken[0]}" if broken else ""
        raise RunFailed("invalid", f"it gave no solution that keeps the hard limits{cause}", conflicts=broken)


def _elapsed(inbox: Inbox, ended: Exit) -> float:
    """Return the time on the run's clock at which the function returned, or else its process ended."""
    return inbox.status.ended or inbox.seconds_at(ended.moment)


def _add_in_order(run: SolverRun, entries: Iterable[StampedSolution]) -> Iterator[None]:
    """Check solutions and add them to the run's front and trace, and yield after each batch. Raises RunFailed.

    An improvement shows in the trace at most one spacing of snapshots late.
    """
    shown = run.archive
    for batch, ends_moment in _batches(entries):
        plans = _checked_plans(run.instance, batch)
        run.archive = run.archive.with_plans(run.timer, plans)
        if ends_moment and not np.array_equal(run.archive.plans, shown.plans):
            shown, last = run.archive, batch[-1]
            run.trace.append(run.snapshot(shown)._replace(seconds=last.seconds, evaluations=last.evaluations))
        yield


def _batches(entries: Iterable[StampedSolution]) -> Iterator[tuple[list[StampedSolution], bool]]:
    """Yield batches of solutions that came at about one moment, each with whether it is the last of that moment."""
    batch: list[StampedSolution] = []
    size, until = 0, None
    for entry in entries:
        until = entry.seconds if until is None else until  # The first solution has a moment of its own.
        if (is_later := entry.seconds > until) or size > _BATCH_BYTES:
            yield batch, is_later
            batch, size = [], 0
        if is_later:
            until = max(SNAPSHOT_SPACING * entry.seconds, entry.seconds + _LEAST_SPACING)
        batch.append(entry)
        size += len(entry.text)
    if batch:
        yield batch, True


def _checked_plans(instance: Instance, batch: list[StampedSolution]) -> np.ndarray:
    """Return a batch of solutions as plans, or raise RunFailed for the first that is infeasible."""
    solutions = [orjson.loads(entry.text) for entry in batch]
    plans = plans_if_sound(instance.shop, solutions)
    if plans is None:
        for entry, sequences in zip(batch, solutions, strict=True):
            _check_solution(instance, entry, sequences)
    assert plans is not None
    if instance.rules:
        for entry, plan in zip(batch, plans, strict=True):
            if _breaks_rules(instance, plan):
                broken = list(conflicts(instance, plan))
                raise RunFailed("invalid", f"{_place(entry)}: {broken[0]}", conflicts=broken)
    return plans


def _check_solution(instance: Instance, entry: StampedSolution, sequences: Any) -> None:
    """Raise RunFailed, with the cause, unless the sequences have each job once and on an eligible machine."""
    try:
        check_sequences(instance, sequences)
    except InputError as error:
        is_flat = type(sequences) is list and set(map(type, sequences)) <= {int}
        hint = ". A solution is a list of lists, and a function returns a list of solutions" if is_flat else ""
        raise RunFailed("invalid", f"{_place(entry)}: {error}; it is {sequences!r:.80}{hint}") from None


def _breaks_rules(instance: Instance, plan: np.ndarray) -> bool:
    """Return whether a plan breaks a hard limit however it is timed."""
    shop, rules = instance.shop, instance.any_rules
    times = earliest_completions(shop, rules, plan)
    return bool((times["is_forbidden"] | (times["end"] > np.minimum(rules.deadlines, shop.horizon))).any())


def _place(entry: StampedSolution) -> str:
    """Return the words that name a solution in a message, such as "solution 3, at 1.25 s"."""
    return f"solution {entry.number:,}, at {entry.seconds:.2f} s"
