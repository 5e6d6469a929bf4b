"""What lets users' numba code take a `Solution` or a `Run`, and call the same methods as Python does.

In compiled code a solution is its tables, its plan and the Python object from which it descends. A run is the arrays of
its budget. Neither shows an array that could be written to, so compiled code cannot make them unsound.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.imputils import impl_ret_borrowed

from upmsp.compiled.native import fetch_and_add, int64, intrinsic, is_set
from upmsp.errors import InputError
from upmsp.fingerprint import kernel_fingerprint
from upmsp.options import check_integer, check_kind, check_number
from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.shop import Shop
from upmsp.search.budget import IN_KERNELS, IN_PYTHON

Method = TypeVar("Method", bound=Callable[..., Any])

# Without `strict`, an implementation may have annotations that its typing function lacks.
_overload_method = functools.partial(cast(Any, extending.overload_method), strict=False)
_overload_attribute = functools.partial(cast(Any, extending.overload_attribute), strict=False)
_LARGEST_WHOLE_NUMBER = 10**18
_PLAN = types.Array(types.int32, 1, "C")


class Tables(NamedTuple):
    """An instance's numbers, with the grid steps in one of its units of time and in one of cost."""

    shop: Shop
    rules: Rules | None
    time_scale: float
    cost_scale: float


class Counters(NamedTuple):
    """A budget's `halt` flag and `counts`, and the evaluations that it allows."""

    halt: np.ndarray
    counts: np.ndarray
    allowed: int


class SolutionType(types.Type):
    """The numba type of a `Solution`. There is one for instances with rules, and one for those without."""

    def __init__(self, tables: Any) -> None:
        self.tables = tables
        super().__init__(_versioned("Solution" if tables[1] == types.none else "SolutionUnderRules", "solution"))


class RunType(types.Type):
    """The numba type of a `Run`."""

    def __init__(self) -> None:
        self.counters = numba.typeof(Counters(np.zeros(1, np.int64), np.zeros(2, np.int64), 0))
        super().__init__(_versioned("Run", "run"))


def _versioned(name: str, module: str) -> str:
    """Return a type's name with a hash of its code, so that an upgrade renews users' functions with `cache=True`."""
    return f"{name}({kernel_fingerprint(f'upmsp.toolkit.{module}')})"


_solution_types: dict[bool, SolutionType] = {}
run_type = functools.cache(RunType)


def solution_type(tables: Tables) -> SolutionType:
    """Return the numba type of the solutions that have these tables."""
    is_plain = tables.rules is None
    if is_plain not in _solution_types:
        _solution_types[is_plain] = SolutionType(numba.typeof(tables))
    return _solution_types[is_plain]


@extending.register_model(SolutionType)
class _SolutionModel(extending.models.StructModel):
    """The layout of a solution in LLVM."""

    def __init__(self, manager: Any, kind: SolutionType) -> None:
        members = [("tables", kind.tables), ("plan", _PLAN), ("origin", types.MemInfoPointer(types.byte))]
        super().__init__(manager, kind, members)


@extending.register_model(RunType)
class _RunModel(extending.models.StructModel):
    """The layout of a run in LLVM."""

    def __init__(self, manager: Any, kind: RunType) -> None:
        super().__init__(manager, kind, [("counters", kind.counters)])


extending.make_attribute_wrapper(SolutionType, "tables", "_tables")
extending.make_attribute_wrapper(SolutionType, "plan", "_plan")
extending.make_attribute_wrapper(RunType, "counters", "_counters")


@extending.unbox(SolutionType)
def _unbox_solution(kind: SolutionType, solution: Any, c: Any) -> Any:
    """Emit the code that takes a solution from Python."""
    native = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    # The origin keeps the tables alive. Counting references to each of their arrays would double the time of a move.
    uncounted = c.context.subtarget(enable_nrt=False).get_python_api(c.builder)
    native.tables = _unbox_attribute(kind.tables, solution, "_tables", uncounted)
    native.plan = _unbox_attribute(_PLAN, solution, "_plan", c.pyapi)
    native.origin = c.pyapi.nrt_meminfo_new_from_pyobject(c.builder.bitcast(solution, cgutils.voidptr_t), solution)
    return extending.NativeValue(native._getvalue(), is_error=c.pyapi.c_api_error())


@extending.unbox(RunType)
def _unbox_run(kind: RunType, run: Any, c: Any) -> Any:
    """Emit the code that takes a run from Python."""
    native = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    native.counters = _unbox_attribute(kind.counters, run, "_counters", c.pyapi)
    return extending.NativeValue(native._getvalue(), is_error=c.pyapi.c_api_error())


def _unbox_attribute(kind: Any, owner: Any, name: str, python: Any) -> Any:
    """Emit the code that takes an attribute of a Python object through numba's `python` API, and return its value."""
    attribute = python.object_getattr_string(owner, name)
    value = python.to_native_value(kind, attribute).value
    python.decref(attribute)
    return value


