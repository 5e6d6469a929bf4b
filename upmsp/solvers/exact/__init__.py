"""`exact`: the whole proven front of a small instance, segments included.

`proof` sweeps the front in bands of cost. For each, `prices` bounds the cost, `sequences` lists what each machine
could do within the band, and `partition` combines those lists; `band` drives the three.
"""

from dataclasses import dataclass

from upmsp.errors import InputError
from upmsp.options import check_integer
from upmsp.problem.generator import generate
from upmsp.search.budget import Budget
from upmsp.search.run import Run
from upmsp.solvers import anneal
from upmsp.solvers.anneal.short_runs import search_briefly
from upmsp.solvers.exact.proof import Proof
from upmsp.solvers.lattice import Lattice
from upmsp.solvers.solver import Solver, SolverParameters

MAX_JOBS = 50
MAX_MACHINES = 50
_HEURISTIC_SHARE = 0.25  # of the time that is left, at most
_MORE_EFFORT = 10  # Each further search for a better front is this many times as long.


@dataclass(frozen=True)
class Parameters(SolverParameters):
    """`memory_mb` bounds the dynamic programmes. A proof that cannot do without more is left unfinished."""

    memory_mb: int = 800

    def __post_init__(self) -> None:
        check_integer("memory_mb", self.memory_mb, 1, 20_000)


def check_size(run: Run) -> None:
    jobs, machines = run.instance.n_jobs, run.instance.n_machines
    if jobs > MAX_JOBS or machines > MAX_MACHINES:
        raise InputError(
            f"exact takes at most {MAX_JOBS} jobs and {MAX_MACHINES} machines, and this instance has {jobs} and "
            f"{machines}: use anneal"
        )


def warm_up() -> None:
    anneal.warm_up()
    search(Run(generate(6, 2), Budget()), Parameters())


def search(run: Run, parameters: Parameters) -> None:
    Lattice(run).record_proof([], complete=False)
    _start_from_heuristic(run)
    proof = Proof(run, parameters.memory_mb, retreats=True)
    proof.complete()
    if _is_out_of_memory(run):
        proof.begin_at_short_end(1)
    # A round is as large as the front is poor, so a better front may let it fit.
    effort = _MORE_EFFORT
    while _is_out_of_memory(run) and (proof.is_whole or _improves_front(run, effort)):
        del run.details["stopped_by"]
        proof.complete()
        effort *= _MORE_EFFORT


def _is_out_of_memory(run: Run) -> bool:
    return run.details.get("stopped_by") == "memory"


def _improves_front(run: Run, effort: float) -> bool:
    before = _wanted_part(run)
    if not run.budget.exhausted:
        search_briefly(run, _HEURISTIC_SHARE * run.budget.seconds_left, effort)
    return _wanted_part(run) != before


def _wanted_part(run: Run) -> object:
    """The end of the front that the run has its focus on, or else all of it."""
    lattice = Lattice(run)
    stretches = lattice.stretches()
    if run.focus == "makespan":
        return stretches[0].first, lattice.cost_at(stretches[0].first)
    return lattice.cost_at(lattice.deadline) if run.focus == "twet" else stretches


def _start_from_heuristic(run: Run) -> None:
    """A good front keeps the proof's rounds small, and is the answer if time runs out."""
    search_briefly(run, _HEURISTIC_SHARE * run.budget.seconds_left)


SOLVER = Solver(Parameters, search, is_steered=True, counts_evaluations=False, prepare=check_size, warm_up=warm_up)
