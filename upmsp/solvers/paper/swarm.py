"""Lines 6 to 23 of Algorithm 4: each particle moves towards its global and its personal best.

A particle is a plan, and those two are its guides. Each is the solution whose part of an archive's front is nearest to
the particle's curve: the global archive's, or the particle's own. Distances are measured with both objectives scaled to
the global front's range. `mopso` calls `move_swarm`.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import int64, is_set, record, unchecked
from upmsp.pareto.envelope import Lines, undercuts
from upmsp.pareto.timing.curve import CurveSpace, curve_space, trace_curve
from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import copy_plan, machine_of, plan_size, relocate
from upmsp.search.stream import uniform
from upmsp.solvers.paper.packed_archives import PackedArchives, lines_of

# A move puts a job where the guide has it. Higher priorities are applied first.
_MOVE = record("job", "machine", "position", "priority")
_GLOBAL, _PERSONAL = range(2)  # These index a particle's two guides.
# A piece of a curve in scaled units, from (left, high) to (right, low).
_SEGMENT = np.dtype(
    [*((name, np.float64) for name in ("left", "high", "right", "low")), ("owner", np.int64)], align=True
)
_EQUAL_SHARE, _EQUAL_NEAR_ZERO = 1e-9, 1e-24  # Squared distances that differ by less count as equal.
_SURELY_FURTHER = 1e-6  # This margin is far above rounding, and above those two.


class Swarm(NamedTuple):
    """The particles' plans, the chances of their moves, and working memory."""

    particles: np.ndarray
    searchable: np.ndarray  # [particle]: whether its local search has work to do.
    global_probability: float
    personal_probability: float
    stream: np.ndarray
    moves: np.ndarray  # [guide, move]
    places: np.ndarray  # [job]: where the moving particle has it.
    previous: np.ndarray  # That particle's plan before its move.
    curve: np.ndarray  # Its segments.
    space: CurveSpace


def new_swarm(shop: Shop, particles: np.ndarray, gprob: float, pprob: float, stream: np.ndarray) -> Swarm:
    """Return a swarm of the plans' copies. `gprob` and `pprob` are the chances of moves to the global and own best."""
    space = curve_space(shop)
    return Swarm(
        particles=particles.copy(),
        searchable=np.zeros(len(particles), np.bool_),
        global_probability=float(gprob),
        personal_probability=float(pprob),
        stream=stream,
        moves=np.zeros((2, shop.n_jobs), _MOVE),
        places=np.zeros(shop.n_jobs, _MOVE),
        previous=particles[0].copy(),
        curve=np.zeros(len(space.lines), _SEGMENT),
        space=space,
    )


@kernel
def move_swarm(
    shop: Shop, swarm: Swarm, archives: PackedArchives, most: int, halt: np.ndarray
) -> tuple[int, int, bool]:
    """Run iterations until a particle's archive would gain or has something to search, or `most` particles have moved.

    Any other iteration of Algorithm 4 leaves all archives as they are. `archives` holds each particle's own, then the
    global one. The particles change in place, and `swarm.searchable` marks those that need a local search. Returns the
    number of iterations begun, the number of particles moved, and whether none can ever move again.
    """
    bare_shop, bare_swarm, plans, size = (
        unchecked(shop),
        unchecked(swarm),
        unchecked(archives).plans,
        len(swarm.particles),
    )
    scale = _scale_of(lines_of(archives, size))
    segments, first = np.empty(len(archives.lines), _SEGMENT), np.zeros(size + 2, np.int64)
    for index in range(size + 1):
        begin, end = archives.first_line[index], archives.first_line[index + 1]
        first[index + 1] = _to_segments(unchecked(archives).lines, begin, end, scale, segments, first[index])
    guides, can_move = np.empty((size, 2), np.int64), np.ones(size, np.bool_)
    for particle in range(size):
        _choose_guides(bare_shop, bare_swarm, particle, archives, scale, segments, first, guides)
        bare_swarm.searchable[particle] = archives.unvisited[particle]
    iterations = moved = 0
    while moved < most and not is_set(halt):
        iterations += 1
        found, converged = False, True
        for particle in range(size):
            if can_move[particle] and moved < most:
                global_best, personal_best = plans[guides[particle, _GLOBAL]], plans[guides[particle, _PERSONAL]]
                can_move[particle], changed = _move_particle(
                    bare_shop, bare_swarm, bare_swarm.particles[particle], global_best, personal_best
                )
                if changed:
                    moved += 1
                    bare_swarm.searchable[particle] |= _choose_guides(
                        bare_shop, bare_swarm, particle, archives, scale, segments, first, guides
                    )
            found |= bare_swarm.searchable[particle]
            converged &= not can_move[particle]
        if found or converged:
            return iterations, moved, not found
    return iterations, moved, False


