"""The moves of `anneal`.

Each draws a change to a window and estimates it. If the estimate is within a limit, it writes the changed orders as
trials and returns how many; otherwise 0. `chains` moves single jobs, and `runs` moves several as one.
"""
