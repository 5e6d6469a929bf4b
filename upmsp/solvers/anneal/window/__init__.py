"""The part of a plan that is being annealed, copied into a form that fits the processor's cache.

A window holds a slice of each of some machines; for most shops, all of every machine. Start reading at `layout`, which
defines the arrays and their terms. `cutting` chooses the slices from the whole `solution` and puts them back, `slots`
copies their jobs' data, `boundary` sums up the jobs outside, and `timing` times a slice and prices its gaps.
"""
