"""Where runs against the clock did not meet on equal terms, so that a fair repeat could change their order."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from upmsp.study.analysis.measures import Measures


class Doubts:
    """The starved runs and the processors of each algorithm on each instance, among the timed runs that count."""

    def __init__(self, measures: Iterable[Measures]) -> None:
        self._starved: set[tuple[str, str]] = set()
        self._processors: dict[tuple[str, str], set[str]] = defaultdict(set)
        for each in measures:
            for run in each.efforts:
                if run.counts and run.time_limit is not None:
                    self._processors[each.instance, run.algorithm].add(run.cpu_model)
                    if run.starved:
                        self._starved.add((each.instance, run.algorithm))

    def could_gain(self, instance: str, algorithm: str, rival: str) -> bool:
        """Return whether the algorithm might do better against its rival there, if their runs were repeated fairly.

        Starving only ever understates an algorithm. Of two unlike processors, either may be the faster.
        """
        return (instance, algorithm) in self._starved or self._are_unlike(instance, (algorithm, rival))

    def cause(self, instances: Collection[str], algorithms: Collection[str]) -> str:
        """Name what puts a comparison of these algorithms on these instances in doubt, or return an empty text."""
        causes = {
            "starved runs": any((instance, name) in self._starved for instance in instances for name in algorithms),
            "runs on unlike processors": any(self._are_unlike(instance, algorithms) for instance in instances),
        }
        return " and ".join(cause for cause, applies in causes.items() if applies)

    def _are_unlike(self, instance: str, algorithms: Collection[str]) -> bool:
        return len({model for name in algorithms for model in self._processors.get((instance, name), ())}) > 1
