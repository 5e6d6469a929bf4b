"""A `Run` in compiled code: the arrays of its budget, and its Python object."""

import functools
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from upmsp.compiled.native import fetch_and_add, int64, intrinsic, is_set
from upmsp.errors import InputError
from upmsp.search.budget import IN_KERNELS, IN_PYTHON
from upmsp.toolkit.in_numba.arguments import LARGEST_WHOLE_NUMBER, whole_number
from upmsp.toolkit.in_numba.extension import (
    OBJECT,
    overload_attribute,
    overload_method,
    reference_to,
    unbox_attribute,
    versioned,
)


class Counters(NamedTuple):
    """A budget's `halt` flag, the flag of a pause for compiling, the budget's `counts`, and the evaluations allowed."""

    halt: np.ndarray
    paused: np.ndarray
    counts: np.ndarray
    allowed: int


class RunType(types.Type):
    """The numba type of a `Run`."""

    def __init__(self) -> None:
        self.counters = numba.typeof(Counters(array := np.zeros(1, np.int64), array, array, 0))
        super().__init__(versioned("Run", "run"))


run_type = functools.cache(RunType)


@extending.register_model(RunType)
class _RunModel(extending.models.StructModel):
    """The layout of a run in LLVM."""

    def __init__(self, manager: Any, kind: RunType) -> None:
        super().__init__(manager, kind, [("counters", kind.counters), ("origin", OBJECT)])


extending.make_attribute_wrapper(RunType, "counters", "_counters")


@extending.unbox(RunType)
def _unbox_run(kind: RunType, run: Any, c: Any) -> Any:
    """Emit the code that takes a run from Python."""
    native = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    native.counters = unbox_attribute(kind.counters, run, "_counters", c.pyapi)
    native.origin = reference_to(run, c)
    return extending.NativeValue(native._getvalue(), is_error=c.pyapi.c_api_error())


@overload_attribute(RunType, "exhausted")
def _exhausted(run: Any) -> Any:
    def exhausted(run: Any) -> bool:
        _let_python_run()
        halt, paused, counts, allowed = run._counters
        if is_set(paused):
            _fraction_of(run)  # Reading the run's clock waits for the pause to end.
        return is_set(halt) or counts[IN_PYTHON] + counts[IN_KERNELS] >= allowed

    return exhausted


@overload_attribute(RunType, "fraction")
def _fraction(run: Any) -> Any:
    return lambda run: _fraction_of(run)


@intrinsic
def _fraction_of(_: Any, kind: Any) -> Any:
    """Return a run's `fraction`, by taking the interpreter lock and asking its Python object."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        python, native = context.get_python_api(builder), cgutils.create_struct_proxy(kind)(context, builder, args[0])
        state = python.gil_ensure()
        run = builder.bitcast(context.nrt.meminfo_data(builder, native.origin), python.pyobj)
        fraction = python.object_getattr_string(run, "fraction")
        with builder.if_then(cgutils.is_null(builder, fraction)):  # Ctrl-C can raise an exception there.
            python.gil_release(state)
            context.call_conv.return_exc(builder)
        value = python.float_as_double(fraction)
        python.decref(fraction)
        python.gil_release(state)
        return value

    return types.float64(kind), generate


@overload_method(RunType, "spend")
def _spend(run: Any, evaluations: Any) -> Any:
    def spend(run: Any, evaluations: Any) -> None:
        if not 0 <= whole_number("the evaluations", evaluations) <= LARGEST_WHOLE_NUMBER:
            raise InputError("the evaluations must be a whole number of at least 0")
        fetch_and_add(run._counters.counts[IN_KERNELS:], int64(evaluations))

    return spend


@intrinsic
def _let_python_run(_: Any) -> Any:
    """Release the interpreter lock for a moment if this thread holds it, as a function without `nogil` does.

    Otherwise the thread that sets the halt flag at the time limit could never run.
    """

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        python = context.get_python_api(builder)
        check = cgutils.get_or_insert_function(builder.module, ir.FunctionType(ir.IntType(32), []), "PyGILState_Check")
        with builder.if_then(cgutils.as_bool_bit(builder, builder.call(check, []))):
            state = python.gil_ensure()  # With subinterpreters, the check says yes even if the lock is not held.
            python.restore_thread(python.save_thread())
            python.gil_release(state)
        return context.get_dummy_value()

    return types.none(), generate
