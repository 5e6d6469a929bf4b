"""The front door of every algorithm."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np

from upmsp.errors import InputError, warn
from upmsp.machine import available_cores
from upmsp.options import AN_INSTANCE, check_integer, check_kind, check_number
from upmsp.pareto.archive import Archive
from upmsp.pareto.plans import to_plans
from upmsp.pareto.result import Result, kept_schedule
from upmsp.pareto.timing import Timer
from upmsp.problem.calendar import Time, time_and_date, time_in
from upmsp.problem.check import check_sequences
from upmsp.problem.generator import generate
from upmsp.problem.instance import Instance
from upmsp.problem.limits import MAX_VALUE
from upmsp.problem.pinning import replan_of
from upmsp.problem.previous import Previous
from upmsp.problem.replan import Replan
from upmsp.problem.schedule import Schedule, Sequences
from upmsp.search.budget import Budget
from upmsp.search.local_search import warm_up_local_search
from upmsp.search.run import Run
from upmsp.solvers.registry import Function, check_parameters, is_function, load_function_runner, load_solver, name_of
from upmsp.solvers.results import Effort, result_of, result_of_run
from upmsp.solvers.watch import compile_notice, preparing, watch

DEFAULT_TIME_LIMIT = 10.0
MAX_THREADS = 1024
_warm: dict[str, bool] = {}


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
    of its own, as in a study, and yields or returns sequences. If it fails, that is an `InputError`.

    Raises:
        InfeasibleError: If no schedule is found that keeps the hard limits.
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
    if is_function(algorithm):
        if previous is not None or freeze_until is not None:
            raise InputError(f"{name_of(algorithm)} cannot handle replanning from a previous schedule")
        budget = Budget(time_limit, evaluations)
        run = Run(instance, budget, threads=threads, seed=seed, focus=focus, max_makespan=max_makespan)
        with compile_notice("the exact timing", notify):
            effort = load_function_runner().try_function(run, algorithm, parameters or {}, max_makespan, progress)
        return result_of_run(run, name_of(algorithm), effort, max_makespan)
    algorithm = cast(str, algorithm)
    solver, settings = load_solver(algorithm), check_parameters(algorithm, parameters, instance)
    if not hasattr(solver, "warm_up_rules"):
        instance.refuse_features(algorithm)
        if previous is not None:
            raise InputError(f"{algorithm} cannot handle replanning from a previous schedule")
    replan = _replan(instance, previous, freeze_until)
    instance = replan.applied_to(instance) if replan else instance
    budget = Budget(time_limit, evaluations)
    run = Run(instance, budget, threads=threads, seed=seed, focus=focus, max_makespan=max_makespan, replan=replan)
    if hasattr(solver, "check"):
        with preparing():
            solver.check(run)
    if (focus or max_makespan is not None) and getattr(solver, "WHOLE_FRONT_ONLY", False):
        message = f"{algorithm} searches the whole front as published: a focus or maximum makespan does not steer it"
        warn(message)
    warm_up(algorithm, notify, rules=bool(instance.rules or replan))

    run.budget = Budget(time_limit, evaluations)
    interrupted = watch(run, lambda: solver.search(run, settings), progress)
    reported = settings.reported() if hasattr(settings, "reported") else dataclasses.asdict(settings)
    effort = Effort(run.budget.seconds, run.budget.cpu_seconds, run.budget.spent, reported, interrupted)
    return result_of_run(run, algorithm, effort, max_makespan)


def _checked_limit(instance: Instance, max_makespan: Time) -> float:
    limit = time_in(calendar := instance.calendar, max_makespan, "the maximum makespan")
    if calendar and limit < 0:
        given, start = (time_and_date(calendar, time) for time in (limit, 0))
        raise InputError(f"the maximum makespan, {given}, is before the start, {start}")
    check_number("the maximum makespan", limit, 0)
    return limit


def _replan(instance: Instance, previous: Any, freeze_until: Time | None) -> Replan | None:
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
    for name, callback in {"progress": progress, "notify": notify}.items():
        check_kind(name, callback, (Callable, type(None)), "a function or None")


def checked_threads_and_seed(threads: int | None, seed: int) -> tuple[int, int]:
    threads = available_cores() if threads is None else threads
    check_integer("threads", threads, 1, MAX_THREADS)
    check_integer("the seed", seed, 0, 2**63 - 1)
    return int(threads), int(seed)


def evaluate(instance: Instance, solutions: Sequence[Sequences]) -> Result:
    """The exact joint front of given solutions. Those that hold no part of it are left out of the result."""
    check_kind("the instance", instance, Instance, AN_INSTANCE)
    solutions = solutions.tolist() if isinstance(solutions, np.ndarray) else solutions
    check_kind("the solutions", solutions, Sequence, "a list in which each has a list of job indices for each machine")
    if not len(solutions):
        raise InputError("there are no solutions to evaluate")
    for index, sequences in enumerate(solutions):
        try:
            check_sequences(instance, sequences)
        except InputError as error:
            raise InputError(f"solution {index}: {error}") from None
    timer, plans = Timer(instance), to_plans(instance.shop, solutions)
    for index, plan in enumerate(plans):
        timer.check(plan, f"solution {index}: ")
    archive = Archive.of(timer, plans)
    return dataclasses.replace(result_of(instance, "evaluate", archive), evaluations=len(solutions))


def warm_up(
    algorithm: str, notify: Callable[[str], None] | None = None, title: str | None = None, *, rules: bool = False
) -> None:
    """Compile an algorithm's kernels, or load them from the cache; with `rules`, also those for hours and limits."""
    if _warm.get(algorithm) in (True, rules):
        return
    solver = load_solver(algorithm)
    with preparing(), compile_notice(title or algorithm, notify):
        run = Run(generate(6, 2), Budget(evaluations=200))
        run.offer([[[0, 1, 2], [3, 4, 5]]])
        run.merge(run.archive)
        if hasattr(solver, "warm_up"):
            solver.warm_up()
        else:
            solver.search(run, check_parameters(algorithm, None, run.instance))
            warm_up_local_search()
        if rules and hasattr(solver, "warm_up_rules"):
            solver.warm_up_rules()
        run.pool.shutdown()
    _warm[algorithm] = rules
