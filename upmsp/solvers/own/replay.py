"""After a program has ended: checking and timing its solutions in the order in which they came."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import orjson

from upmsp.errors import InputError
from upmsp.pareto.timing.conflicts import conflicts, soonest
from upmsp.problem.check import check_sequences
from upmsp.problem.instance import Instance
from upmsp.search.run import Run
from upmsp.solvers.own.inbox import Entry
from upmsp.solvers.own.terms import RunFailed

SNAPSHOT_SPACING = 1.1
_LEAST_SPACING = 0.002  # Seconds.
_BATCH_BYTES = 2**17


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
    times = soonest(shop, rules, plan)
    return bool((times["is_forbidden"] | (times["end"] > np.minimum(rules.deadlines, shop.horizon))).any())


def _place(entry: Entry) -> str:
    return f"solution {entry.number:,}, at {entry.seconds:.2f} s"
