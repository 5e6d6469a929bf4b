"""Lines 6 to 26 of Algorithm 4: each particle moves towards its global and its personal best.

A particle is a plan, and those two are its guides. Each is the solution whose part of an archive's front is nearest to
the particle's curve: the global archive's, or the particle's own. Distances are measured with both objectives scaled to
the global front's range. Most iterations change no archive, so the kernel runs through those without returning to
Python.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import int64, is_set, record, unchecked
from upmsp.errors import InputError
from upmsp.options import check_number
from upmsp.pareto.envelope import undercuts
from upmsp.pareto.nearest import SEGMENT, nearest_segment, scale_of, to_segments
from upmsp.pareto.timing.curve import CurveSpace, curve_space, trace_curve
from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import copy_plan, machine_of, plan_size, relocate
from upmsp.search.stream import new_stream, uniform
from upmsp.toolkit.archive import Archive
from upmsp.toolkit.neighbourhoods import kinds_of
from upmsp.toolkit.packed_archives import (
    PackedArchives,
    add_plans,
    checked_archives,
    iterations_a_call,
    lines_of,
    pack,
    unpack_gains,
)
from upmsp.toolkit.population import Population, complete_plans_in, population_of
from upmsp.toolkit.run import Run, plain_run

# A move puts a job where the guide has it. Higher priorities are applied first.
_MOVE = record("job", "machine", "position", "priority")
_GLOBAL, _PERSONAL = range(2)  # These index a particle's two guides.
_ITERATIONS_A_CALL = 2000  # Progress is reported between calls of the kernel.


class Swarm:
    """Lines 6 to 26 of MOPSO-LS, the paper's Algorithm 4, on `particles` and a list of their `personal` archives.

    In an iteration each particle takes two guides: the solutions that are `Archive.nearest` to it in the run's archive
    and in its own. It puts each job where the first guide has it with the chance `gprob`, and then likewise for the
    second with `pprob`. Each particle that has moved counts as an evaluation. Give the `neighbourhoods` that you give
    to `local_search`, so that the swarm knows when that has work to do.

    >>> import upmsp
    >>> from upmsp.toolkit import construct, local_search
    >>> run = Run(upmsp.generate(10, 2), evaluations=10**6)
    >>> particles = construct(run, 5)
    >>> swarm = Swarm(run, particles, [Archive(run.instance, particle) for particle in particles])
    >>> while not (run.exhausted or swarm.converged):
    ...     for archive in swarm.move():
    ...         neighbours = local_search(run, archive)
    >>> len(swarm.particles), swarm.iterations > 1
    (5, True)
    """

    def __init__(
        self,
        run: Run,
        particles: Any,
        personal: list[Archive],
        gprob: float = 0.4,
        pprob: float = 0.8,
        neighbourhoods: str = "both",
    ) -> None:
        solver_run = plain_run(run, "Swarm")
        check_chances(gprob, pprob)
        self._run, self._kinds = run, kinds_of(neighbourhoods)
        self._personal = checked_archives(run.instance, "personal", personal)
        if len(plans := complete_plans_in(run.instance, particles)) != len(personal):
            raise InputError(f"there are {len(plans)} particles, but {len(personal)} personal archives")
        if not len(solver_run.archive):
            raise InputError(
                "the run's archive is empty, so it cannot guide a swarm: add the particles to the run first"
            )
        self._state = new_swarm(solver_run.shop, plans, gprob, pprob, new_stream(solver_run.new_seed()))
        self._iterations, self._converged = 0, False
        self._lock = threading.Lock()

    @property
    def particles(self) -> Population:
        """The particles as they are now."""
        with self._lock:
            return population_of(self._run.instance, self._state.particles.copy())

    @property
    def iterations(self) -> int:
        """The number of iterations that are finished, which leaves out the latest until the swarm has converged."""
        return self._iterations if self._converged else max(0, self._iterations - 1)

    @property
    def converged(self) -> bool:
        """Whether the last `move` found each particle on both of its guides, so that nothing can change any more."""
        return self._converged

    def move(self) -> list[Archive]:
        """Run iterations until some personal archives need a local search, and return those. The caller hands them in.

        An archive needs one if it has gained its particle, or has a solution that is not yet visited. The list may be
        empty: if the swarm has converged, if the run is exhausted, and now and then to let it keep its trace. With
        `neighbourhoods="none"` no archive ever needs one, and gains that are not returned are handed to the run here.
        """
        run, state = self._run._run, self._state
        with self._lock:
            if run.budget.exhausted:
                return []
            before = [*(archive._packed for archive in self._personal), run.archive]
            archives = pack(before, self._kinds)
            iterations = iterations_a_call(_ITERATIONS_A_CALL, self._iterations, self._kinds)
            most = min(run.budget.evaluations_left, iterations * len(self._personal))
            iterations, moved, self._converged = move_swarm(run.shop, state, archives, most, run.budget.halt)
            run.budget.spend(moved)
            self._iterations += iterations
            for index, gained in unpack_gains(archives):
                if index < len(self._personal):
                    self._personal[index]._update(before[index], gained)
                else:
                    self._run._hand_in(gained, is_in_time=True)
            due = np.flatnonzero(state.searchable).tolist()
            for particle in due:
                self._personal[particle]._add_plans(state.particles[particle][None])
        return [self._personal[particle] for particle in due]


def check_chances(gprob: float, pprob: float) -> None:
    """Raise an InputError unless these are fit chances of a particle's moves."""
    check_number("gprob", gprob, 0, 1)
    check_number("pprob", pprob, 0, 1)


