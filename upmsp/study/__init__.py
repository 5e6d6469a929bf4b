"""Studies: many runs of several algorithms on several instances, which Snakemake makes and a report compares.

A study goes through these parts in turn:

1. `config` reads and checks its settings. `launch` does so for the Snakefile, and makes the study's plan.
2. `running.plan` lists the runs, tunings and bounds that the settings ask for. `own_code` tells it which code a user's
   algorithm consists of.
3. `store` says which of those are finished. Snakemake gets a job only for the others.
4. `running.jobs` does the work of one such job, and adds the result to the store.
5. `analysis` measures the stored runs for `upmsp.report`.

`layout` names every file of a study, and `folder` makes a new study folder. `literature` is a second kind of study,
which solves public benchmark sets. `merging` takes in work that was done on another machine, and `deposit`
writes a study as one file for others to repeat.
"""
