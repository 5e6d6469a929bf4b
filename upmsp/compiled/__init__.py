"""The means by which kernels are compiled: numba's decorators and cache, machine operations, and vectors."""
