"""A result in a few lines, from which the user can choose a makespan."""

import math
from typing import TYPE_CHECKING

from upmsp.cli.console import say
from upmsp.phrases import figure, gap_text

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
