"""The settings that the paper's two algorithms share."""

from dataclasses import dataclass

from upmsp.solvers.solver import SolverParameters
from upmsp.toolkit.construction import check_construction
from upmsp.toolkit.neighbourhoods import kinds_of


@dataclass(frozen=True)
class PaperParameters(SolverParameters):
    """How many solutions to build, the weights `k1` and `k2` of equation (15), and what the local search tries."""

    population: int = 20
    k1: float = 2.0
    k2: float = 1.0
    neighbourhoods: str = "both"

    def __post_init__(self) -> None:
        check_construction(self.population, self.k1, self.k2)
        kinds_of(self.neighbourhoods)
