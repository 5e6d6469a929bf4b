"""The reference points of an instance, one for each comparison.

A reference point is the corner up to which hypervolume is measured. The rule `reference_points` writes them, and
`measures` reads them.
"""

from pydantic import BaseModel, TypeAdapter

from upmsp.files import write_text
from upmsp.pareto.front import Front, Point
from upmsp.pareto.hypervolume import reference_beyond
from upmsp.study.analysis.scope import Runs, Scope
from upmsp.study.config.settings import Reference


class ReferencePoint(BaseModel):
    """A point (makespan, TWET), and the `rule` by which it was placed, in words."""

    point: Point
    rule: str


_POINTS_BY_COMPARISON = TypeAdapter(dict[str, ReferencePoint])


def reference_point(reference: Reference, instance: str, fronts: list[Front]) -> ReferencePoint:
    """Return the point that the config fixes for an instance, or else place one beyond these fronts by its rule."""
    if instance in reference.points:
        return ReferencePoint(point=reference.points[instance], rule="fixed in the config")
    if reference.rule == "worst":
        origin = "worst point of any run"
    else:
        origin = "nadir of the pooled front"
        fronts = [Front.pooled(fronts)]
    rule = f"{origin} + {100 * reference.margin:g}% of the range"
    return ReferencePoint(point=reference_beyond(fronts, reference.margin), rule=rule)


def place_references(scope: Scope, runs: Runs) -> dict[str, ReferencePoint]:
    """Return an instance's reference point for each comparison in which a run finished, by the comparison's name."""
    return {
        comparison.name: reference_point(comparison.reference, scope.instance, fronts)
        for comparison in scope.comparisons
        if (fronts := runs.fronts(comparison.algorithms))
    }


def write_references(scope: Scope) -> None:
    """Write an instance's reference points."""
    points = place_references(scope, scope.runs())
    write_text(scope.outputs.references(scope.key), _POINTS_BY_COMPARISON.dump_json(points, indent=1).decode() + "\n")


def read_references(scope: Scope) -> dict[str, ReferencePoint]:
    """Return the points that `write_references` wrote, by the comparison's name."""
    return _POINTS_BY_COMPARISON.validate_json(scope.outputs.references(scope.key).read_bytes())
