"""What lets users' numba code take a `Solution` or a `Run`, and call the same methods as Python does.

`solution` and `run` each define a numba type, with help from `extension`. Neither type shows an array that could be
written to, so compiled code cannot make them unsound. `arguments` has checks that work in Python and in numba alike.
"""
