"""The sweep of makespan deadlines that `milp` and `cp-sat` share.

Start at `deadlines`, which chooses each `query`. `network` builds its arcs, and `proof` keeps what the answers prove. A
model (`highs_model`, `cp_sat_model`) answers in a process of its own (`worker`, `child`), which can be ended at any
moment, keeps its library's output to itself, and holds one library only.
"""