@inline
def _scale_of(front: Lines) -> tuple[float, float]:
    """Return the factors that make a front's range 1 in makespan and in cost. A single point is scaled by its size."""
    lines, last = front.lines, front.lines[front.size - 1]
    shortest, longest = lines[0].numerator, last.numerator / last.denominator
    highest, lowest = lines[0].intercept - lines[0].slope * shortest, last.intercept
    if highest == lowest:
        return 1 / shortest, 1 / max(highest, 1)
    return 1 / (longest - shortest), 1 / (highest - lowest)


@inline
def _choose_guides(
    shop: Shop,
    swarm: Swarm,
    particle: int,
    archives: PackedArchives,
    scale: Any,
    segments: Any,
    first: Any,
    guides: Any,
) -> bool:
    """Store in `guides[particle]` the plans nearest to a particle's curve in the global archive and in its own.

    They are indices into `archives.plans` (lines 7 to 10). Archive i has `segments[first[i] : first[i + 1]]`, whose
    makespans and costs are multiplied by `scale`. Returns whether the particle's curve would add to its own archive.
    """
    size = trace_curve(shop, swarm.particles[particle], int64(0), swarm.space)
    count = _to_segments(swarm.space.lines, int64(0), size, scale, swarm.curve, int64(0))
    for guide, archive in enumerate((len(guides), particle)):
        owner = _nearest_owner(swarm.curve, count, segments, first[archive], first[archive + 1])
        guides[particle, guide] = archives.first_plan[archive] + owner
    return undercuts(swarm.space.lines, size, lines_of(archives, particle))


@routine
def _move_particle(shop: Shop, swarm: Swarm, plan: Any, global_best: Any, personal_best: Any) -> tuple[bool, bool]:
    """Do lines 11 to 22: move a plan in place towards its global best, and then towards its personal best.

    Returns whether there was any move to draw, and whether the plan changed.
    """
    for machine in range(shop.n_machines):
        for slot in range(plan[machine], plan[machine + 1]):
            swarm.places[plan[slot]].machine, swarm.places[plan[slot]].position = machine, slot - plan[machine]
    n_global, to_global = _draw_moves(shop, swarm, global_best, swarm.global_probability, swarm.moves[_GLOBAL])
    n_personal, to_personal = _draw_moves(
        shop, swarm, personal_best, swarm.personal_probability, swarm.moves[_PERSONAL]
    )
    copy_plan(shop, plan, swarm.previous)
    for index in range(n_global):
        _place_job(shop, plan, swarm.moves[_GLOBAL][index])
    for index in range(n_personal):
        _place_job(shop, plan, swarm.moves[_PERSONAL][index])
    changed = False
    for index in range(plan_size(shop)):
        changed |= plan[index] != swarm.previous[index]
    return to_global or to_personal, changed


@inline
def _draw_moves(shop: Shop, swarm: Swarm, guide: Any, probability: float, moves: Any) -> tuple[int, bool]:
    """Fill `moves` with moves of jobs to their places in the plan `guide`, each drawn with `probability`.

    Those between machines come first, and then the longest. `swarm.places` must describe the particle. Returns the
    number drawn, and whether any could have been.
    """
    count, possible = 0, False
    for machine in range(shop.n_machines):
        for slot in range(guide[machine], guide[machine + 1]):
            place, position = swarm.places[guide[slot]], slot - guide[machine]
            priority = abs(place.position - position) + shop.n_jobs * (place.machine != machine)
            possible |= priority > 0
            if priority > 0 and uniform(swarm.stream) < probability:
                index, count = count, count + 1
                while index > 0 and moves[index - 1].priority < priority:
                    moves[index] = moves[index - 1]
                    index -= 1
                move = moves[index]
                move.job, move.machine, move.position, move.priority = guide[slot], machine, position, priority
    return count, possible and probability > 0


