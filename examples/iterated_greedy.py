"""An iterated greedy search, which upmsp does not have. It takes working hours and hard limits too.

Each task picks a makespan along the front, and improves the best solution for it. A step takes a few random jobs out,
puts each back in its best place, and keeps the outcome unless it is worse.
"""

import numba
import numpy as np

from upmsp.toolkit import Run, Solution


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
        run.spend(removed * best.n_jobs)  # About so many places were judged.
    return best


def first_solution(run: Run) -> Solution:
    """Insert the jobs by due date. On a shop too large for the time, the last ones are merely appended."""
    solution, instance = Solution(run.instance), run.instance
    for job in np.argsort([job.due_latest for job in instance.jobs]):
        if run.fraction < 0.5:
            solution = solution.with_best_insertion(job)
        else:
            machine = min(np.flatnonzero(instance.eligible[:, job]), key=lambda each: len(solution.jobs_on(each)))
            solution = solution.with_insertion(job, machine, len(solution.jobs_on(machine)))
    return solution


def search(run: Run, removed: int = 4, steps: int = 50, tasks: int = 8, beyond: float = 0.1) -> None:
    """Improve the front until the run is exhausted. Targets reach a share `beyond` past either of its ends."""
    run.add(first := first_solution(run))
    archive, removed = run.archive, min(removed, first.n_jobs)

    def task(rng: np.random.Generator) -> Solution:
        if not archive:  # No solution has kept the hard limits yet.
            return improve(run, first, np.inf, removed, steps, rng)
        if run.exhausted:
            return archive[0]
        target = rng.uniform(archive[0].least_makespan() * (1 - beyond), archive[-1].curve()[-1, 0] * (1 + beyond))
        return improve(run, archive.best_by(target), target, removed, steps, rng)

    while not run.exhausted:
        steps = min(steps, (run.evaluations_left - tasks) // (tasks * removed * first.n_jobs))
        if steps < 1:
            return
        run.add(run.map(task, run.rng.spawn(tasks)))
