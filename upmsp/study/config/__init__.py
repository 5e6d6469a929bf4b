"""Reads and checks the settings of a study. config/README.md describes every key for users.

Start with `settings.Config`, which is the whole config; `algorithms` and `instances` have the entries of its two lists.
`grids` writes out an entry that stands for many, and `schema` has what all sections share. Before any of that,
`reading` and `scalars` recover the values as the user wrote them, which Snakemake's own loader loses.
"""
