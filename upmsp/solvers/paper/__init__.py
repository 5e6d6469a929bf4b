"""The paper's two metaheuristics, `pamocs` (Algorithm 3) and `mopso` (Algorithm 4).

Each `search` follows the pseudocode line by line, and is written in the public parts of `upmsp.toolkit`. `parameters`
has the settings that they share.
"""
