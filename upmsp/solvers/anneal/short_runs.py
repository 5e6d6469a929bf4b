"""Short anneals within another solver's run: `exact` and the bound use them to get good plans to compare with."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from upmsp.options import LEAST_SECONDS, MOST_SECONDS
from upmsp.search.budget import Budget
from upmsp.search.run import SolverRun
from upmsp.solvers.anneal import search
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.shop_statistics import measure_shop
from upmsp.solvers.anneal.task_builder import TaskBuilder
from upmsp.solvers.anneal.tasks import PlainTaskPool, Task

_DRAFT_HEAT = 0.3  # Drafts are annealed at this heat, which is too low to lose their outline.
_AMPLE_EVALUATIONS = 1 / 6  # This times the jobs to the power below is usually ample for a whole front.
_AMPLE_POWER = 5
_MANY_JOBS = 1000  # From this many jobs on, only time limits a short run.
_ONE_END = 0.1  # A run with a focus gets this share of the evaluations for a whole front.


def search_briefly(run: SolverRun, seconds: float, multiple: float = 1) -> None:
    """Improve the run's front by annealing for at most `seconds`.

    On few jobs it stops sooner, after `multiple` times the evaluations that are usually ample.
    """
    with _short_run(run, seconds, multiple) as part:
        search(part, Parameters())


def finish_drafts(run: SolverRun, drafts: Mapping[int, np.ndarray], seconds: float) -> None:
    """Anneal plans that are roughly right for at most `seconds` in all, and add the results to the run's front.

    `drafts` maps deadlines in grid steps to plans. Each is annealed under its deadline, too coolly to lose its outline.
    Nothing is added if all weights are 0.
    """
    with _short_run(run, seconds) as part:
        stats = measure_shop(run.shop, part.rng)
        parameters = Parameters()
        pool, builder = PlainTaskPool(part, stats, parameters), TaskBuilder(part, stats, parameters)

        def tasks() -> Iterator[Task]:
            """Yield a task for each draft, with an even share of the effort that is left."""
            for done, (deadline, plan) in enumerate(drafts.items()):
                effort = pool.effort_left() * min(1, pool.n_workers / (len(drafts) - done))
                yield builder.minimise_twet([min(deadline, run.shop.horizon)], max(effort, 1), _DRAFT_HEAT, plan)

        if stats.weight:
            pool.run_tasks(tasks())


@contextmanager
def _short_run(run: SolverRun, seconds: float, multiple: float = 1) -> Iterator[SolverRun]:
    """Yield a sub-run that starts from the front of `run`, and merge its front back afterwards.

    Its budget is `seconds`, and unless the shop is large, `multiple` times the evaluations that are usually ample.
    """
    evaluations = multiple * _AMPLE_EVALUATIONS * run.shop.n_jobs**_AMPLE_POWER * (_ONE_END if run.focus else 1)
    ample = 1 + int(evaluations) if run.shop.n_jobs < _MANY_JOBS else None
    budget = Budget(float(np.clip(seconds, LEAST_SECONDS, MOST_SECONDS)), ample)
    with run.part(run.instance, budget) as part:
        part.limit = run.limit
        part.archive = run.archive
        yield part
    run.merge(part.archive)
