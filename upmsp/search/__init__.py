"""The parts that solvers are built from: budgets, construction, neighbourhoods and local search."""
