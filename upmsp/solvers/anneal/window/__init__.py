"""The part of a solution that is being annealed, copied into a form that fits the processor's cache.

A window holds a slice of each of some machines; for most shops, all of every machine. `cutting` chooses the slices and
puts them back, `slots` copies their jobs' data, `boundary` sums up the jobs outside, and `timing` prices a slice.
"""
