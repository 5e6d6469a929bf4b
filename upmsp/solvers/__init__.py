"""The algorithms, and the functions `solve`, `evaluate` and `bound` through which users reach them.

Start at `solve`. `registry` lists the built-in solvers, and `solver` says what one is. `anneal`, `exact`, the `paper`'s
two and the `peers` each have a package, and `own` runs users' functions and commands. `results` turns what a run has
found into a `Result`, and `certify` adds a lower bound to one.
"""
