"""The lines that commands print about a result: the run, a sample of its front, and what a replan has moved."""

import itertools
import math
from collections import Counter
from typing import TYPE_CHECKING

from upmsp.cli.console import WARNING, say
from upmsp.phrases import counted, figure, gap_text, listed, shown

if TYPE_CHECKING:
    from upmsp.pareto.result import Result
    from upmsp.problem.schedule import Schedule

_SHARES_OF_RANGE = (0.05, 0.15, 0.3, 0.6)
"""Where the front is sampled between its ends: more densely at the short end, where TWET falls fastest."""

_MOST_LINES = 12
"""How many moved jobs are listed, and how many running ones."""


def say_run(result: "Result") -> None:
    """Print what the search did, and how far its front can be trusted."""
    from upmsp.pareto.result import run_in_words

    say(run_in_words(result))
    say_trust(result)


def say_trust(result: "Result") -> None:
    """Print how far a front can be trusted: whether it is proven, bounded or interrupted, or misses its limit."""
    from upmsp.pareto.result import INTERRUPTED_FRONT, missed_limit_in_words, verdict

    if result.interrupted:
        say(INTERRUPTED_FRONT)
    if result.bound and result.bound.interrupted:
        say("Interrupted: this is the bound found so far.")
    say(verdict(result))
    if missed := missed_limit_in_words(result):
        say(f"{WARNING}{missed}")


def say_front(result: "Result") -> None:
    """Print the ends of the front and a few points between them, from which the user can choose a makespan."""
    from upmsp.pareto.bound import gap
    from upmsp.pareto.result import proven_ranges_in
    from upmsp.problem.time.calendar import time_text

    calendar, bound = result.front.calendar, result.bound
    gap_heading = f"  {'gap':>7}" if bound else ""
    date_heading = "  ends" if calendar else ""
    say(f"{'makespan':>14}  {'TWET':>14}{gap_heading}{date_heading}")
    ranges = proven_ranges_in(result.details)
    for makespan, exact in _sampled_makespans(result).items():
        date = f"  {time_text(calendar, exact, math.ceil)}" if calendar else ""
        twet = result.front.twet_at(makespan)
        saving = ""
        if bound:
            is_proven = any(first <= makespan and (last is None or makespan <= last) for first, last in ranges)
            text = "proven" if is_proven or not twet else gap_text(gap(bound, result.front, makespan))
            saving = f"  {text:>7}"
        say(f"{figure(makespan):>14}  {figure(twet):>14}{saving}{date}")
    if bound:
        say("No schedule that ends by such a makespan can be cheaper by more than the gap.")


def say_moves(schedule: "Schedule") -> None:
    """Print how a replanned schedule differs from the previous one. Print nothing for any other schedule."""
    from upmsp.problem.replanning.replan import NEW, OTHER_MACHINE, OTHER_START
    from upmsp.problem.time.calendar import length_text, time_text

    if not (replan := schedule.replan):
        return
    calendar = schedule.instance.calendar
    changes = {
        operation.job: replan.change_of(operation.job, operation.machine, operation.start)
        for operation in schedule.operations
    }
    counts = Counter(changes.values())
    say(
        f"Against the previous schedule, the one that ends at {time_text(calendar, schedule.makespan)} keeps "
        f"{counted(counts[''], 'job')} ({len(replan.pinned):,} pinned), and moves {counts[OTHER_MACHINE]:,} to "
        f"another machine and {counts[OTHER_START]:,} to another time."
    )
    moved = [operation for operation in schedule.operations if changes[operation.job] in (OTHER_MACHINE, OTHER_START)]
    for operation in sorted(moved, key=lambda operation: operation.start)[:_MOST_LINES]:
        before = replan.before[operation.job]
        machine = f"{shown(operation.machine)}, " if changes[operation.job] == OTHER_MACHINE else ""
        was = f"{shown(before.machine)}, {time_text(calendar, before.start)}"
        say(f"  {shown(operation.job)}: from {was} to {machine}{time_text(calendar, operation.start)}")
    if len(moved) > _MOST_LINES:
        say(f"  and {len(moved) - _MOST_LINES:,} more: see the schedule's column `moved`")
    for job, running in itertools.islice(replan.floor.running.items(), _MOST_LINES):
        whole, left = length_text(calendar, running.whole), length_text(calendar, running.left)
        rest = f"with {left} of its {whole} left" if running.left else "and only has to be finished off"
        say(f"  {shown(job)} is running on {shown(running.machine)}, {rest}")
    new = [job for job, change in changes.items() if change == NEW]
    for title, jobs in (("New", new), ("Finished", replan.finished), ("Cancelled or finished early", replan.cancelled)):
        if jobs:
            say(f"  {title}: {listed(jobs)}")


def _sampled_makespans(result: "Result") -> dict[float, float]:
    """Return a few makespans with distinct costs, each keyed by the number that is printed for it.

    That number is rounded up, so that asking for it gives a schedule that is no dearer than the table says.
    """
    front = result.front
    scale = result.instance.time_scale if result.instance else 1
    shortest, longest = front.ideal[0], front.nadir[0]
    if result.details.get("max_makespan_met"):
        longest = min(longest, result.details["max_makespan"])
    makespans = {shortest, longest}
    for share in _SHARES_OF_RANGE:
        makespan = min(longest, math.ceil((shortest + share * (longest - shortest)) * scale) / scale)
        if piece := front.piece_at(makespan):
            makespans.add(min(makespan, piece.end[0]))
    return {float(figure(makespan, math.ceil)): makespan for makespan in sorted(makespans)}
