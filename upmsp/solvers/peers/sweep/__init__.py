"""The sweep of makespan deadlines that `milp` and `cp-sat` share.

`deadlines` chooses the queries and `network` poses them. A model answers them in a process of its own (`worker`,
`child`), which can be ended at any moment, keeps its library's output to itself, and holds one library only.
"""