class SwarmState(NamedTuple):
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


def new_swarm(shop: Shop, particles: np.ndarray, gprob: float, pprob: float, stream: np.ndarray) -> SwarmState:
    """Return a swarm of the plans' copies. `gprob` and `pprob` are the chances of moves to the global and own best."""
    space = curve_space(shop)
    return SwarmState(
        particles=particles.copy(),
        searchable=np.zeros(len(particles), np.bool_),
        global_probability=float(gprob),
        personal_probability=float(pprob),
        stream=stream,
        moves=np.zeros((2, shop.n_jobs), _MOVE),
        places=np.zeros(shop.n_jobs, _MOVE),
        previous=particles[0].copy(),
        curve=np.zeros(len(space.lines), SEGMENT),
        space=space,
    )


@kernel
def move_swarm(
    shop: Shop, swarm: SwarmState, archives: PackedArchives, most: int, halt: np.ndarray
) -> tuple[int, int, bool]:
    """Run iterations until Python has to attend to an archive, the swarm converges, `most` particles move, or a halt.

    Particles are added to their own archives and to the global one while those have room. `swarm.searchable` marks the
    last iteration's, which may not have been added. Returns the same as `_move_until_needed`, for all the iterations.
    """
    iterations = moved = 0
    size = len(swarm.particles)
    while True:
        begun, count, converged = _move_until_needed(shop, swarm, archives, most - moved, halt)
        iterations, moved = iterations + begun, moved + count
        if converged or not archives.has_room or most - moved < size or is_set(halt):
            return iterations, moved, converged
        for particle in range(size):
            plans = swarm.particles[particle : particle + 1]
            if swarm.searchable[particle] and not (
                add_plans(shop, archives, particle, plans) and add_plans(shop, archives, size, plans)
            ):
                return iterations, moved, False


@routine
def _move_until_needed(
    shop: Shop, swarm: SwarmState, archives: PackedArchives, most: int, halt: np.ndarray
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
    scale = scale_of(lines_of(archives, size))
    segments, first = np.empty(len(archives.lines), SEGMENT), np.zeros(size + 2, np.int64)
    for index in range(size + 1):
        begin, end = archives.first_line[index], archives.first_line[index] + archives.n_lines[index]
        first[index + 1] = to_segments(unchecked(archives).lines, begin, end, scale, segments, first[index])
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
def _choose_guides(
    shop: Shop,
    swarm: SwarmState,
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
    count = to_segments(swarm.space.lines, int64(0), size, scale, swarm.curve, int64(0))
    for guide, archive in enumerate((len(guides), particle)):
        line = nearest_segment(swarm.curve, count, segments, first[archive], first[archive + 1])
        guides[particle, guide] = archives.first_plan[archive] + archives.lines[line].owner
    return undercuts(swarm.space.lines, size, lines_of(archives, particle))


@routine
def _move_particle(shop: Shop, swarm: SwarmState, plan: Any, global_best: Any, personal_best: Any) -> tuple[bool, bool]:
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
def _draw_moves(shop: Shop, swarm: SwarmState, guide: Any, probability: float, moves: Any) -> tuple[int, bool]:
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
