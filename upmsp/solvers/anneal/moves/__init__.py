"""The moves of `anneal`.

Each draws a change to a window and estimates it. If the estimate is within a limit, it writes the changed orders as
trials and returns how many; otherwise 0. `chains` moves single jobs; `reorders` and `transfers` move `runs` of several.
Most of those give up if their runs turn out to be single jobs, so that their tallies show what moving several is worth.
"""
