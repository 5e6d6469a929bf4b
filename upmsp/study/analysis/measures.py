"""Everything that the summaries need of one instance's runs, in one small file, so that they open no run."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel, Field

from upmsp.files import write_text
from upmsp.pareto.bound import Bound, standing
from upmsp.pareto.front import Front
from upmsp.study.analysis.best_known import read_best_known
from upmsp.study.analysis.indicators import Yardstick
from upmsp.study.analysis.references import ReferencePoint, compared_fronts, place, read_references
from upmsp.study.analysis.scope import Runs, Scope
from upmsp.study.analysis.starvation import starved
from upmsp.study.config.settings import Reference
from upmsp.study.layout import Failure


class Effort(BaseModel):
    """What a finished run spent, where it ran, and how far its front reaches. `iterations` are outer ones."""

    algorithm: str
    seed: int
    threads: int
    seconds: float
    cpu_seconds: float
    starved: bool
    evaluations: int
    iterations: int | None
    local_searches: int | None = None
    least_makespan: float
    least_twet: float
    cpu_model: str
    version: str
    solver_version: str = ""
    outdated: bool = False
    """Whether the installed version of the solver is another one."""
    over_budget: str | None = None
    """How, in words. Such a run is in no comparison."""


class Score(BaseModel):
    """The indicators of one run."""

    algorithm: str
    seed: int
    hypervolume: float
    normalised_hypervolume: float | None
    igd_plus: float
    epsilon: float
    certified_share: float | None = Field(default=None, exclude_if=lambda share: share is None)


class Scores(BaseModel):
    """Runs measured against one reference point and one reference front."""

    reference: ReferencePoint
    runs: list[Score]


class Measures(BaseModel):
    """`comparisons` lacks those in which no run finished."""

    instance: str
    jobs: int
    machines: int
    checksum: str
    efforts: list[Effort]
    failures: list[Failure]
    missing: dict[str, list[int]] = {}
    comparisons: dict[str, Scores]
    best_known: Scores | None
    bound: Bound | None = None
    """The study's own and the best known front's together, with the share of all runs pooled."""


def write_measures(scope: Scope) -> None:
    instance, runs, references = scope.study.facts[scope.instance], scope.runs(), read_references(scope)
    known = None
    if scope.best_known and runs.finished:
        known = read_best_known(Path(scope.best_known), scope.study.instance(scope.key))
    bounds = [each.bound for each in (scope.bounded(), known) if each and each.bound]
    every = [result.front for results in runs.finished.values() for result in results]
    bound = standing(bounds, Front.pooled(every), scope.instance) if every else None
    comparisons = {
        comparison.name: _scores(runs, comparison.algorithms, Front.pooled(fronts), references[comparison.name], bound)
        for comparison in scope.comparisons
        if (fronts := compared_fronts(runs, comparison))
    }
    best_known = None
    if known:
        point = place(Reference(), scope.instance, [known.front])
        best_known = _scores(runs, scope.algorithms, known.front, point, bound)
    measures = Measures(
        instance=scope.instance,
        jobs=instance.jobs,
        machines=instance.machines,
        checksum=instance.checksum,
        efforts=efforts_of(scope, runs),
        failures=runs.failed,
        missing=runs.missing,
        comparisons=comparisons,
        best_known=best_known,
        bound=bound,
    )
    write_text(scope.outputs.measures(scope.key), measures.model_dump_json() + "\n")


def read_measures(path: Path) -> Measures:
    return Measures.model_validate_json(path.read_bytes())


def _scores(runs: Runs, algorithms: list[str], front: Front, reference: ReferencePoint, bound: Bound | None) -> Scores:
    yardstick = Yardstick(front, reference.point, bound)
    scores = [
        Score.model_validate({"algorithm": algorithm, "seed": result.seed, **yardstick.score(result.front)})
        for algorithm in algorithms
        for result in runs.finished.get(algorithm, [])
    ]
    return Scores(reference=reference, runs=scores)


def efforts_of(scope: Scope, runs: Runs) -> list[Effort]:
    n_jobs = scope.study.facts[scope.instance].jobs
    return [effort for algorithm in scope.algorithms for effort in _efforts(algorithm, runs, n_jobs)]


def _efforts(algorithm: str, runs: Runs, n_jobs: int) -> Iterator[Effort]:
    own = [run for run in runs.stored if run.algorithm == algorithm]
    results = [run.result for run in own]
    for run, result, is_starved in zip(own, results, starved(results, n_jobs) if own else [], strict=True):
        yield Effort(
            algorithm=algorithm,
            seed=result.seed,
            threads=result.threads,
            seconds=result.seconds,
            cpu_seconds=result.cpu_seconds,
            starved=is_starved and run.excess is None,
            evaluations=result.evaluations,
            iterations=result.details.get("iterations"),
            local_searches=result.details.get("local_searches"),
            least_makespan=result.front.ideal[0],
            least_twet=result.front.ideal[1],
            cpu_model=result.cpu_model,
            version=result.version,
            solver_version=run.version,
            outdated=run.outdated,
            over_budget=run.excess,
        )
