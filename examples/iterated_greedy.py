"""An iterated greedy search, which upmsp does not have. It takes working hours and hard limits too.

Each task picks a makespan along the front, and improves the best solution for it. A step takes a few random jobs out,
puts each back in its best place, and keeps the outcome unless it is worse.
"""

import numba
import numpy as np

from upmsp.toolkit import Run, Solution

TASKS_A_THREAD = 2


@numba.njit(cache=True)
def score(solution: Solution, target: float) -> tuple[float, float]:
    """Return the makespan, which is the target if that can be met, and the least TWET there. Less is better."""
    makespan = max(target, solution.least_makespan())
    return makespan, solution.twet_at(makespan)


@numba.njit(nogil=True, cache=True)  # With `nogil`, the run's threads work at the same time.
def improve(run: Run, best: Solution, target: float, removed: int, steps: int, rng: np.random.Generator) -> Solution:
    """Destroy and rebuild a solution so many times, and return the best."""
    best_score = score(best, target)
    for _ in range(steps):
        if run.exhausted:
            break
        trial, jobs = best, np.full(removed, -1)
        while (jobs < 0).any():
            job = int(rng.random() * best.n_jobs)
            if job not in jobs:
                trial, jobs[jobs.argmin()] = trial.without(job), job
        for job in jobs:
            trial = trial.with_best_insertion(job, target)
        trial_score = score(trial, target)
        if trial_score <= best_score:
            best, best_score = trial, trial_score
    return best


def search(run: Run, removed: int = 4, steps: int = 100, beyond: float = 0.1) -> None:
    """Improve the front until the run is exhausted. Targets reach a share `beyond` past either of its ends."""
    first = Solution(run.instance)
    for job in np.argsort([job.due_latest for job in run.instance.jobs]):
        first = first.with_best_insertion(job)
    run.add(first)
    removed, tasks = min(removed, first.n_jobs), TASKS_A_THREAD * run.threads
    places = tasks * removed * first.n_jobs  # About so many places are judged in one step of all the tasks.

    def task(rng: np.random.Generator) -> Solution:
        archive = run.archive
        if not archive:  # No solution has kept the hard limits yet.
            return improve(run, first, np.inf, removed, steps, rng)
        shortest, longest = archive.best_by(0).least_makespan(), archive.best_by().curve()[-1, 0]
        target = rng.uniform(shortest * (1 - beyond), longest * (1 + beyond))
        return improve(run, archive.best_by(target), target, removed, steps, rng)

    while not run.exhausted and (steps := min(steps, (run.evaluations_left - tasks) // places)) > 0:
        run.add(run.map(task, run.rng.spawn(tasks)))
        run.spend(steps * places)
