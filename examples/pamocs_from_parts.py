"""PAMOCS-LS, the paper's Algorithm 3, put together from the toolkit. Copy it, and change a part.

With the same seed and budget in evaluations, it gives the same front as `pamocs-ls`. Comments give the paper's lines.
"""

from upmsp.toolkit import Archive, Cuckoos, Run, construct, local_search


def search(
    run: Run, population: int = 20, k1: float = 2, k2: float = 1, eggs: int | None = None, neighbourhoods: str = "both"
) -> None:
    """Search until the run is exhausted. The parts hand what they find to the run, and count their evaluations."""
    if eggs is None:
        eggs = 4 if run.instance.n_jobs < 100 else 6 if run.instance.n_jobs < 400 else 8
    solutions = construct(run, population, k1, k2)  # 1-2
    nests = [Archive(run.instance, solution) for solution in solutions]  # 3-8
    cuckoos = Cuckoos(run, nests, eggs, neighbourhoods)
    while not run.exhausted:  # 9
        nest = cuckoos.lay_eggs()  # 10-16
        local_search(run, nest, neighbourhoods)  # 17-26
        run.details["iterations"] = cuckoos.iterations
