"""`anneal`: simulated annealing under deadlines that move along the front."""

from upmsp.pareto.timing.plans import to_sequences
from upmsp.pareto.timing.timer import schedule_of
from upmsp.problem.generator import generate
from upmsp.problem.time.hours import Hours
from upmsp.search.budget import Budget
from upmsp.search.local_search import warm_up_local_search
from upmsp.search.run import Run
from upmsp.search.stream import new_stream
from upmsp.solvers.anneal.epochs import search_plain
from upmsp.solvers.anneal.merging import merge
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.starts import shaken
from upmsp.solvers.anneal.weights import heaviest_paid
from upmsp.solvers.solver import Solver


def prepare(run: Run) -> None:
    """Load the library that a replan may need, before the clock starts."""
    if run.replan:
        from upmsp.solvers.anneal.clocked.replanning import Relabelling  # Plain shops start sooner without it.

        Relabelling(run)


def search(run: Run, parameters: Parameters) -> None:
    if run.instance.rules or run.replan:
        from upmsp.solvers.anneal.clocked.search import ClockedSearch  # Plain shops start sooner without it.

        ClockedSearch(run, parameters).solve()
    else:
        search_plain(run, parameters)


def warm_up() -> None:
    """Reach every kernel, including those that only longer runs or other shops need."""
    run = Run(generate(6, 2), Budget(evaluations=300))
    search(run, Parameters())
    plan = run.archive.plans[0]
    merge(run.shop, plan, plan, shaken(run.shop, plan, 1, new_stream(0)), plan.copy())
    heaviest_paid(run.shop, plan, run.shop.horizon)
    warm_up_local_search()
    run.pool.shutdown()


def warm_up_rules() -> None:
    """The same for the kernels that only hours, hard limits and replans need."""
    run = Run(generate(6, 2).replace(hours=Hours(closed=[(1, 2)])), Budget(evaluations=1000))
    search(run, Parameters())
    schedule_of(run.instance, to_sequences(run.archive.plans[0]))
    run.pool.shutdown()


SOLVER = Solver(
    Parameters,
    search,
    handles_rules=True,
    is_steered=True,
    prepare=prepare,
    warm_up=warm_up,
    warm_up_rules=warm_up_rules,
)