@extending.box(SolutionType)
def _box_solution(kind: SolutionType, value: Any, c: Any) -> Any:
    """Emit the code that gives a solution to Python, as the `_with_plan` of the object from which it descends."""
    native = cgutils.create_struct_proxy(kind)(c.context, c.builder, value=value)
    origin = c.builder.bitcast(c.context.nrt.meminfo_data(c.builder, native.origin), c.pyapi.pyobj)
    c.context.nrt.incref(c.builder, _PLAN, native.plan)  # Boxing takes a reference.
    plan = c.box(_PLAN, native.plan)
    solution = c.pyapi.call_method(origin, "_with_plan", [plan])
    c.pyapi.decref(plan)
    c.context.nrt.decref(c.builder, kind, value)
    return solution


@intrinsic
def _with_plan(_: Any, kind: Any, plan: Any) -> Any:
    """Return a solution of the same instance with another plan."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        native = cgutils.create_struct_proxy(kind)(context, builder, value=args[0])
        native.plan = args[1]
        return impl_ret_borrowed(context, builder, kind, native._getvalue())

    return kind(kind, _PLAN), generate


@_overload_method(SolutionType, "_with_plan")
def _with_plan_method(solution: Any, plan: Any) -> Any:
    return lambda solution, plan: _with_plan(solution, plan)


def also_in_numba(method: Method) -> Method:
    """Let compiled code call a method of `Solution`, by compiling its Python code.

    A kernel's error has a fixed text, as numba cannot reliably put numbers in it. In Python, the call goes before that.
    """
    _overload_method(SolutionType, method.__name__)(functools.wraps(method)(lambda *_, **__: method))

    @functools.wraps(method)
    def in_python(*arguments: Any, **keywords: Any) -> Any:
        try:
            return method(*arguments, **keywords)
        except InputError as error:
            given = [
                *(f"{each!s:.40}" for each in arguments[1:]),
                *(f"{key}={each!s:.40}" for key, each in keywords.items()),
            ]
            raise InputError(f"{method.__name__}({', '.join(given)}): {error}") from None

    return cast(Method, in_python)


def also_an_attribute_in_numba(getter: Method) -> Method:
    """Let compiled code read a property of `Solution`, by compiling its Python code."""
    _overload_attribute(SolutionType, getter.__name__)(functools.wraps(getter)(lambda *_: getter))
    return getter


def whole_number(name: str, value: Any) -> int:
    """Return an argument as a 64-bit integer, or refuse it. Compiled code refuses another type as it compiles."""
    if type(value) is not int or abs(value) > _LARGEST_WHOLE_NUMBER:
        check_integer(name, value, 0, _LARGEST_WHOLE_NUMBER)
    return int(value)


@extending.overload(whole_number, strict=False)
def _whole_number(name: Any, value: Any) -> Any:
    if not isinstance(value, types.Integer):
        raise TypingError(f"jobs, machines, positions and counts must be whole numbers, not {value}")
    return lambda name, value: int64(value)


def time_or_infinity(makespan: Any) -> float:
    """Return a makespan as a float, or refuse it if it is not a number from 0 to infinity."""
    if not (isinstance(makespan, float) and makespan >= 0):
        check_number("the makespan", makespan, 0)
    return float(makespan)


@extending.overload(time_or_infinity, strict=False, jit_options={"fastmath": False})
def _time_or_infinity(makespan: Any) -> Any:
    def checked(makespan: Any) -> float:
        if math.isnan(makespan) or makespan < 0:
            raise InputError("the makespan must be a number of at least 0")
        return float(makespan)

    return checked if isinstance(makespan, types.Integer | types.Float | types.Omitted | float) else None


def random_share(rng: Any) -> float:
    """Draw a number in [0, 1) from an argument, or refuse it if it is not a NumPy generator."""
    check_kind("rng", rng, np.random.Generator, "a numpy.random.Generator, such as run.rng")
    return rng.random()


@extending.overload(random_share, strict=False)
def _random_share(rng: Any) -> Any:
    return (lambda rng: rng.random()) if isinstance(rng, types.NumPyRandomGeneratorType) else None


@_overload_attribute(RunType, "exhausted")
def _exhausted(run: Any) -> Any:
    def exhausted(run: Any) -> bool:
        _let_python_run()
        halt, counts, allowed = run._counters
        return is_set(halt) or counts[IN_PYTHON] + counts[IN_KERNELS] >= allowed

    return exhausted


@_overload_method(RunType, "spend")
def _spend(run: Any, evaluations: Any) -> Any:
    def spend(run: Any, evaluations: Any) -> None:
        if not 0 <= whole_number("the evaluations", evaluations) <= _LARGEST_WHOLE_NUMBER:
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
