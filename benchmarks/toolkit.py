"""The toolkit's speed: each public call from Python, PAMOCS-LS from parts, and the Python in each ablation."""

import itertools
import statistics
import timeit
from collections.abc import Callable
from typing import Any

import numba

import upmsp
from benchmarks.common import PROJECT, SEEDS, THREADS, joined, print_header, print_row, timed_calls
from upmsp import toolkit
from upmsp.pareto.hypervolume import reference_beyond
from upmsp.problem.generator import PAPER_INSTANCES, paper_instance, paper_time_limit
from upmsp.search import local_search
from upmsp.search.moves import NEIGHBOURHOODS
from upmsp.study.published import PAPER_ALGORITHMS
from upmsp.toolkit import Archive, Population, Run, Solution, construction, cuckoos, swarm
from upmsp.toolkit.run import _RunArchive

SIZES = ((20, 3), (400, 10), (4000, 10))
SEARCHED_SIZES = ((50, 4), (400, 10))
FROM_PARTS = f"{PROJECT}/examples/pamocs_from_parts.py:search"
GREEDY = f"{PROJECT}/examples/iterated_greedy.py:search"
PAIRS = 21
SECONDS = 2
MANY = 100  # The solutions in a population.
_AMPLE = 10**17
_REPEATS = 5
_SECONDS_A_REPEAT = 0.02
_SEARCHING_KERNELS = (
    (construction, "_construct"),
    (local_search, "search_small_batches"),
    (cuckoos, "lay_eggs"),
    (swarm, "move_swarm"),
)


def report() -> None:
    """Print the three tables."""
    for table in (time_calls, from_parts_against_built_in, python_in_ablations):
        table()
        print()


def time_calls() -> None:
    """Print the microseconds of each public call from Python and, for the commonest, from a loop in numba."""
    print_header("Call", *(f"{jobs:,} x {machines}" for jobs, machines in SIZES))
    columns = [_call_times(upmsp.generate(*size)) for size in SIZES]
    for name in columns[0]:
        print_row([name, *(f"{float(f'{column[name]:.2g}'):,g}" for column in columns)])


def _call_times(instance: upmsp.Instance) -> dict[str, float]:
    """Return the microseconds of each call, on solutions that a short search has found."""
    run, jobs = Run(instance, evaluations=_AMPLE, threads=1), instance.n_jobs
    archive = Archive(instance, upmsp.solve(instance, time_limit=SECONDS))
    solution, worse = archive.best_by(), toolkit.construct(run, 1)[0]
    run.add(archive)
    sequences, makespan, job = solution.sequences, float(solution.curve()[:, 0].mean()), jobs // 2
    orders = run.rng.random((MANY, jobs)).argsort(axis=1)
    machines = run.rng.integers(instance.n_machines, size=orders.shape)
    population = Population.from_arrays(instance, orders, machines)
    lists, some_jobs = [each.sequences for each in population], itertools.cycle(run.rng.permutation(jobs).tolist())
    problem = toolkit.pymoo_problem(run)
    genomes = problem.operators["sampling"].do(problem, MANY).get("X")
    nests = [Archive(instance, each) for each in population[:20]]
    laying, flying = toolkit.Cuckoos(run, nests), toolkit.Swarm(run, population[:20], nests)
    timed_run, stopped_run = Run(instance, time_limit=3600, threads=THREADS), Run(instance, evaluations=1)
    calls: dict[str, Callable[[], object]] = {
        "`Solution(lists)`": lambda: Solution(instance, sequences),
        "`sequences`": lambda: solution.sequences,
        "`jobs_on`": lambda: solution.jobs_on(0),
        "`missing`": solution.missing,
        "`place_of`": lambda: solution.place_of(job),
        "`curve`": solution.curve,
        "`least_makespan`": solution.least_makespan,
        "`twet_at`": lambda: solution.twet_at(makespan),
        "`only`": lambda: solution.only(0),
        "`without`": lambda: solution.without(job),
        "`with_swap`": lambda: solution.with_swap(0, job),
        "`with_insertion`": lambda: solution.with_insertion(job, 0, 0),
        "`with_random_insertion`": lambda: solution.with_random_insertion(run.rng),
        "`with_best_insertion`": lambda: solution.with_best_insertion(next(some_jobs), makespan),
        f"`Population(lists)`, {MANY}": lambda: Population(instance, lists),
        f"`Population.from_arrays`, {MANY}": lambda: Population.from_arrays(instance, orders, machines),
        f"`Population.curves`, {MANY}": population.curves,
        "`Archive(solution)`": lambda: Archive(instance, solution),
        "`Archive.add`, dominated": lambda: archive.add(worse),
        f"`Archive.add`, {MANY} dominated": lambda: archive.add(population),
        "`dominates`": lambda: archive.dominates(worse),
        "`nearest`": lambda: archive.nearest(worse),
        "`best_by`": lambda: archive.best_by(makespan),
        "`front`, after a change": lambda: _RunArchive(run).front,  # A new view has no front yet.
        "`hypervolume`, after a change": lambda: archive.hypervolume((1e9, 1e12)),
        "`Run(...)`": lambda: Run(instance, evaluations=1, threads=1),
        "`run.map`, 8 empty tasks on 2 threads": lambda: timed_run.map(int, range(8)),
        "`run.stop`": stopped_run.stop,
        "`run.fraction`": lambda: run.fraction,
        "`archive[0]`": lambda: archive[0],
        "`Cuckoos(...)`, 20 nests": lambda: toolkit.Cuckoos(run, nests),
        "`Swarm(...)`, 20 particles": lambda: toolkit.Swarm(run, population[:20], nests),
        "`pymoo_problem`": lambda: toolkit.pymoo_problem(run),
        "`run.add`, dominated": lambda: run.add(worse),
        "`run.exhausted`": lambda: run.exhausted,
        "`run.spend`": lambda: run.spend(1),
        "`construct`, 1": lambda: toolkit.construct(run, 1),
        "`local_search`, nothing to search": lambda: toolkit.local_search(run, archive, "none"),
        "`best_insertions`": lambda: toolkit.best_insertions(run, solution, next(some_jobs)),
        "`lay_eggs`, 1 iteration": laying.lay_eggs,
        "`Swarm.move`, 1 iteration": flying.move,
        f"pymoo's `evaluate`, {MANY}": lambda: problem.evaluate(genomes),
    }
    times = {name: _microseconds(call) for name, call in calls.items()}
    for name, loop in {"with_swap": _swaps, "twet_at": _costs, "with_best_insertion": _best_insertions}.items():
        times[f"`{name}` in numba"] = _microseconds(lambda loop=loop: loop(solution, makespan)) / MANY
    return times


