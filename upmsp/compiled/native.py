"""The few machine operations that numba does not offer to kernels.

The main one is `unchecked`. A numba array is seven words, is reference counted, and tests each index for being
negative; in a kernel that handles a record of twenty arrays, that costs more than the arithmetic. A *span* is the bare
address. With NUMBA_BOUNDSCHECK=1 arrays stay arrays, so that every index is checked.

An `@intrinsic` can be called only from compiled code, which leaves out its first argument. Its Python body runs at
compile time on the types of the arguments, and returns a signature and a function that emits LLVM code. Its docstring
describes the compiled call.
"""

import hashlib
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, extending, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global, signature
from numba.extending import lower_builtin, lower_getattr_generic, models, register_model

_WORD = ir.IntType(64)
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic

# Widens a narrow integer or a literal, for each of which numba would compile the function that it goes to again.
int64: Any = np.int64
uint64: Any = np.uint64  # As an index, it spares the test for being negative.


def record(*names: str) -> np.dtype:
    """Return the dtype of an array whose items have these 64-bit integer fields."""
    return np.dtype([(name, np.int64) for name in names], align=True)


class Span(types.Type):
    """The numba type of the address of a contiguous array's items, with the length of a row for two dimensions."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"Span({dtype}, {ndim})")


@register_model(Span)
class _SpanModel(models.StructModel):
    """The layout of a span in LLVM."""

    def __init__(self, manager: Any, span: Span) -> None:
        members = [("data", types.CPointer(span.dtype)), ("columns", types.intp)]
        super().__init__(manager, span, members[: span.ndim])


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    """The typing of `span[index]`, which is an item, or a row's span for two dimensions."""

    def generic(self, args: Any, _: Any) -> Any:
        span, index = args
        if isinstance(span, Span) and isinstance(index, types.Integer):
            return signature(span.dtype if span.ndim == 1 else Span(span.dtype, 1), span, types.intp)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    """The typing of `span[index] = value`, for one dimension."""

    def generic(self, args: Any, _: Any) -> Any:
        span, index, _value = args
        if isinstance(span, Span) and span.ndim == 1 and isinstance(index, types.Integer):
            return signature(types.none, span, types.intp, span.dtype)
        return None


@lower_builtin(operator.getitem, Span, types.Integer)
def _get_item(context: Any, builder: Any, call: Any, args: Any) -> Any:
    """Emit the code of `span[index]`."""
    span, index = args
    data = builder.extract_value(span, 0)
    if call.args[0].ndim == 1:
        return context.unpack_value(builder, call.return_type, builder.gep(data, [index], inbounds=True))
    row = builder.gep(data, [builder.mul(index, builder.extract_value(span, 1))], inbounds=True)
    return cgutils.make_anonymous_struct(builder, [row])


@lower_builtin(operator.setitem, Span, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, call: Any, args: Any) -> Any:
    """Emit the code of `span[index] = value`."""
    span, index, value = args
    address = builder.gep(builder.extract_value(span, 0), [index], inbounds=True)
    context.pack_value(builder, call.args[0].dtype, value, address)
    return context.get_dummy_value()


def _with_spans(kind: Any) -> Any:
    """Return a numba type with its arrays replaced by spans, also inside named tuples, unless bounds are checked."""
    if isinstance(kind, types.Array) and not config.BOUNDSCHECK:  # type: ignore[attr-defined]
        if kind.layout != "C" or kind.ndim > 2:
            raise TypeError(f"a span needs a contiguous array of one or two dimensions, not {kind}")
        return Span(kind.dtype, kind.ndim)
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([_with_spans(member) for member in kind], kind.instance_class)  # type: ignore
    return kind


def _convert(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Emit the code that turns a value of type `kind` into one of type `_with_spans(kind)`."""
    target = _with_spans(kind)
    if target == kind:
        return value
    if isinstance(target, Span):
        array = context.make_array(kind)(context, builder, value)
        columns = cgutils.unpack_tuple(builder, array.shape)[1:]
        return cgutils.make_anonymous_struct(builder, [array.data, *columns])
    members = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
    return context.make_tuple(builder, target, [_convert(context, builder, *member) for member in members])


@intrinsic
def unchecked(_: Any, kind: Any) -> Any:
    """Return an array, or a named tuple of them, as spans: indexed `a[i]` or `a[i][j]`, with no length or slices.

    A span does not keep its array alive, so use this only on a function's arguments, or on an array that the function
    uses again later.
    """

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return impl_ret_borrowed(context, builder, call.return_type, _convert(context, builder, kind, args[0]))

    return _with_spans(kind)(kind), generate


class Reference(types.Type):
    """The numba type of the address of a named tuple, which `by_reference` returns."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(
            f"Reference({target.instance_class.__name__}, {hashlib.sha256(target.name.encode()).hexdigest()[:12]})"
        )


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    """The layout of a reference in LLVM: one pointer."""

    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager[reference.target].get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    """The typing of `reference.field`."""

    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        return dict(zip(reference.target.fields, reference.target, strict=True)).get(name)


@lower_getattr_generic(Reference)
def _get_field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    """Emit the code of `reference.field`."""
    index = reference.target.fields.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, index))
    return impl_ret_borrowed(context, builder, reference.target[index], value)


@intrinsic
def by_reference(_: Any, kind: Any) -> Any:
    """Return the address of a copy of a named tuple, whose fields are read by name. It lasts until the caller returns.

    Passing fifty fields from call to call is slow to run, and far slower to compile.
    """

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return cgutils.alloca_once_value(builder, args[0])

    return Reference(kind)(kind), generate


def address_of(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Emit the code that gives the address of the first item of an array or a span, and return that LLVM value."""
    if isinstance(kind, Span):
        return builder.extract_value(value, 0)
    return context.make_array(kind)(context, builder, value).data


@intrinsic
def word_at(_: Any, data: Any, offset: Any) -> Any:
    """Return the eight bytes from `data[offset]` on as an integer. They need not be aligned, and are never checked."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        address = builder.gep(address_of(context, builder, data, args[0]), [args[1]])
        return builder.load(builder.bitcast(address, _WORD.as_pointer()), align=1)

    return types.int64(data, types.int64), generate


@intrinsic
def is_set(_: Any, flag: Any) -> Any:
    """Return whether another thread has made the 64-bit `flag[0]` non-zero. It is read anew at every call."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        value = builder.load_atomic(address_of(context, builder, flag, args[0]), "monotonic", 8)
        return builder.icmp_signed("!=", value, _WORD(0))

    return types.boolean(flag), generate


@intrinsic
def fetch_and_add(_: Any, counter: Any, amount: Any) -> Any:
    """Add to the 64-bit `counter[0]`, which threads share, and return its earlier value."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", address_of(context, builder, counter, args[0]), args[1], "monotonic")

    return types.int64(counter, types.int64), generate


@intrinsic
def compare_products(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Return the sign of a * b - c * d as -1, 0 or 1. It is computed in 128 bits, so it cannot overflow."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        wide = [builder.sext(value, ir.IntType(128)) for value in args]
        left, right = builder.mul(wide[0], wide[1]), builder.mul(wide[2], wide[3])
        above, below = (builder.zext(builder.icmp_signed(order, left, right), _WORD) for order in "><")
        return builder.sub(above, below)

    return types.int64(types.int64, types.int64, types.int64, types.int64), generate
