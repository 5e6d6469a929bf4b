"""From a study's config to its finished runs: what Snakemake plans, and what its jobs then do.

Snakemake's own process uses `plan`, which lists the jobs with their params and costs, and `agenda`, which says which of
them are due. `forecast` estimates their time, and `slurm` watches them on a cluster.

Each job is a new process, `upmsp step ...`, that gets its param as JSON. `jobs` reads that param and stores the result.
It makes a run through `runs` or `own_runs`, on cores that `cores` reserves, and a tuning through `tuning`.
`instances` builds the instances, for the plan and for the job that writes their files.
"""
