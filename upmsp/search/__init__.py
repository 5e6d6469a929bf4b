"""What every solver shares.

To write a solver, start with `run.SolverRun`, which holds the task and takes the solutions, and `budget.Budget`, which
says when to stop. `watch` keeps the time while a solver runs. The rest is optional. `dispatch` builds first solutions,
`machine_prices` says where each job belongs, `moves` changes plans inside kernels, `insertion` finds a job's best
place, and `stream` gives kernels random numbers. `local_search` is the Pareto local search of the paper's two
algorithms, which `anneal` also uses.
"""
