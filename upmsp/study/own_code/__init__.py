"""What the code of a user's algorithm consists of, found by reading it and never by running it.

A study must repeat the runs of a function or command when its code changes, and only then. Start with `identity`, whose
`Code` sums that code up for the store's keys. `commands` splits a command into words. `imports` follows the imports of
its Python, for which `source` reads one file and `environment` finds modules and packages. `checks` refuses an entry of
the config that could not get its parameters, and `bundle` gathers its files to be kept. `upmsp.solvers.own` is what
runs such an algorithm.
"""
