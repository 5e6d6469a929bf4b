"""How the gap between the paper's two algorithms depends on the reference point, which the paper does not give."""

import statistics
from collections.abc import Callable, Sequence

from benchmarks.common import print_header, print_row
from upmsp.pareto.front import Front, Point
from upmsp.pareto.hypervolume import MARGIN, reference_beyond
from upmsp.study.analysis.scope import scopes
from upmsp.study.published import DEVIATIONS, PAPER_ALGORITHMS
from upmsp.study.store.study import Study

Fronts = Sequence[Front]
# A run's reference point, from its front, those of its algorithm, and those of both.
RULES: dict[str, Callable[[Front, Fronts, Fronts], Point]] = {
    "Shared: past the nadir": lambda _run, _own, both: reference_beyond([Front.pooled(both)], MARGIN),
    "Shared: the worst point": lambda _run, _own, both: reference_beyond(both, 0),
    "Each algorithm's worst point": lambda _run, own, _both: reference_beyond(own, 0),
    "Each run's worst point": lambda run, _own, _both: reference_beyond([run], 0),
}


def lead(first: Fronts, second: Fronts, rule: str) -> float:
    """Return by how many per cent of the better mean hypervolume the second algorithm's is above the first's."""
    means = [
        statistics.mean(run.hypervolume(RULES[rule](run, own, [*first, *second])) for run in own)
        for own in (first, second)
    ]
    return 100 * (means[1] - means[0]) / (max(means) or 1)


def report(study: Study) -> None:
    """Print the lead of MOPSO-LS under each rule for the reference point, and in the paper."""
    print_header("Instance", *RULES, "The paper")
    rows = []
    for scope in scopes(study).values():
        finished = scope.runs().finished
        if scope.instance in DEVIATIONS and set(PAPER_ALGORITHMS) <= set(finished):
            first, second = ([run.front for run in finished[name]] for name in PAPER_ALGORITHMS)
            first_short, second_short = DEVIATIONS[scope.instance]
            rows.append([*(lead(first, second, rule) for rule in RULES), first_short - second_short])
            print_row([scope.instance, *(f"{value:.1f}" for value in rows[-1])])
    columns = [[abs(value) for value in column] for column in zip(*rows, strict=True)]
    for title, summary in (("Mean size", statistics.mean), ("Largest size", max)):
        print_row([title, *(f"{summary(column):.1f}" for column in columns)])
