"""The parts from which the paper's algorithms are built, for writing your own.

A function whose first parameter is named `run` is given a `Run` by `upmsp.solve`, the command and studies. It builds
`Solution`s, keeps the best in an `Archive`, and hands them to the run. Jobs, machines and positions are numbered from
0, and times and costs are in the instance's units. A wrong argument raises `upmsp.InputError`.

`Run`, `Solution`, `Population`, `Archive` and `best_insertions` honour working hours and hard limits. The other parts
know only the paper's model, and refuse an instance that has `features`.

>>> import upmsp
>>> run = Run(upmsp.generate(20, 3), evaluations=100_000)
>>> archive = Archive(run.instance, construct(run, 5))
>>> local_search(run, archive) > 0
True
>>> all(run.archive.dominates(solution) for solution in archive)
True
"""

# Each class checks its arguments and holds a packed, unchecked value of `upmsp.search` or `upmsp.pareto`. The package's
# own modules read those values, although their names begin with an underscore to keep them from users.

from upmsp.toolkit.archive import Archive
from upmsp.toolkit.construction import construct
from upmsp.toolkit.cuckoos import Cuckoos
from upmsp.toolkit.genetic import pymoo_problem
from upmsp.toolkit.neighbourhoods import best_insertions, local_search
from upmsp.toolkit.population import Population
from upmsp.toolkit.run import Run
from upmsp.toolkit.solution import Solution
from upmsp.toolkit.swarm import Swarm

__all__ = [  # noqa: RUF022  (The reference has them in this order.)
    "Run",
    "Solution",
    "Population",
    "Archive",
    "construct",
    "local_search",
    "best_insertions",
    "Cuckoos",
    "Swarm",
    "pymoo_problem",
]
