"""An entry under `comparisons`."""

from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import NonNegativeFloat

from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.grids import members
from upmsp.study.config.schema import Name, Named, Section, check_distinct, unknown


class Reference(Section):
    """How a comparison places each instance's reference point.

    `nadir`: the nadir of the pooled front plus `margin` times its range. `worst`: the worst point of any compared
    run, plus the same margin. `fixed`: only `points`. Under every rule an instance named in `points` has that point.
    """

    rule: Literal["nadir", "worst", "fixed"] = "nadir"
    margin: NonNegativeFloat = 0.1
    points: dict[str, tuple[float, float]] = {}

    @classmethod
    def from_text(cls, text: str) -> dict[str, Any]:
        return {"rule": text}


class Comparison(Named):
    """Algorithms, by name, that are measured against reference points of their own. None listed means all."""

    algorithms: list[Name] = []
    reference: Reference = Reference()
    table1: bool = False

    def applied_to(self, algorithms: Sequence[Algorithm]) -> Self:
        """With the name of a grid replaced by those of its cells."""
        check_distinct(f"algorithms of comparison {self.name!r}", self.algorithms)
        known = members(algorithms)
        for name in self.algorithms:
            if name not in known:
                raise ValueError(f"{self.name}: {unknown('algorithm', name, known)}")
        cells = dict.fromkeys(cell for name in self.algorithms for cell in known[name])
        return self.model_copy(update={"algorithms": list(cells)})
