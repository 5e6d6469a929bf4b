"""The measures of an instance: all that tables and the index need of its runs, in one small JSON file.

The rule `hypervolume` calls `write_measures` for each instance, so that what sums up the study opens no run. The
classes here are the format of that file, and must keep reading those of earlier releases.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from upmsp.files import hash_files, write_text
from upmsp.fingerprint import fingerprint
from upmsp.pareto.bound import Bound, unrefuted_bound
from upmsp.pareto.front import Front, Point
from upmsp.problem.time.calendar import Calendar
from upmsp.study.analysis.best_known import read_best_known
from upmsp.study.analysis.indicators import ReferenceFront, Trace, trace_of
from upmsp.study.analysis.references import ReferencePoint, place_references, read_references, reference_point
from upmsp.study.analysis.scope import Runs, Scope, comparison_of_all, scope_settings
from upmsp.study.config.settings import Reference
from upmsp.study.fairness import starved
from upmsp.study.layout import Failure
from upmsp.study.store.versions import INSTALLED, declared, main_version

SKETCH_STEPS = 200
_LEAST_VISIBLE_STEPS = 3  # Points that lie closer cannot be told apart, and nor can a gap between them be seen.
SketchPoint = tuple[int, int]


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
    """How the run went over its budget, in words, if it did. Such a run is in no comparison."""
    time_limit: float | None = None
    unlike_version: bool = False
    """Whether most runs of its algorithm are by another version of the solver. Such a run is in no comparison."""
    late_solutions: int | None = None
    """How many solutions a user's algorithm handed in after its budget. They are not in its front."""
    environment: str | None = None

    @property
    def is_counted(self) -> bool:
        """Whether the run is in the comparisons: within its budget, and by its solver's main version."""
        return self.over_budget is None and not self.unlike_version


class Score(BaseModel):
    """The indicators of one run.

    Each of `indicators.INDICATORS` that has a value is a further field, under its name. So a file that was written
    before an indicator was added, or after one was taken away, can still be read.
    """

    model_config = ConfigDict(extra="allow")

    algorithm: str
    seed: int
    hypervolume: float
    normalised_hypervolume: float | None = None


class Scores(BaseModel):
    """The scores of runs against one reference point and one reference front."""

    reference: ReferencePoint
    runs: list[Score]


class Sketch(BaseModel):
    """The algorithms' fronts on a coarse grid, which is all that their small picture on the index needs.

    `fronts` has a polyline for each unbroken part of an algorithm's front. Its points count from 0 at `low` to
    `SKETCH_STEPS` at `high`, in each objective.
    """

    low: Point
    high: Point
    fronts: dict[str, list[list[SketchPoint]]]


class Measures(BaseModel):
    """Everything that is measured of one instance's runs.

    `comparisons` has the scores by the comparison's name, but lacks those in which no run finished. `missing` has the
    seeds of the runs not yet made, by algorithm. `best_known` has the scores against the best known front.
    """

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
    """The study's own lower bound joined with the best known front's, and the share of it that all runs reach."""
    calendar: Calendar | None = None
    overall: Scores | None = None
    """The scores of all algorithms, whichever comparisons there are. The next two fields use its reference point."""
    pooled_hypervolume: float = 0.0
    traces: list[Trace] = []
    sketch: Sketch | None = None
    parameters: dict[str, dict[str, Any]] = {}
    """Each algorithm's parameters as its runs record them, after defaults and tuning."""
    basis: str = ""
    """A hash of what was measured, which tells whether the file is up to date."""


def write_measures(scope: Scope) -> None:
    """Measure an instance's runs and write the file. Its reference points must have been written before."""
    measures = _measure(scope, _basis(scope), lambda _: read_references(scope))
    write_text(scope.outputs.measures(scope.key), measures.model_dump_json() + "\n")


def current_measures(scope: Scope) -> Measures:
    """Return the measures of an instance's runs as they are now: from its file if that is of the same, or else anew."""
    basis = _basis(scope)
    with suppress(OSError, ValueError):
        if (stored := read_measures(scope.outputs.measures(scope.key))).basis == basis:
            return stored
    return _measure(scope, basis, partial(place_references, scope))


