"""The steps from a study's finished runs to its indicators and statistics.

Each instance is measured on its own: `scope` reads its runs, `references` places its reference points, and `measures`
scores the runs by the `indicators` and writes one small file. `summary` gathers those files for the whole study. It
ranks the algorithms with `comparison`, which tests them with `statistics`, and times them with `targets`. Start reading
at `measures.write_measures`, and then at `summary.Summary`.

`outputs` names every file that is made, `notices` words the console's warnings, `best_known` keeps the best known
fronts, and `frames` gives a study to users in Python.
"""
