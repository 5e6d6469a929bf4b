"""What a replan has changed."""

import itertools
from collections import Counter
from typing import TYPE_CHECKING

from upmsp.cli.console import say
from upmsp.phrases import counted, listed, shown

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
