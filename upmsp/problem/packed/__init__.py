"""An instance as the kernels see it: arrays of integers on a grid of times and weights.

Start with `shop`, the record that every kernel takes. Its table of `setups` has a module of its own, and so do the
`rules` that the paper's model lacks. `gridding` builds all three from an instance's numbers, on the grids that
`scaling` chooses.
"""
