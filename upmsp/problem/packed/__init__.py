"""An instance as the kernels see it: arrays of integers on a grid of times and weights."""
