"""A study's figures, each written as SVG for the pages and as PDF for papers.

`FIGURES` in `upmsp.study.analysis.outputs` lists them. `instance` draws those of one instance, and `study` those of all
together. `canvas` has the style and the files that they share. Each `plot_` function draws on the axes that it is
given.
"""
