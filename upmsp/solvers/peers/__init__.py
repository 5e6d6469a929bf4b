"""Solvers that other libraries carry, to compare and to check with."""
