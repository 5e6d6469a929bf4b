"""What a program's run comes to: a failure, or a front with the effort that it took."""

import itertools
import signal
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import orjson

from upmsp.errors import InputError
from upmsp.pareto.timing.conflicts import conflicts, earliest_completions
from upmsp.problem.check import check_sequences
from upmsp.problem.instance import Instance
from upmsp.search.run import Run
from upmsp.solvers.own.contract import IMPORT_SECONDS, LOADING_SECONDS, RunFailed
from upmsp.solvers.own.inbox import Entry, Inbox
from upmsp.solvers.own.process import Exit, Program, Stop
from upmsp.solvers.results import Effort

CRASHED = "exit status 1: "
"""How the message begins if a function raised an error, or could not be called."""


SNAPSHOT_SPACING = 1.1
_LEAST_SPACING = 0.002  # Seconds.
_BATCH_BYTES = 2**17


def check_exit(ended: Exit, program: Program, inbox: Inbox, output: str) -> None:
    """Raise RunFailed unless the program ended well, or had used its budget by then."""
    status = inbox.status
    if ended.stop is Stop.CTRL_C or (status.is_in_time and _elapsed(inbox, ended) >= status.closes):
        return
    # A function's verdict stands, even if threads that it left behind kept its process from ending.
    if status.complaint:
        raise RunFailed("crashed", CRASHED + status.complaint.decode(errors="replace"), output)
    if ended.stop is Stop.TIMEOUT and not status.tidying:
        raise RunFailed("overran", f"it was still running after {program.timeout:g} s, and was ended", output)
    if ended.stop is Stop.IMPORTS:
        limit = f"{program.timeout + IMPORT_SECONDS:g} s"
        raise RunFailed("overran", f"it was still importing after {limit}, and was ended; see timeout", output)
    if ended.stop is Stop.KERNELS:
        raise RunFailed("overran", f"upmsp was still loading after {LOADING_SECONDS:g} s, so it was ended", output)
    if ended.stop is Stop.MEMORY and program.memory:
        raise program.memory.failure(output)
    if ended.stop is None and ended.status < 0:
        raise RunFailed("crashed", f"it was ended by a signal: {signal.strsignal(-ended.status)}", output)
    if ended.stop is None and ended.status > 0:
        cause = "".join(output.strip().splitlines()[-1:])[:200]
        raise RunFailed("crashed", f"exit status {ended.status}: {cause}".rstrip(": "), output)


def conclude(
    run: Run,
    inbox: Inbox,
    ended: Exit,
    parameters: dict[str, Any],
    output: str,
    pause: Callable[[], object] | None = None,
) -> Effort:
    """Give the run its front, trace and count of late solutions. After Ctrl-C, the front is of those checked so far."""
    status, interrupted = inbox.status, ended.stop is Stop.CTRL_C
    try:
        for _ in replay(run, inbox.entries()):
            if pause:
                pause()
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
    if is_one_answer or (run.trace and seconds <= SNAPSHOT_SPACING * run.trace[0].seconds):
        run.trace.clear()
    run.trace[:] = [snapshot for snapshot in run.trace if snapshot.seconds < seconds]
    run.details["late_solutions"] = status.dropped
    return Effort(seconds, cpu_seconds * seconds / elapsed, status.evaluations, parameters, interrupted)


def _elapsed(inbox: Inbox, ended: Exit) -> float:
    return inbox.status.ended or inbox.seconds_at(ended.moment)


def replay(run: Run, entries: Iterable[Entry]) -> Iterator[None]:
    """Build the run's front and trace, pausing after each batch. An improvement shows at most a spacing late."""
    shown = run.archive
    for batch, ends_moment in _batches(entries):
        plans = checked_plans(run.instance, batch)
        run.archive = run.archive.with_plans(run.timer, plans)
        if ends_moment and not np.array_equal(run.archive.plans, shown.plans):
            shown, last = run.archive, batch[-1]
            run.trace.append(run.snapshot(shown)._replace(seconds=last.seconds, evaluations=last.evaluations))
        yield


def _batches(entries: Iterable[Entry]) -> Iterator[tuple[list[Entry], bool]]:
    """Entries that came at about the same moment, a limited number at a time, and whether they are its last."""
    batch: list[Entry] = []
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


def checked_plans(instance: Instance, batch: list[Entry]) -> np.ndarray:
    """Raises RunFailed for the first solution that is infeasible."""
    solutions = [orjson.loads(entry.text) for entry in batch]
    plans = _plans_if_sound(instance, solutions)
    for entry, sequences in zip(batch, solutions, strict=True) if plans is None else ():
        try:
            check_sequences(instance, sequences)
        except InputError as error:
            is_flat = type(sequences) is list and set(map(type, sequences)) <= {int}
            hint = ". A solution is a list of lists, and a function returns a list of solutions" * is_flat
            raise RunFailed("invalid", f"{_place(entry)}: {error}; it is {sequences!r:.80}{hint}") from None
    assert plans is not None
    for entry, plan in zip(batch, plans, strict=True) if instance.rules else ():
        if _breaks_rules(instance, plan):
            broken = list(conflicts(instance, plan))
            raise RunFailed("invalid", f"{_place(entry)}: {broken[0]}", conflicts=broken)
    return plans


def _plans_if_sound(instance: Instance, solutions: list[Any]) -> np.ndarray | None:
    """The test of `check_sequences` on many solutions at once, which does not say what is wrong."""
    n_machines, n_jobs = instance.n_machines, instance.n_jobs
    if set(map(type, solutions)) != {list} or set(map(len, solutions)) != {n_machines}:
        return None
    sequences = list(itertools.chain.from_iterable(solutions))
    if set(map(type, sequences)) != {list}:
        return None
    lengths = np.array(list(map(len, sequences))).reshape(-1, n_machines)
    flat = list(itertools.chain.from_iterable(sequences))
    if (lengths.sum(axis=1) != n_jobs).any() or set(map(type, flat)) != {int}:
        return None
    jobs = np.array(flat).reshape(-1, n_jobs)
    if (np.sort(jobs, axis=1) != np.arange(n_jobs)).any():
        return None
    machines = np.repeat(np.arange(lengths.size) % n_machines, lengths.ravel())
    if not instance.eligible[machines, jobs.ravel()].all():
        return None
    offsets = n_machines + 1 + np.pad(lengths.cumsum(axis=1), ((0, 0), (1, 0)))
    return np.hstack((offsets, jobs)).astype(np.int32)


def _breaks_rules(instance: Instance, plan: np.ndarray) -> bool:
    shop, rules = instance.shop, instance.any_rules
    times = earliest_completions(shop, rules, plan)
    return bool((times["is_forbidden"] | (times["end"] > np.minimum(rules.deadlines, shop.horizon))).any())


def _place(entry: Entry) -> str:
    return f"solution {entry.number:,}, at {entry.seconds:.2f} s"
