"""Solvers built on other people's libraries, for comparison: `milp` on HiGHS, `cp-sat`, and pymoo's `nsga2`."""