def _basis(scope: Scope) -> str:
    """Return a hash of all that an instance's measures follow from: its runs and bound, the settings and this code."""
    study = scope.study
    items = [item for algorithm in study.config.algorithms for item in study.run_items(scope.spec, algorithm)]
    entries = (item.find(study.store).entry for item in filter(None, [*items, study.bound_item(scope.spec)]))
    settings = scope_settings(study.config, scope.spec, study.layout.root)
    return hash_files([], repr([[entry and entry.path.name for entry in entries], settings, fingerprint(__name__)]))


def _measure(scope: Scope, basis: str, references_for: Callable[[Runs], dict[str, ReferencePoint]]) -> Measures:
    """Read and measure an instance's runs."""
    facts = scope.study.facts[scope.instance]
    runs = scope.runs()
    measures = Measures(
        instance=scope.instance,
        jobs=facts.jobs,
        machines=facts.machines,
        checksum=facts.checksum,
        efforts=efforts_of(scope, runs),
        failures=runs.failed,
        missing=runs.missing,
        comparisons={},
        parameters={run.algorithm: run.result.parameters for run in runs.stored},
        basis=basis,
    )
    if runs.finished:
        _add_quality(measures, scope, runs, references_for(runs))
    return measures


def read_measures(path: Path) -> Measures:
    """Read a file that `write_measures` wrote."""
    return Measures.model_validate_json(path.read_bytes())


def _add_quality(measures: Measures, scope: Scope, runs: Runs, references: dict[str, ReferencePoint]) -> None:
    """Fill in the fields that need a finished run: the scores, the bound, the traces and the sketch."""
    pooled = Front.pooled(runs.fronts(scope.algorithms))
    known = read_best_known(Path(scope.best_known), scope.loaded_instance) if scope.best_known else None
    stored = [each.bound for each in (scope.bound_result(), known) if each and each.bound]
    bound = unrefuted_bound(stored, pooled, scope.instance)

    def scores_against(front: Front) -> Scores:
        """Score all algorithms against a front, at its default reference point."""
        return _scores(runs, scope.algorithms, front, reference_point(Reference(), scope.instance, [front]), bound)

    measures.comparisons = {
        comparison.name: _scores(runs, comparison.algorithms, Front.pooled(fronts), references[comparison.name], bound)
        for comparison in scope.comparisons
        if (fronts := runs.fronts(comparison.algorithms))
    }
    name_of_all = comparison_of_all(scope.study.config)
    measures.overall = measures.comparisons[name_of_all] if name_of_all else scores_against(pooled)
    measures.best_known = scores_against(known.front) if known else None
    measures.bound = bound
    measures.calendar = scope.loaded_instance.calendar if scope.spec.own else None
    point = measures.overall.reference.point
    measures.pooled_hypervolume = pooled.hypervolume(point)
    measures.traces = [trace_of(name, result, point) for name, results in runs.finished.items() for result in results]
    measures.sketch = sketch_of(runs.pooled(scope.algorithms))


def _scores(runs: Runs, algorithms: list[str], front: Front, reference: ReferencePoint, bound: Bound | None) -> Scores:
    """Score these algorithms' runs against a reference front and a reference point."""
    reference_front = ReferenceFront(front, reference.point, bound)
    scores = []
    for algorithm in algorithms:
        for result in runs.finished.get(algorithm, []):
            values = {name: value for name, value in reference_front.score(result.front).items() if value is not None}
            scores.append(Score.model_validate({"algorithm": algorithm, "seed": result.seed, **values}))
    return Scores(reference=reference, runs=scores)


def efforts_of(scope: Scope, runs: Runs) -> list[Effort]:
    """Return what each stored run on an instance spent, whether it counts or not, in the config's order."""
    n_jobs = scope.study.facts[scope.instance].jobs
    return [effort for algorithm in scope.algorithms for effort in _efforts_of_algorithm(algorithm, runs, n_jobs)]


def _efforts_of_algorithm(algorithm: str, runs: Runs, n_jobs: int) -> Iterator[Effort]:
    """Yield the efforts of one algorithm's runs, which are judged together for starvation."""
    stored = [run for run in runs.stored if run.algorithm == algorithm]
    if not stored:
        return
    results = [run.result for run in stored]
    for run, result, is_starved in zip(stored, results, starved(results, n_jobs), strict=True):
        yield Effort(
            algorithm=algorithm,
            seed=result.seed,
            threads=result.threads,
            seconds=result.seconds,
            cpu_seconds=result.cpu_seconds,
            starved=is_starved and run.over_budget is None,
            evaluations=result.evaluations,
            iterations=result.details.get("iterations"),
            local_searches=result.details.get("local_searches"),
            least_makespan=result.front.ideal[0],
            least_twet=result.front.ideal[1],
            cpu_model=result.cpu_model,
            version=result.version,
            solver_version=run.version,
            outdated=run.outdated,
            over_budget=run.over_budget,
            time_limit=run.time_limit,
            unlike_version=run.unlike_version,
            late_solutions=result.details.get("late_solutions"),
            environment=result.details.get("environment"),
        )


