"""Everything that the summaries need of one instance's runs, in one small file, so that they open no run."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from upmsp.files import write_text
from upmsp.pareto.bound import Bound, unrefuted_bound
from upmsp.pareto.front import Front, Point
from upmsp.problem.time.calendar import Calendar
from upmsp.study.analysis.best_known import read_best_known
from upmsp.study.analysis.indicators import Trace, Yardstick, trace_of
from upmsp.study.analysis.references import ReferencePoint, place, read_references
from upmsp.study.analysis.scope import Runs, Scope, comparison_of_all
from upmsp.study.config.settings import Reference
from upmsp.study.fairness import starved
from upmsp.study.layout import Failure
from upmsp.study.store.versions import INSTALLED, declared, main_version

STEPS = 200
_CLOSEST = 3  # In steps. Points that lie closer cannot be told apart, and nor can a gap between them be seen.
Spot = tuple[int, int]


class Sketch(BaseModel):
    """By algorithm, the unbroken stretches of its front. A spot counts STEPS from `low` to `high` in each objective."""

    low: Point
    high: Point
    fronts: dict[str, list[list[Spot]]]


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
    time_limit: float | None = None
    unlike_version: bool = False
    """Whether most runs of its algorithm are by another version of the solver. Such a run is in no comparison."""

    @property
    def counts(self) -> bool:
        return self.over_budget is None and not self.unlike_version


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
    best_known: Scores | None = None
    bound: Bound | None = None
    """The study's own and the best known front's together, with the share of all runs pooled."""
    calendar: Calendar | None = None
    overall: Scores | None = None
    """Of all algorithms, whichever comparisons there are. The next two use its reference point."""
    pooled_hypervolume: float = 0.0
    traces: list[Trace] = []
    sketch: Sketch | None = None


def write_measures(scope: Scope) -> None:
    facts, runs = scope.study.facts[scope.instance], scope.runs()
    measures = Measures(
        instance=scope.instance,
        jobs=facts.jobs,
        machines=facts.machines,
        checksum=facts.checksum,
        efforts=efforts_of(scope, runs),
        failures=runs.failed,
        missing=runs.missing,
        **_quality(scope, runs) if runs.finished else {"comparisons": {}},
    )
    write_text(scope.outputs.measures(scope.key), measures.model_dump_json() + "\n")


def read_measures(path: Path) -> Measures:
    return Measures.model_validate_json(path.read_bytes())


def of_main_versions(measures: list[Measures]) -> list[Measures]:
    """Leave out an algorithm's scores on the instances where another version made them than on most.

    Each instance is measured with one version of each solver, and this makes it the same one on all.
    """
    versions: dict[str, list[str]] = defaultdict(list)
    for run in (run for each in measures for run in each.efforts if run.counts):
        versions[run.algorithm].append(_version(run))
    main = {algorithm: main_version(own) for algorithm, own in versions.items()}
    return [
        _without(each, {run.algorithm for run in each.efforts if run.counts and _version(run) != main[run.algorithm]})
        for each in measures
    ]


def _version(run: Effort) -> str:
    return declared(run.solver_version) if run.outdated else INSTALLED


def _without(measures: Measures, algorithms: set[str]) -> Measures:
    def rest(scores: Scores | None) -> Scores | None:
        runs = [run for run in scores.runs if run.algorithm not in algorithms] if scores else []
        return Scores(reference=scores.reference, runs=runs) if scores and runs else None

    changes = {
        "efforts": [
            run.model_copy(update={"unlike_version": True}) if run.counts and run.algorithm in algorithms else run
            for run in measures.efforts
        ],
        "comparisons": {name: kept for name, scores in measures.comparisons.items() if (kept := rest(scores))},
        "best_known": rest(measures.best_known),
        "overall": rest(measures.overall),
        "traces": [trace for trace in measures.traces if trace.algorithm not in algorithms],
    }
    return measures.model_copy(update=changes)


def _quality(scope: Scope, runs: Runs) -> dict[str, Any]:
    """The fields of `Measures` that take a finished run."""
    references, pooled = read_references(scope), Front.pooled(runs.fronts(scope.algorithms))
    known = read_best_known(Path(scope.best_known), scope.shop) if scope.best_known else None
    stored = [each.bound for each in (scope.bounded(), known) if each and each.bound]
    bound = unrefuted_bound(stored, pooled, scope.instance)

    def against(front: Front) -> Scores:
        return _scores(runs, scope.algorithms, front, place(Reference(), scope.instance, [front]), bound)

    comparisons = {
        each.name: _scores(runs, each.algorithms, Front.pooled(fronts), references[each.name], bound)
        for each in scope.comparisons
        if (fronts := runs.fronts(each.algorithms))
    }
    complete = comparison_of_all(scope.study.config)
    overall = comparisons[complete] if complete else against(pooled)
    point = overall.reference.point
    return {
        "comparisons": comparisons,
        "best_known": known and against(known.front),
        "bound": bound,
        "calendar": scope.shop.calendar if scope.spec.own else None,
        "overall": overall,
        "pooled_hypervolume": pooled.hypervolume(point),
        "traces": [trace_of(name, result, point) for name, own in runs.finished.items() for result in own],
        "sketch": sketch_of(runs.pooled(scope.algorithms)),
    }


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
            time_limit=run.time_limit,
            unlike_version=run.unlike_version,
        )


def sketch_of(fronts: Mapping[str, Front]) -> Sketch:
    makespans, twets = zip(*(end for front in fronts.values() for end in (front.ideal, front.nadir)), strict=True)
    low, high = (min(makespans), min(twets)), (max(makespans), max(twets))

    def spot(point: Point) -> Spot:
        return _step(point[0], low[0], high[0]), _step(point[1], low[1], high[1])

    return Sketch(low=low, high=high, fronts={name: _stretches(front, spot) for name, front in fronts.items()})


def _step(value: float, low: float, high: float) -> int:
    return round(STEPS * (value - low) / (high - low)) if high > low else STEPS // 2


def _stretches(front: Front, spot: Callable[[Point], Spot]) -> list[list[Spot]]:
    stretches: list[list[Spot]] = []
    for piece in front:
        start = spot(piece.start)
        if not stretches or not _is_close(stretches[-1][-1], start):
            stretches.append([start])
        _extend(stretches[-1], start)
        _extend(stretches[-1], spot(piece.end))
    return stretches


def _extend(stretch: list[Spot], spot: Spot) -> None:
    """Both ends of a stretch stay exact."""
    if len(stretch) > 1 and _is_close(stretch[-2], stretch[-1]) and _is_close(stretch[-1], spot):
        stretch.pop()
    if spot != stretch[-1]:
        stretch.append(spot)


def _is_close(one: Spot, other: Spot) -> bool:
    return max(abs(one[0] - other[0]), abs(one[1] - other[1])) < _CLOSEST
