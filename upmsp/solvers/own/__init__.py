"""Running a user's own algorithm, a Python function or any command, on the same terms as a built-in solver.

Start at `function` or `command`. Both start a process (`process`, `supervisor`) whose solutions are stamped with their
time and kept in an `inbox`. They are checked only once it has ended (`outcome`), so checking costs it no time. A
function is called by `host`, with a `stopwatch` that pauses while the package loads (`preloading`). A command's
solutions are read from its `output`. `contract` has the limits. A function that takes a toolkit run is called through
`toolkit_run`.
"""
