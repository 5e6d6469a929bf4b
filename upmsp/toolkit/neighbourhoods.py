"""The parts that search whole neighbourhoods: the paper's local search, and all insertions of one job."""

import itertools
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.options import check_integer
from upmsp.pareto.archive import PlanArchive
from upmsp.search.moves import NEIGHBOURHOODS
from upmsp.search.run import SolverRun
from upmsp.toolkit.archive import Archive, packed_in
from upmsp.toolkit.population import Population, plans_in, population_of
from upmsp.toolkit.run import Run, check_run, plain_run
from upmsp.toolkit.solution import Solution


def local_search(run: Run, archive: Archive, neighbourhoods: str = "both") -> int:
    """Improve an archive by the paper's Pareto local search, hand it to the run, and return the neighbours searched.

    It adds every swap of every solution that it has not visited, also of those that this brings in, and then likewise
    every insertion. Solutions that the insertions bring in keep their swaps for the next call. `neighbourhoods` may
    instead be "swaps", "insertions" or "none".

    Bounds rule out most neighbours without timing them, and never one that would add to the front. Each counts as an
    evaluation. The search uses the run's threads, and its outcome does not depend on their number. When the run is
    exhausted it ends at once, and keeps what it has found.

    >>> import upmsp
    >>> from upmsp.toolkit import construct
    >>> run = Run(upmsp.generate(10, 2), evaluations=10**6)
    >>> archive = Archive(run.instance, construct(run, 1))
    >>> while local_search(run, archive):  # This ends at a Pareto local optimum.
    ...     pass
    >>> archive.dominates(archive.best_by().with_swap(0, 1))
    True
    """
    plain_run(run, "local_search")
    kinds = kinds_of(neighbourhoods)
    packed, is_in_time = packed_in(run.instance, "the archive", archive), not run.exhausted
    with run._local_searches.borrowed() as search:
        before = search.neighbours
        archive._packed = search.improve(packed, kinds)
        neighbours = search.neighbours - before
    run._hand_in(archive._packed, is_in_time=is_in_time)
    return neighbours


def best_insertions(run: Run, solutions: Any, job: int) -> Population:
    """Put a job in every eligible place of some solutions, and return the results that are not dominated.

    A solution that has the job already gives it up first. The solutions may be partial, if all then lack the same jobs.
    So calling this for each missing job in turn rebuilds them for all makespans at once, where
    `Solution.with_best_insertion` serves one. The results are in order of makespan, and are not handed to the run.

    Each place counts as an evaluation, and is screened as in `local_search`. Under working hours or hard limits each is
    timed in full: the population is empty if all break a limit, and places are left out once the time is up.

    >>> import upmsp
    >>> run = Run(upmsp.generate(10, 2), evaluations=10**6)
    >>> solutions = Solution(run.instance)
    >>> for job in range(10):
    ...     solutions = best_insertions(run, solutions, job)
    >>> run.add(solutions), len(run.archive) == len(solutions)
    (True, True)
    """
    check_run(run)
    instance = run.instance
    check_integer("the job", job, 0, instance.n_jobs - 1)
    given = population_of(instance, plans_in(instance, solutions))
    if not len(given):
        return given
    starts = [solution.with_best_insertion(job) for solution in given]
    plans = np.array([start._plan for start in starts])
    lacking = [sorted(plan[plan[instance.n_machines] :].tolist()) for plan in plans]
    if lacking.count(lacking[0]) < len(lacking):
        other = next(index for index, jobs in enumerate(lacking) if jobs != lacking[0])
        raise InputError(f"solutions 0 and {other} lack different jobs, so their curves cannot be compared")
    machines = np.flatnonzero(instance.eligible[:, job])
    run._run.budget.spend((plans[:, machines + 1] - plans[:, machines]).sum() + len(plans) * (len(machines) - 1))
    if instance.rules:
        return population_of(instance, _time_all_insertions(run._run, starts, job).plans)
    with run._local_searches.borrowed() as search:
        return population_of(instance, search.reinsert(plans, job).plans)


def kinds_of(neighbourhoods: str) -> int:
    """Return the kinds of move that a user's name for neighbourhoods stands for, or raise an InputError."""
    if not isinstance(neighbourhoods, str) or neighbourhoods not in NEIGHBOURHOODS:
        raise InputError(f"neighbourhoods must be one of {', '.join(NEIGHBOURHOODS)}, not {neighbourhoods!r:.40}")
    return NEIGHBOURHOODS[neighbourhoods]


def _time_all_insertions(run: SolverRun, solutions: list[Solution], job: int) -> PlanArchive:
    """Return the archive of the solutions with a job of theirs in each eligible place, or in some if the run halts."""
    archive = PlanArchive.of(run.timer, np.array([solution._plan for solution in solutions]))
    for solution, machine in itertools.product(solutions, np.flatnonzero(run.instance.eligible[:, job]).tolist()):
        for position in range(len(solution.without(job).jobs_on(machine)) + 1):
            if run.budget.halt[0]:
                return archive
            archive = archive.with_plans(run.timer, solution.with_insertion(job, machine, position)._plan[None])
    return archive
