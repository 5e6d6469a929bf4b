"""The moves of the plain annealer. `window.layout` defines slots, gaps, groups and trials.

Start reading at `kinds`, which lists the moves. Each draws a change to a timed window and estimates its change in
value. If the estimate is within a `limit`, it writes the changed orders as trials and returns how many; otherwise it
returns 0. No move changes the window's orders: `metropolis` times the trials, and may adopt them.

`chains` moves single jobs, and `runs` moves several together. Most moves of runs give up if their runs turn out to be
single jobs, so that their tallies show what moving several is worth. `scans` chooses gaps and jobs, `estimate` and
`run_estimate` price the changes, and `trials` writes them.
"""
