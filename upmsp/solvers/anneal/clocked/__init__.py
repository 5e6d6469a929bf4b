"""Annealing by the clock: the search for shops with working hours or hard limits, and for replans.

Costs are then not convex in working time, so every candidate is timed by `pareto.timing.recurrence`'s method. Here
that runs in floating point and near the present schedule only. The front itself is always timed exactly.

Start reading at `search`. It takes `drafts` from the plain annealer, and improves them with `tasks`, each of which
minimises one of the `objectives`; `replanning` adds what a replan needs. A task calls the kernel in `annealing`, which
chooses windows (`cutting`), draws moves (`exchanges`), and values them on the machines' `sequences` with
`cost_functions`. `workspace` defines the kernels' arrays and terms.
"""
