"""MOEA/D from pymoo, on the toolkit's pymoo problem. It needs the extra `peers`."""

import numpy as np
from pymoo.algorithms.moo.moead import ParallelMOEAD
from pymoo.optimize import minimize

from upmsp.toolkit import Run, pymoo_problem


def search(run: Run, population: int = 50, neighbours: int = 10) -> None:
    """Evolve one solution for each weighting of the two objectives, until the run is exhausted."""
    problem = pymoo_problem(run)
    # TWET is far larger than the makespan, so the weights are divided by the sizes of a first solution's objectives.
    (first,) = problem.evaluate(problem.operators["sampling"].do(problem, 1).get("X"))
    shares = np.linspace(0, 1, population)
    weights = np.column_stack((shares, 1 - shares)) / np.maximum(first, 1)
    algorithm = ParallelMOEAD(weights, n_neighbors=neighbours, **problem.operators)
    minimize(problem, algorithm, problem.termination, seed=run.seed)