@numba.njit
def _swaps(solution: Any, _: float) -> Any:
    for index in range(MANY):
        solution = solution.with_swap(0, index * 37 % solution.n_jobs)
    return solution


@numba.njit
def _costs(solution: Any, makespan: float) -> float:
    return sum([solution.twet_at(makespan + index) for index in range(MANY)])


@numba.njit
def _best_insertions(solution: Any, makespan: float) -> Any:
    for index in range(MANY):
        solution = solution.with_best_insertion(index * 37 % solution.n_jobs, makespan)
    return solution


def _microseconds(call: Callable[[], object]) -> float:
    """Return the time of a call, as the least of a few means."""
    call()
    number = int(_SECONDS_A_REPEAT / timeit.timeit(call, number=1)) + 1
    return 1e6 * min(timeit.repeat(call, number=number, repeat=_REPEATS)) / number


def from_parts_against_built_in() -> None:
    """Print the rate of the example over that of `pamocs-ls`, on equal work in alternating runs."""
    print_header("Size", "Threads", "Same fronts", "Median ratio of rates", "Range")
    for (jobs, machines), threads in itertools.product(SEARCHED_SIZES, (1, THREADS)):
        instance, ratios, is_same = upmsp.generate(jobs, machines), [], True
        work = upmsp.solve(instance, "pamocs-ls", time_limit=SECONDS, threads=threads).evaluations
        for seed in range(PAIRS):
            built_in, example = (
                upmsp.solve(instance, algorithm, evaluations=work, threads=threads, seed=seed)
                for algorithm in ("pamocs-ls", FROM_PARTS)
            )
            ratios.append(built_in.seconds / example.seconds)
            is_same &= (built_in.front, built_in.solutions) == (example.front, example.solutions)
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
        print_row([f"{jobs} x {machines}", str(threads), str(is_same), f"{statistics.median(ratios):.2f}", spread])


def greedy_against_pamocs() -> None:
    """Print the hypervolume of the iterated greedy example over that of `pamocs-ls`, from 100 jobs on.

    Both get the same time: a few seconds with each seed, and once a thousandth of the paper's limit.
    """
    print_header("Instance", f"{SECONDS} s", "1/1000 of the paper's limit", "Seconds")
    for name in PAPER_INSTANCES:
        if (instance := paper_instance(name)).n_jobs >= 100:
            short, limit = (
                [_greedy_ratio(instance, SECONDS, seed) for seed in SEEDS],
                paper_time_limit(instance.n_jobs) / 1000,
            )
            print_row([name, joined(short, ".2f"), f"{_greedy_ratio(instance, limit, 1):.2f}", f"{limit:g}"])


def _greedy_ratio(instance: upmsp.Instance, seconds: float, seed: int) -> float:
    """Return that ratio for one pair of runs, with the reference point 10% past the worst of both fronts."""
    fronts = [
        upmsp.solve(instance, algorithm, time_limit=seconds, threads=THREADS, seed=seed).front
        for algorithm in (GREEDY, "pamocs-ls")
    ]
    greedy, pamocs = (front.hypervolume(reference_beyond(fronts)) for front in fronts)
    return greedy / pamocs


def python_in_ablations() -> None:
    """Print the share of a run that each variant of the paper's algorithms spends in the kernels that search."""
    print_header("Algorithm", "Size", *NEIGHBOURHOODS)
    for algorithm, (jobs, machines) in itertools.product(PAPER_ALGORITHMS, SEARCHED_SIZES):
        shares = (_share_in_kernels(upmsp.generate(jobs, machines), algorithm, name) for name in NEIGHBOURHOODS)
        print_row([algorithm, f"{jobs} x {machines}", *shares])


def _share_in_kernels(instance: upmsp.Instance, algorithm: str, neighbourhoods: str) -> str:
    """Return a cell with that share for one run on one thread, and the run's length if it ended early."""
    options: dict[str, Any] = {"threads": 1, "parameters": {"neighbourhoods": neighbourhoods}}
    upmsp.solve(instance, algorithm, evaluations=1000, **options)
    with timed_calls(_SEARCHING_KERNELS) as seconds:
        result = upmsp.solve(instance, algorithm, time_limit=SECONDS, **options)
    early = f" of {result.seconds:.2f} s" if result.seconds < SECONDS else ""
    return f"{sum(seconds) / result.cpu_seconds:.0%}{early}"
