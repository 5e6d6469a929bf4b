"""The parts that search whole neighbourhoods: the paper's local search, and all insertions of one job."""

import itertools
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.options import check_integer
from upmsp.pareto.archive import PlanArchive
from upmsp.search.moves import NEIGHBOURHOODS
from upmsp.toolkit.archive import Archive, packed_in
from upmsp.toolkit.population import Population, plans_in, population_of
from upmsp.toolkit.run import Run, check_run, plain_run
from upmsp.toolkit.solution_kernels import promising_insertions


def local_search(run: Run, archive: Archive, neighbourhoods: str = "both") -> int:
    """Improve an archive by the paper's Pareto local search, hand it to the run, and return the neighbours searched.

    It adds every swap of every solution that it has not visited, also of those that this brings in, and then likewise
    every insertion. Solutions that the insertions bring in keep their swaps for the next call. `neighbourhoods` may
    instead be "swaps", "insertions" or "none".

    Bounds rule out most neighbours without timing them, and never one that would add to the front. Each counts as an
    evaluation. The search uses the run's threads, and its outcome does not depend on their number. When the run is
    exhausted it ends at once, and keeps what it has found. `run.details["local_searches"]` counts those that had
    something to search and finished.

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
        improved = search.improve(packed, kinds)
        neighbours = search.neighbours - before
    archive._update(packed, improved)
    is_finished = improved is not packed and not run.exhausted
    with run._lock:
        run.details["local_searches"] = run.details.get("local_searches", 0) + is_finished
    run._hand_in(improved, is_in_time=is_in_time)
    return neighbours


def best_insertions(run: Run, solutions: Any, job: int) -> Population:
    """Put a job in every eligible place of some solutions, and return the results that are not dominated.

    A solution that has the job already gives it up first. The solutions may be partial, if all then lack the same jobs.
    So calling this for each missing job in turn rebuilds them for all makespans at once, where
    `Solution.with_best_insertion` serves one. The results are in order of makespan, and are not handed to the run.

    Each place counts as an evaluation, and takes about as long as the curve of its machine alone. The population is
    empty if every place breaks a hard limit. When the run is exhausted it stops trying places, and returns the best so
    far. So a solution that is being rebuilt is still completed, but poorly.

    >>> import upmsp
    >>> from upmsp.toolkit import Solution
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
    lacking = [{job, *solution.missing().tolist()} for solution in given]
    if lacking.count(lacking[0]) < len(lacking):
        other = next(index for index, jobs in enumerate(lacking) if jobs != lacking[0])
        raise InputError(f"solutions 0 and {other} lack different jobs, so their curves cannot be compared")
    budget = run._run.budget
    tables: list[np.ndarray] = []
    for solution, machine in itertools.product(given, np.flatnonzero(instance.eligible[:, job]).tolist()):
        left = 0 if budget.exhausted else budget.evaluations_left
        if tables and not left and len(PlanArchive.of(run._run.timer, np.concatenate(tables))):
            break
        plans, places = promising_insertions(solution, int(job), machine, left, budget.halt)
        budget.spend(min(places, left))
        tables.append(plans)
    return population_of(instance, PlanArchive.of(run._run.timer, np.concatenate(tables)).plans)


def kinds_of(neighbourhoods: str) -> int:
    """Return the kinds of move that a user's name for neighbourhoods stands for, or raise an InputError."""
    if not isinstance(neighbourhoods, str) or neighbourhoods not in NEIGHBOURHOODS:
        raise InputError(f"neighbourhoods must be one of {', '.join(NEIGHBOURHOODS)}, not {neighbourhoods!r:.40}")
    return NEIGHBOURHOODS[neighbourhoods]