def of_main_versions(measures: list[Measures]) -> list[Measures]:
    """Return the measures without the scores of runs by another solver version than made most of their algorithm's.

    Each instance is measured with one version of each solver, and this makes it the same one on all.
    """
    versions: dict[str, list[str]] = defaultdict(list)
    for each in measures:
        for run in each.efforts:
            if run.is_counted:
                versions[run.algorithm].append(_version_label(run))
    main = {algorithm: main_version(own) for algorithm, own in versions.items()}
    return [
        _without_algorithms(
            each,
            {run.algorithm for run in each.efforts if run.is_counted and _version_label(run) != main[run.algorithm]},
        )
        for each in measures
    ]


def _version_label(run: Effort) -> str:
    """Return a label that is equal for two runs if the same version of their solver made them."""
    return declared(run.solver_version) if run.outdated else INSTALLED


def _without_algorithms(measures: Measures, algorithms: set[str]) -> Measures:
    """Return a copy without these algorithms' scores and traces, and with their runs marked as of an unlike version."""

    def remaining(scores: Scores | None) -> Scores | None:
        """Return the other algorithms' scores, or None if there are none."""
        runs = [run for run in scores.runs if run.algorithm not in algorithms] if scores else []
        return Scores(reference=scores.reference, runs=runs) if scores and runs else None

    changes = {
        "efforts": [
            run.model_copy(update={"unlike_version": True}) if run.is_counted and run.algorithm in algorithms else run
            for run in measures.efforts
        ],
        "comparisons": {name: kept for name, scores in measures.comparisons.items() if (kept := remaining(scores))},
        "best_known": remaining(measures.best_known),
        "overall": remaining(measures.overall),
        "traces": [trace for trace in measures.traces if trace.algorithm not in algorithms],
    }
    return measures.model_copy(update=changes)


def sketch_of(fronts: Mapping[str, Front]) -> Sketch:
    """Return the sketch of these fronts, by algorithm, on a grid that just holds them all."""
    makespans, twets = zip(*(end for front in fronts.values() for end in (front.ideal, front.nadir)), strict=True)
    low, high = (min(makespans), min(twets)), (max(makespans), max(twets))

    def on_grid(point: Point) -> SketchPoint:
        return _sketch_coordinate(point[0], low[0], high[0]), _sketch_coordinate(point[1], low[1], high[1])

    return Sketch(low=low, high=high, fronts={name: _polylines(front, on_grid) for name, front in fronts.items()})


def _sketch_coordinate(value: float, low: float, high: float) -> int:
    """Return a value's place on the sketch's grid, which is the middle if the objective has no range."""
    return round(SKETCH_STEPS * (value - low) / (high - low)) if high > low else SKETCH_STEPS // 2


def _polylines(front: Front, on_grid: Callable[[Point], SketchPoint]) -> list[list[SketchPoint]]:
    """Return a front as polylines on the sketch's grid, broken only at the gaps that can be seen."""
    polylines: list[list[SketchPoint]] = []
    for piece in front:
        start = on_grid(piece.start)
        if not polylines or not _is_close(polylines[-1][-1], start):
            polylines.append([start])
        _extend_polyline(polylines[-1], start)
        _extend_polyline(polylines[-1], on_grid(piece.end))
    return polylines


def _extend_polyline(polyline: list[SketchPoint], point: SketchPoint) -> None:
    """Add a point to a polyline, in place of the last one if that adds nothing visible. Both ends stay exact."""
    if len(polyline) > 1 and _is_close(polyline[-2], polyline[-1]) and _is_close(polyline[-1], point):
        polyline.pop()
    if point != polyline[-1]:
        polyline.append(point)


def _is_close(one: SketchPoint, other: SketchPoint) -> bool:
    """Return whether two points of a sketch are too close to be told apart."""
    return max(abs(one[0] - other[0]), abs(one[1] - other[1])) < _LEAST_VISIBLE_STEPS
