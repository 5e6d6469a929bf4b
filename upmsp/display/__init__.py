"""What a notebook shows of the package's objects: plots, pandas frames and HTML summaries.

Everything here is made from plain values, so that the classes of `problem` and `pareto` can call it. `frames` has the
rows that they hand over. `curves` plots fronts and bounds, `gantt` plots schedules, and both take their axis of dates
from `axes`. Those three import matplotlib, so import them only where something is drawn.
"""
