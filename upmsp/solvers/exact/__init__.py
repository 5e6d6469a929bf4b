"""The solver `exact`: the whole proven front of a small instance, segments included.

A short run of `anneal` gives a first front, which `proof` then proves or improves in bands of cost. A band is a
`subproblem`, which has a deadline, together with a ceiling on cost. `band` finds all its undominated solutions in three
steps. `prices` gets a Lagrangian bound from `upmsp.bounds`. `sequences` lists every sequence that a machine could have
in a solution under the ceiling, pruning by that bound. `partition` picks one sequence for each machine, so that each
job is done once. The last two are dynamic programmes, with the `labels` and the dominance test of that module.

Times and costs are whole numbers, in the steps of a `Lattice`. A net cost is a cost less the prices of the jobs done.
"""

from dataclasses import dataclass

from upmsp.errors import InputError
from upmsp.options import check_integer
from upmsp.problem.generator import generate
from upmsp.search.budget import Budget
from upmsp.search.run import SolverRun
from upmsp.solvers import anneal
from upmsp.solvers.anneal.short_runs import search_briefly
from upmsp.solvers.exact.proof import Proof
from upmsp.solvers.lattice import Lattice
from upmsp.solvers.solver import Solver, SolverParameters

MAX_JOBS = 50
MAX_MACHINES = 50
_HEURISTIC_SHARE = 0.25  # A search for a good front takes at most this share of the time that is left.
_LENGTHENING = 10  # Each further search for a better front is this many times as long.


@dataclass(frozen=True)
class Parameters(SolverParameters):
    """The parameters of `exact`.

    `memory_mb` bounds the dynamic programmes. A proof that cannot do without more is left unfinished.
    """

    memory_mb: int = 800

    def __post_init__(self) -> None:
        check_integer("memory_mb", self.memory_mb, 1, 20_000)


def search(run: SolverRun, parameters: Parameters) -> None:
    """Find a good front and prove it, as far as time and memory allow. The run's details say how far that is.

    If memory runs out at the cheap end, the proof turns to the short end. It then alternates ever longer searches for a
    better front with further attempts, for as long as the front improves.
    """
    Lattice(run).record_proof([], complete=False)
    _start_from_heuristic(run)
    proof = Proof(run, parameters.memory_mb, retreats=True)
    proof.complete()
    if _is_out_of_memory(run):
        proof.begin_at_short_end(1)
    # A round is as large as the front is poor, so a better front may let it fit.
    multiple = _LENGTHENING
    while _is_out_of_memory(run) and (proof.is_whole or _improves_front(run, multiple)):
        del run.details["stopped_by"]
        proof.complete()
        multiple *= _LENGTHENING


def _start_from_heuristic(run: SolverRun) -> None:
    """Anneal briefly. A good front keeps the proof's rounds small, and is the answer if time runs out."""
    search_briefly(run, _HEURISTIC_SHARE * run.budget.seconds_left)


def _is_out_of_memory(run: SolverRun) -> bool:
    """Return whether the last attempt at the proof stopped for lack of memory."""
    return run.details.get("stopped_by") == "memory"


def _improves_front(run: SolverRun, multiple: float) -> bool:
    """Anneal `multiple` times as long as at first, and return whether the wanted part of the front changed."""
    before = _wanted_part(run)
    if not run.budget.exhausted:
        search_briefly(run, _HEURISTIC_SHARE * run.budget.seconds_left, multiple)
    return _wanted_part(run) != before


def _wanted_part(run: SolverRun) -> object:
    """Return a value to compare, which stands for the end of the front that is in focus, or else for all of it."""
    lattice = Lattice(run)
    stretches = lattice.stretches()
    if run.focus == "makespan":
        return stretches[0].first, lattice.cost_at(stretches[0].first)
    return lattice.cost_at(lattice.deadline) if run.focus == "twet" else stretches


def _check_size(run: SolverRun) -> None:
    """Raise an InputError if the instance has too many jobs or machines for `exact`."""
    jobs, machines = run.instance.n_jobs, run.instance.n_machines
    if jobs > MAX_JOBS or machines > MAX_MACHINES:
        raise InputError(
            f"exact takes at most {MAX_JOBS} jobs and {MAX_MACHINES} machines, and this instance has {jobs} and "
            f"{machines}: use anneal"
        )


def warm_up() -> None:
    """Compile or load the kernels of `anneal` and of the proof, by solving a tiny instance."""
    anneal.warm_up()
    search(SolverRun(generate(6, 2), Budget()), Parameters())


SOLVER = Solver(Parameters, search, is_steered=True, counts_evaluations=False, prepare=_check_size, warm_up=warm_up)
