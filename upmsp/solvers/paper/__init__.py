"""The paper's two metaheuristics, and the parts that only they use.

Start with `pamocs` (Algorithm 3) or `mopso` (Algorithm 4), whose `search` follows the pseudocode line by line. Both
build their population in `construction`, and improve archives with `upmsp.search.local_search`. Most iterations change
no archive, so the kernels in `eggs` and `swarm` run through those without returning to Python. They read the archives
from `packed_archives`.
"""