@inline
def _place_job(shop: Shop, plan: Any, move: Any) -> None:
    """Move a job to the machine and position that a move gives, or to that machine's end if it has too few jobs."""
    slot = plan_size(shop) - 1
    while plan[slot] != move.job:
        slot -= 1
    source = machine_of(plan, slot)
    before = plan[move.machine] + move.position
    before += source == move.machine and before >= slot
    relocate(plan, slot, source, min(before, int64(plan[move.machine + 1])), move.machine)


@routine
def _to_segments(lines: Any, first: int, last: int, scale: tuple[float, float], segments: Any, size: int) -> int:
    """Append the scaled segments and lone points of `lines[first:last]` to `segments[:size]`. Return the new size."""
    for index in range(first, last):
        line = lines[index]
        if line.slope == 0 and index > first and lines[index - 1].owner == line.owner:
            continue
        following = lines[index + (line.slope > 0)]
        left, right = line.numerator / line.denominator, following.numerator / following.denominator
        segment = segments[size]
        segment.left, segment.high = left * scale[0], (line.intercept - line.slope * left) * scale[1]
        segment.right, segment.low = right * scale[0], (line.intercept - line.slope * right) * scale[1]
        segment.owner = line.owner
        size += 1
    return size


@routine
def _nearest_owner(curve: Any, size: int, front: Any, first: int, last: int) -> int:
    """Return the owner of the segment of `front[first:last]` that is nearest to `curve[:size]`. The first wins ties."""
    least, owner, start = _distance_cap(curve, size, front, first, last), 0, 0
    for index in range(first, last):
        segment = front[index]
        for other in range(start, size):
            # Both fall from left to right: what lies too far left or above now, does so for all later segments.
            left, above = max(segment.left - curve[other].right, 0.0), max(curve[other].low - segment.high, 0.0)
            if max(left, above) ** 2 >= least:
                start = other + 1
                continue
            right, under = max(curve[other].left - segment.right, 0.0), max(segment.low - curve[other].high, 0.0)
            if right**2 + under**2 >= least:
                break
            if (left + right) ** 2 + (above + under) ** 2 >= least:
                continue
            distance = _distance_between(segment, curve[other])
            if distance < least:
                least, owner = distance * (1 - _EQUAL_SHARE) - _EQUAL_NEAR_ZERO, segment.owner
    return owner


@inline
def _distance_cap(curve: Any, size: int, front: Any, first: int, last: int) -> float:
    """Return a little more than the least squared distance from a curve to a front, with which to start the search.

    It is the least between corners that face each other along a diagonal.
    """
    least, other = np.inf, 0
    for index in range(first, last):
        corner = front[index]
        while other + 1 < size and curve[other].left - curve[other].high < corner.left - corner.high:
            other += 1
        least = min(least, (curve[other].left - corner.left) ** 2 + (curve[other].high - corner.high) ** 2)
    return least * (1 + _SURELY_FURTHER) + _SURELY_FURTHER**2


@inline
def _distance_between(a: Any, b: Any) -> float:
    """Return the squared distance between a segment of a curve and one of a front, which are taken not to cross.

    They cannot if the front includes the curve.
    """
    return min(
        min(_distance_to_point(a, b.left, b.high), _distance_to_point(a, b.right, b.low)),
        min(_distance_to_point(b, a.left, a.high), _distance_to_point(b, a.right, a.low)),
    )


@inline
def _distance_to_point(segment: Any, x: float, y: float) -> float:
    """Return the squared distance from the point (x, y) to a segment."""
    run, fall, x, y = segment.right - segment.left, segment.low - segment.high, x - segment.left, y - segment.high
    along = min(max((x * run + y * fall) / max(run * run + fall * fall, 1e-300), 0.0), 1.0)
    return (x - along * run) ** 2 + (y - along * fall) ** 2
