"""How the workers of a test run share the compiling of kernels when the cache is cold."""

import fcntl
from functools import partial

from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

from upmsp.solvers import anneal, certify
from upmsp.solvers.warming import warm_up

WARM_UPS = [
    anneal.warm_up_rules,
    certify.warm_up,
    partial(warm_up, "mopso-ls"),
    partial(warm_up, "pamocs-ls"),
]


def compile_each_kernel_once(monkeypatch, locks):
    """Make a worker wait for a kernel that another is compiling, and then load it. They share the folder `locks`."""
    compile_or_load = Dispatcher.compile

    def in_turn(dispatcher, signature):
        if not isinstance(dispatcher._cache, FunctionCache):
            return compile_or_load(dispatcher, signature)
        name = f"{dispatcher.__module__}.{dispatcher.__name__}.lock"
        with global_compiler_lock, (locks / name).open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return compile_or_load(dispatcher, signature)

    monkeypatch.setattr(Dispatcher, "compile", in_turn)


def warm_up_solvers(worker):
    """Compile the solvers before any test. Every second worker goes backwards, so that two seldom have to wait."""
    for step in reversed(WARM_UPS) if worker % 2 else WARM_UPS:
        step()
