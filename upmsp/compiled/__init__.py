"""The means by which kernels are compiled. Nothing here knows about scheduling.

Start with `jit`, which has the three decorators and the cache of compiled code. `native` adds the machine operations
that numba lacks, and `lanes` a type of sixteen numbers for vector instructions.
"""
