"""Building a `Result`, from the archive of a run or from solutions that a user gives."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from upmsp.errors import InputError
from upmsp.machine import cpu_model
from upmsp.options import AN_INSTANCE, check_kind
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.result import Result, default_first, with_rounding
from upmsp.pareto.timing.conflicts import infeasible_error
from upmsp.pareto.timing.plans import checked_plans, to_sequences
from upmsp.pareto.timing.timer import Timer
from upmsp.problem.instance import Instance
from upmsp.problem.schedule import Sequences
from upmsp.search.run import SolverRun
from upmsp.solvers.claims import claims


class Effort(NamedTuple):
    """What a search spent, with which parameters, and whether Ctrl-C ended it."""

    seconds: float
    cpu_seconds: float
    evaluations: int
    parameters: dict[str, Any]
    interrupted: bool


def result_of_run(run: SolverRun, algorithm: str, effort: Effort, max_makespan: float | None = None) -> Result:
    """Return the result of a run that has ended, with its trace and its claims of proof.

    With `max_makespan`, it keeps only the solutions needed up to there. If the run has found no schedule that keeps the
    hard limits, it raises an InfeasibleError, or KeyboardInterrupt after Ctrl-C.
    """
    # In this order: a solver that was left behind may still add a solution, and then prove it.
    details, archive = dict(run.details), run.archive
    if not len(archive):
        if effort.interrupted:
            raise KeyboardInterrupt
        raise infeasible_error(run.instance, run.attempt)
    if run.focus is not None:
        details["focus"] = run.focus
    if max_makespan is not None:
        archive, met = ending_by(run, archive)
        details |= {"max_makespan": float(max_makespan), "max_makespan_met": met}
    result = result_of(run.instance, algorithm, archive)
    if "proven_ranges" in details:
        details |= claims(details["proven_ranges"], result.front, details.get("max_makespan"))
    last = run.snapshot(archive)._replace(seconds=effort.seconds, evaluations=effort.evaluations)
    return dataclasses.replace(
        result,
        seed=run.seed,
        threads=run.threads,
        trace=[*run.trace, last],
        details=with_rounding(details, run.instance),
        replan=run.replan,
        **effort._asdict(),
    )


def ending_by(run: SolverRun, archive: PlanArchive) -> tuple[PlanArchive, bool]:
    """Return the part of an archive that holds the front up to the run's maximum makespan, and whether that is met.

    If it is not met, the part is the one solution with the least makespan.
    """
    assert run.limit is not None
    owners = archive.lines["owner"][: archive.line_at(run.limit) + 1]
    kept = list(range(owners.max(initial=0) + 1))
    if archive.keeps_ties and len(owners):
        kept = default_first(kept, owners[-1])
    return PlanArchive.of(run.timer, archive.plans[kept], keeps_ties=archive.keeps_ties), bool(len(owners))


def result_of(instance: Instance, algorithm: str, archive: PlanArchive) -> Result:
    """Return a result that has the archive's solutions and front, and no account of a search."""
    return Result(
        instance_name=instance.name,
        instance_checksum=instance.checksum,
        instance=instance,
        algorithm=algorithm,
        solutions=[to_sequences(plan) for plan in archive.plans],
        front=archive.front(instance),
        cpu_model=cpu_model(),
        details=with_rounding({}, instance),
    )


def evaluate(instance: Instance, solutions: Sequence[Sequences]) -> Result:
    """Return the exact joint front of given solutions, without any search.

    A solution is a list with a list of job indices for each machine, or a `Solution` of the toolkit. Those that hold no
    part of the front are left out of the result. One that is incomplete, or cannot keep the hard limits, is an
    `InputError`.

    >>> from upmsp import Job
    >>> instance = Instance(machines=["Lathe"], jobs=[Job("A", 10, 12, 2, 4)], processing=[[4]])
    >>> evaluate(instance, [[[0]]]).front.outline()
    [(4.0, 12.0), (10.0, 0.0)]
    """
    check_kind("the instance", instance, Instance, AN_INSTANCE)
    solutions = solutions.tolist() if isinstance(solutions, np.ndarray) else solutions
    check_kind("the solutions", solutions, Sequence, "a list in which each has a list of job indices for each machine")
    if not len(solutions):
        raise InputError("there are no solutions to evaluate")
    solutions = [getattr(solution, "sequences", solution) for solution in solutions]
    timer, plans = Timer(instance), checked_plans(instance, solutions)
    for index, plan in enumerate(plans):
        timer.check(plan, f"solution {index}: ")
    archive = PlanArchive.of(timer, plans)
    return dataclasses.replace(result_of(instance, "evaluate", archive), evaluations=len(solutions))
