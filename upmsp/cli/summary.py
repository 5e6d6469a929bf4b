"""A result in a few lines, from which the user can choose a makespan."""

import itertools
import math
from collections import Counter
from typing import TYPE_CHECKING

from upmsp.cli.console import say
from upmsp.phrases import counted, figure, gap_text, listed, shown

if TYPE_CHECKING:
    from upmsp.pareto.result import Result

_SHARES_OF_RANGE = (0.05, 0.15, 0.3, 0.6)  # denser at the short end, where TWET falls fastest


def say_run(result: "Result") -> None:
    """What the search did, and how far its front can be trusted."""
    from upmsp.pareto.result import run_in_words

    say(run_in_words(result))
    say_trust(result)


def say_trust(result: "Result") -> None:
    from upmsp.pareto.result import INTERRUPTED_FRONT, missed_limit_in_words, verdict

    if result.interrupted:
        say(INTERRUPTED_FRONT)
    if result.bound and result.bound.interrupted:
        say("Interrupted: this is the bound found so far.")
    say(verdict(result))
    if missed := missed_limit_in_words(result):
        say(f"upmsp: warning: {missed}")


def say_front(result: "Result") -> None:
    """The ends of the front and a few points between them."""
    from upmsp.pareto.bound import gap
    from upmsp.pareto.result import proven_ranges_in
    from upmsp.problem.time.calendar import time_text

    calendar, bound = result.front.calendar, result.bound
    say(f"{'makespan':>14}  {'TWET':>14}" + f"  {'gap':>7}" * bool(bound) + "  ends" * bool(calendar))
    ranges = proven_ranges_in(result.details)
    for makespan, exact in _sample(result).items():
        date = f"  {time_text(calendar, exact, math.ceil)}" if calendar else ""
        twet = result.front.twet_at(makespan)
        is_proven = not twet or any(first <= makespan and (last is None or makespan <= last) for first, last in ranges)
        text = "proven" if is_proven else bound and gap_text(gap(bound, result.front, makespan))
        saving = f"  {text:>7}" if bound else ""
        say(f"{figure(makespan):>14}  {figure(twet):>14}{saving}{date}")
    if bound:
        say("No schedule that ends by such a makespan can be cheaper by more than the gap.")


def _sample(result: "Result") -> dict[float, float]:
    """Return makespans with distinct costs, keyed by what is printed: each rounded up, so that it can be asked for."""
    front, scale = result.front, result.instance.time_scale if result.instance else 1
    shortest, longest = front.ideal[0], front.nadir[0]
    if result.details.get("max_makespan_met"):
        longest = min(longest, result.details["max_makespan"])
    makespans = {shortest, longest}
    for share in _SHARES_OF_RANGE:
        makespan = min(longest, math.ceil((shortest + share * (longest - shortest)) * scale) / scale)
        if piece := front.piece_at(makespan):
            makespans.add(min(makespan, piece.end[0]))
    return {float(figure(makespan, math.ceil)): makespan for makespan in sorted(makespans)}


if TYPE_CHECKING:
    from upmsp.problem.schedule import Schedule

_MOST_LINES = 12


def say_moves(schedule: "Schedule") -> None:
    from upmsp.problem.replanning.replan import NEW, OTHER_MACHINE, OTHER_START
    from upmsp.problem.time.calendar import length_text, time_text

    if not (replan := schedule.replan):
        return
    calendar = schedule.instance.calendar
    changes = {each.job: replan.change_of(each.job, each.machine, each.start) for each in schedule.operations}
    counts = Counter(changes.values())
    say(
        f"Against the previous schedule, the one that ends at {time_text(calendar, schedule.makespan)} keeps "
        f"{counted(counts[''], 'job')} ({len(replan.pinned):,} pinned), and moves {counts[OTHER_MACHINE]:,} to "
        f"another machine and {counts[OTHER_START]:,} to another time."
    )
    moved = [each for each in schedule.operations if changes[each.job] in (OTHER_MACHINE, OTHER_START)]
    for each in sorted(moved, key=lambda each: each.start)[:_MOST_LINES]:
        before, machine = replan.before[each.job], f"{shown(each.machine)}, " * (changes[each.job] == OTHER_MACHINE)
        was = f"{shown(before.machine)}, {time_text(calendar, before.start)}"
        say(f"  {shown(each.job)}: from {was} to {machine}{time_text(calendar, each.start)}")
    if len(moved) > _MOST_LINES:
        say(f"  and {len(moved) - _MOST_LINES:,} more: see the schedule's column `moved`")
    for job, (machine, *times, _) in itertools.islice(replan.floor.running.items(), _MOST_LINES):
        whole, left = (length_text(calendar, time) for time in times)
        rest = f"with {left} of its {whole} left" if times[1] else "and only has to be finished off"
        say(f"  {shown(job)} is running on {shown(machine)}, {rest}")
    new = [job for job, change in changes.items() if change == NEW]
    for title, jobs in (("New", new), ("Finished", replan.finished), ("Cancelled or finished early", replan.cancelled)):
        if jobs:
            say(f"  {title}: {listed(jobs)}")
