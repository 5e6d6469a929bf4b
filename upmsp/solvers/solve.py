"""`solve`, through which every algorithm is run: it checks the arguments, keeps the time and builds the result."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, cast

from upmsp.errors import InputError, warn
from upmsp.options import AN_INSTANCE, check_kind, check_number
from upmsp.pareto.result import Result, kept_schedule
from upmsp.problem.instance import Instance
from upmsp.problem.limits import MAX_VALUE
from upmsp.problem.replanning.pinning import replan_of
from upmsp.problem.replanning.previous import Previous
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.schedule import Schedule
from upmsp.problem.time.calendar import Time, time_and_date, time_in
from upmsp.search.budget import DEFAULT_TIME_LIMIT, Budget
from upmsp.search.run import SolverRun, checked_threads_and_seed
from upmsp.search.watch import watch
from upmsp.solvers.own.contract import Function, is_function, name_of
from upmsp.solvers.registry import check_parameters, load_solver
from upmsp.solvers.results import Effort, result_of_run
from upmsp.solvers.solver import Solver
from upmsp.solvers.warming import compile_notice, preparing, warm_up


def solve(
    instance: Instance,
    algorithm: Function = "anneal",
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    threads: int | None = None,
    seed: int = 1,
    parameters: Mapping[str, Any] | None = None,
    focus: str | None = None,
    max_makespan: Time | None = None,
    progress: Callable[[float, int], None] | None = None,
    notify: Callable[[str], None] | None = None,
    previous: Schedule | Result | Previous | None = None,
    freeze_until: Time | None = None,
) -> Result:
    """Search for the Pareto front of makespan against TWET.

    The budget is `time_limit` seconds (10 by default) or a number of `evaluations`; compiling is off the clock. With
    evaluations alone, a seed gives the same front at any number of `threads` (by default, all cores). Ctrl-C returns
    the front so far, marked `interrupted`.

    `focus` ("makespan" or "twet") spends the budget on one end of the front. `max_makespan` spends it on schedules
    that end by then; `details["max_makespan_met"]` says whether one was found. `progress(fraction, evaluations)` is
    called about ten times a second, and `notify(text)` if kernels have to be compiled first.

    `previous` is an earlier schedule or result, or what `read_previous` returns. The search starts from it, keeps the
    jobs that are running at the start, and prefers plans that move few jobs. Those that it starts before
    `freeze_until` keep their machine and start. With a calendar, times may be dates.

    `algorithm` may be a function of your own, or "file.py:function" or "package.module:function". It runs in a process
    of its own, as in a study. It yields or returns sequences, or else takes a `upmsp.toolkit.Run` as its first
    parameter, `run`. If it fails, that is an `InputError`.

    Raises:
        InfeasibleError: If no schedule is found that keeps the hard limits.

    >>> import upmsp
    >>> result = solve(upmsp.generate(10, 2), evaluations=2000, seed=3)
    >>> result.algorithm, result.evaluations
    ('anneal', 2000)
    """
    check_kind("the instance to solve", instance, Instance, AN_INSTANCE)
    check_kind("parameters", parameters, Mapping | None, "a dict of names and values")
    check_callbacks(progress, notify)
    threads, seed = checked_threads_and_seed(threads, seed)
    if not isinstance(focus, str | None) or focus not in (None, "makespan", "twet"):
        raise InputError(f"focus must be 'makespan' or 'twet', not {focus!r:.40}")
    max_makespan = None if max_makespan is None else _checked_limit(instance, max_makespan)
    if time_limit is None and evaluations is None:
        time_limit = DEFAULT_TIME_LIMIT
    budget = Budget(time_limit, evaluations)
    new_run = partial(SolverRun, budget=budget, threads=threads, seed=seed, focus=focus, max_makespan=max_makespan)
    if is_function(algorithm):
        from upmsp.solvers.own.function import try_function  # Built-in solvers start sooner without it.

        if previous is not None or freeze_until is not None:
            raise InputError(f"{name_of(algorithm)} cannot handle replanning from a previous schedule")
        run = new_run(instance)
        with compile_notice("the exact timing", notify):
            effort = try_function(run, algorithm, parameters or {}, max_makespan, progress)
        return result_of_run(run, name_of(algorithm), effort, max_makespan)

    name = cast(str, algorithm)
    solver, settings = load_solver(name), check_parameters(name, parameters, instance)
    _check_task(name, solver, instance, is_replan=previous is not None, evaluations=evaluations)
    replan = _replan(instance, previous, freeze_until)
    run = new_run(replan.applied_to(instance) if replan else instance, replan=replan)
    with preparing():
        solver.prepare(run)
    if (focus or max_makespan is not None) and not solver.is_steered:
        warn(f"{name} searches the whole front: a focus or maximum makespan does not steer it")
    warm_up(name, notify, rules=bool(run.instance.rules or replan))

    run.budget = budget = Budget(time_limit, evaluations)  # The clock starts here.
    interrupted = watch(run, lambda: solver.search(run, settings), progress)
    effort = Effort(budget.seconds, budget.cpu_seconds, budget.spent, settings.reported(), interrupted)
    return result_of_run(run, name, effort, max_makespan)


def _check_task(
    name: str, solver: Solver[Any], instance: Instance, *, is_replan: bool, evaluations: int | None
) -> None:
    """Raise an InputError if a solver lacks its library, or cannot take these rules, a replan or `evaluations`."""
    if not solver.handles_rules:
        instance.refuse_features(name)
        if is_replan:
            raise InputError(f"{name} cannot handle replanning from a previous schedule")
    solver.check_library(name)
    if evaluations is not None and not solver.counts_evaluations:
        raise InputError(f"{name} does not count evaluations: give it a time limit instead")


def _checked_limit(instance: Instance, max_makespan: Time) -> float:
    """Return the maximum makespan, which may be a date, as a time, or raise an InputError if it is invalid."""
    limit = time_in(calendar := instance.calendar, max_makespan, "the maximum makespan")
    if calendar and limit < 0:
        given, start = (time_and_date(calendar, time) for time in (limit, 0))
        raise InputError(f"the maximum makespan, {given}, is before the start, {start}")
    check_number("the maximum makespan", limit, 0)
    return limit


def _replan(instance: Instance, previous: Any, freeze_until: Time | None) -> Replan | None:
    """Return what binds today's schedule to the previous one, or None if there is no previous one.

    Raises an InputError if either argument cannot be used, such as `freeze_until` without `previous`.
    """
    if previous is None:
        if freeze_until is not None:
            raise InputError("to freeze the start of a plan, give the previous schedule too")
        return None
    if freeze_until is not None:
        freeze_until = time_in(instance.calendar, freeze_until, "the time to freeze until")
        check_number("the time to freeze until", freeze_until, -MAX_VALUE)
    if isinstance(previous, Result):
        previous = kept_schedule(previous)
    if isinstance(previous, Schedule):
        previous = Previous.of(previous)
    check_kind("previous", previous, Previous, "a Schedule, a Result or what upmsp.read_previous returns")
    return replan_of(instance, previous, freeze_until)


def check_callbacks(progress: Any, notify: Any) -> None:
    """Raise an InputError unless each of the two is a function or None."""
    for name, callback in {"progress": progress, "notify": notify}.items():
        check_kind(name, callback, (Callable, type(None)), "a function or None")
