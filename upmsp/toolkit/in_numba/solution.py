"""A `Solution` in compiled code: its tables, its plan and the Python object from which it descends."""

import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba import extending, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed

from upmsp.compiled.native import intrinsic
from upmsp.errors import InputError
from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.shop import Shop
from upmsp.toolkit.in_numba.extension import (
    OBJECT,
    overload_attribute,
    overload_method,
    reference_to,
    unbox_attribute,
    versioned,
)

Method = TypeVar("Method", bound=Callable[..., Any])
_HASH_PRIME = 1099511628211  # That of the 64-bit FNV hash.
_PLAN = types.Array(types.int32, 1, "C")


class Tables(NamedTuple):
    """An instance's numbers, with the grid steps in one of its units of time and in one of cost."""

    shop: Shop
    rules: Rules | None
    time_scale: float
    cost_scale: float


class SolutionType(types.Type):
    """The numba type of a `Solution`. There is one for instances with rules, and one for those without."""

    def __init__(self, tables: Any) -> None:
        self.tables = tables
        super().__init__(versioned("Solution" if tables[1] == types.none else "SolutionUnderRules", "solution"))


_solution_types: dict[bool, SolutionType] = {}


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
        members = [("tables", kind.tables), ("plan", _PLAN), ("origin", OBJECT)]
        super().__init__(manager, kind, members)

    # A solution is stored and returned just as it is held, which `numba.prange` takes for granted.
    def get_data_type(self) -> Any:
        return self.get_value_type()

    def as_data(self, builder: Any, value: Any) -> Any:
        return value

    from_data = as_return = from_return = as_data

    def load_from_data_pointer(self, builder: Any, pointer: Any, align: int | None = None) -> Any:
        return builder.load(pointer, align=align)


extending.make_attribute_wrapper(SolutionType, "tables", "_tables")
extending.make_attribute_wrapper(SolutionType, "plan", "_plan")


@extending.unbox(SolutionType)
def _unbox_solution(kind: SolutionType, solution: Any, c: Any) -> Any:
    """Emit the code that takes a solution from Python."""
    native = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    # The origin keeps the tables alive. Counting references to each of their arrays would double the time of a move.
    uncounted = c.context.subtarget(enable_nrt=False).get_python_api(c.builder)
    native.tables = unbox_attribute(kind.tables, solution, "_tables", uncounted)
    native.plan = unbox_attribute(_PLAN, solution, "_plan", c.pyapi)
    native.origin = reference_to(solution, c)
    return extending.NativeValue(native._getvalue(), is_error=c.pyapi.c_api_error())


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


@overload_method(SolutionType, "_with_plan")
def _with_plan_method(solution: Any, plan: Any) -> Any:
    return lambda solution, plan: _with_plan(solution, plan)


@extending.overload(operator.eq, strict=False)
def _equal(a: Any, b: Any) -> Any:
    def equal(a: Any, b: Any) -> bool:
        return np.array_equal(placed(a._plan), placed(b._plan))

    return equal if isinstance(a, SolutionType) and isinstance(b, SolutionType) else None


@extending.overload(operator.ne, strict=False)
def _unequal(a: Any, b: Any) -> Any:
    are_solutions = isinstance(a, SolutionType) and isinstance(b, SolutionType)
    return (lambda a, b: not operator.eq(a, b)) if are_solutions else None


@overload_method(SolutionType, "__hash__")
def _hash(solution: Any) -> Any:
    def hashed(solution: Any) -> int:
        value = 0
        for entry in placed(solution._plan):
            value = (value ^ entry) * _HASH_PRIME
        return hash(value)

    return hashed


@extending.register_jitable
def placed(plan: np.ndarray) -> np.ndarray:
    """Return a plan without its missing jobs, whose order means nothing."""
    return plan[: plan[plan[0] - 1]]


def also_in_numba(method: Method) -> Method:
    """Let compiled code call a method of `Solution`, by compiling its Python code.

    A kernel's error has a fixed text, as numba cannot reliably put numbers in it. In Python, the call goes before that.
    """
    overload_method(SolutionType, method.__name__)(functools.wraps(method)(lambda *_, **__: method))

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
    overload_attribute(SolutionType, getter.__name__)(functools.wraps(getter)(lambda *_: getter))
    return getter
