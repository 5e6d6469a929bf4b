"""The default solver: simulated annealing under deadlines that move along the front. See also docs/anneal.md.

Start reading at `epochs.search_plain`. In each epoch, `planner` decides how many tasks of each kind to run,
`task_chooser` where on the front each aims, and `task_builder` its temperatures, penalties and windows, from the scales
in `shop_statistics`. `tasks` and `task_pool` run them on threads. A task calls the kernel in `stages`, which cuts
windows (`window/`), cools each (`cooling`), and accepts or rejects (`metropolis`) the moves of `moves/`. Shops with
working hours or hard limits, and replans, go to `clocked/`, which uses this search for its drafts.

Terms that the modules share:

- The *short end* of the front has the least makespan, and the *cheap end* the least TWET.
- A *task* is one anneal on one thread. It runs *stages*, each with one deadline and one cooling schedule.
- A *window* is the part of a plan that is being annealed: a *slice* of the jobs of each of some machines.
- *Effort* is work in about nanoseconds of one thread. Each operation adds a fixed amount, so a seed repeats.
- *Heat* multiplies a task's first temperature. A heat of 1 *melts* a plan: little of its order survives.
- A machine's *value* is what annealing minimises: its TWET, plus penalties and prices.
"""

from upmsp.pareto.timing.plans import to_sequences
from upmsp.pareto.timing.timer import schedule_of
from upmsp.problem.generator import generate
from upmsp.problem.time.hours import Hours
from upmsp.search.budget import Budget
from upmsp.search.local_search import warm_up_local_search
from upmsp.search.run import SolverRun
from upmsp.search.stream import new_stream
from upmsp.solvers.anneal.epochs import search_plain
from upmsp.solvers.anneal.merging import merge
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.starts import shaken
from upmsp.solvers.anneal.weights import heaviest_paid
from upmsp.solvers.solver import Solver


def prepare(run: SolverRun) -> None:
    """Load scipy before the clock starts, if the run is a replan that will need it."""
    if run.replan:
        from upmsp.solvers.anneal.clocked.replanning import Relabelling  # Plain shops start sooner without it.

        Relabelling(run)


def search(run: SolverRun, parameters: Parameters) -> None:
    """Anneal until the run's budget is spent: by `clocked` for an instance with rules or a replan, else by `epochs`."""
    if run.instance.rules or run.replan:
        from upmsp.solvers.anneal.clocked.search import ClockedSearch  # Plain shops start sooner without it.

        ClockedSearch(run, parameters).solve()
    else:
        search_plain(run, parameters)


def warm_up() -> None:
    """Compile or load every kernel for plain shops, including those that only longer runs or other shapes need."""
    run = SolverRun(generate(6, 2), Budget(evaluations=300))
    search(run, Parameters())
    plan = run.archive.plans[0]
    merge(run.shop, plan, plan, shaken(run.shop, plan, 1, new_stream(0)), plan.copy())
    heaviest_paid(run.shop, plan, run.shop.horizon)
    warm_up_local_search()
    run.pool.shutdown()


def warm_up_rules() -> None:
    """Compile or load the kernels that only working hours, hard limits and replans need."""
    run = SolverRun(generate(6, 2).replace(hours=Hours(closed=[(1, 2)])), Budget(evaluations=1000))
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
