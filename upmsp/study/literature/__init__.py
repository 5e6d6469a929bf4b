"""Studies on public benchmark sets, which compare one solver's values with the published ones.

A case is one instance of such a set. `sets` reads the config and lists the cases, `plan` cuts them into batches for
workflow/rules/literature.smk, and `batches` solves one batch and scores its cases. The store keeps each case by itself.
"""
