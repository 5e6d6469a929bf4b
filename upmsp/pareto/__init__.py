"""Optimal timing, trade-off curves and Pareto fronts of line segments."""
