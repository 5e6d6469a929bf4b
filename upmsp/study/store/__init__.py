"""The store of a study: finished runs, tunings and bounds, each kept under a key that says what it is.

Snakemake deletes an output before it remakes it, and forgets why it made one when `.snakemake/` goes. So finished work
lives in a folder that no rule declares, and the files that the rules do declare are copies.

Start with `items`: a work item is one run, tuning or bound that a study needs, and it looks itself up in the store.
`keys` says which settings make up an item's key, and `entries` how the results lie on disk, with the help of `labels`
and `versions`. `study` lists all items of a study, and is what reports open. `maintenance` and `notices` serve the
commands. `provenance` keeps the source and the software that made the runs.
`migration` takes in the results of earlier releases, for which `records` reads Snakemake's own files.

Nothing here runs an algorithm, or imports `upmsp.study.running`.
"""
