"""Sixteen single-precision numbers that kernels compute with as one value, without branches.

Each of the sixteen is a *lane*, and LLVM maps them to whatever vector registers the processor has. Arithmetic works on
lanes and on a mix of lanes and numbers. So do `<`, `>` and `==`, which give a *mask* of sixteen truth values. `larger`,
`smaller` and `where` also take numbers alone, so one formula serves both.

The public functions are intrinsics (see `native`), which only compiled code can call.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from upmsp.compiled.native import address_of, intrinsic

WIDTH = 16
_HALF = WIDTH // 2
_INDEX = ir.IntType(32)
_FLOATS, _INDICES = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(_INDEX, WIDTH)


class _Vector(types.Type):
    """The numba type of `WIDTH` values of one LLVM `element` type: lanes, or a mask."""

    def __init__(self, name: str, element: Any) -> None:
        self.element = element
        super().__init__(name)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    """The layout of lanes or a mask, as an LLVM vector."""

    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(kind.element, WIDTH))


_LANES, _MASK = _Vector("Lanes", ir.FloatType()), _Vector("LaneMask", ir.IntType(1))


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    """Emit a vector whose lane i is lane `order[i]` of the given one."""
    return builder.shuffle_vector(vector, vector, _INDICES(order))


def _common_type(*kinds: Any) -> Any:
    """Return the type of lanes if any of these types is a vector, and otherwise that of a single-precision number."""
    return _LANES if any(isinstance(kind, _Vector) for kind in kinds) else types.float32


def _converted(context: Any, builder: Any, target: Any, kind: Any, value: Any) -> Any:
    """Emit a value of type `kind` as the `target` type: one single-precision number, or lanes that all hold it."""
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float32)
    if target != _LANES:
        return number
    return _shuffled(builder, builder.insert_element(_FLOATS(ir.Undefined), number, _INDEX(0)), [0] * WIDTH)


def _operands(context: Any, builder: Any, kinds: Any, values: Any, target: Any = _LANES) -> list[Any]:
    """Emit each of the values, whose types are `kinds`, converted to the `target` type."""
    return [_converted(context, builder, target, *pair) for pair in zip(kinds, values, strict=True)]


def _define_operator(function: Any, result: Any, instruction: str, *leading: str) -> None:
    """Teach numba the binary operator `function` on lanes, as an LLVM `instruction` whose value has the type `result`.

    The `leading` arguments go before the two operands, such as the "<" of a comparison.
    """

    @infer_global(function)
    class _Typing(AbstractTemplate):
        """The typing of the operator, for lanes with lanes or with a number."""

        def generic(self, args: Any, _: Any) -> Any:
            fits = _LANES in args and all(kind == _LANES or isinstance(kind, types.Number) for kind in args)
            return signature(result, *map(types.unliteral, args)) if fits else None

    def lower(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*leading, *_operands(context, builder, call.args, args))

    for pair in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *pair)(lower)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_operator(getattr(operator, _name), _LANES, _instruction)
    _define_operator(getattr(operator, f"i{_name}"), _LANES, _instruction)
_define_operator(operator.lt, _MASK, "fcmp_ordered", "<")
_define_operator(operator.gt, _MASK, "fcmp_ordered", ">")
_define_operator(operator.eq, _MASK, "fcmp_ordered", "==")


def _extreme(order: str, a: Any, b: Any) -> Any:
    """Return the signature and code of an intrinsic that takes `a` where `a order b` holds, and `b` elsewhere."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        x, y = _operands(context, builder, call.args, args, call.return_type)
        return builder.select(builder.fcmp_ordered(order, x, y), x, y)

    return _common_type(a, b)(a, b), generate


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """Return the larger of `a` and `b`, lane by lane."""
    return _extreme(">", a, b)


@intrinsic
def smaller(_: Any, a: Any, b: Any) -> Any:
    """Return the smaller of `a` and `b`, lane by lane."""
    return _extreme("<", a, b)


@intrinsic
def where(_: Any, condition: Any, a: Any, b: Any) -> Any:
    """Return `a` where the condition holds, and `b` elsewhere."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return builder.select(args[0], *_operands(context, builder, call.args[1:], args[1:], call.return_type))

    return _common_type(condition, a, b)(condition, a, b), generate


@intrinsic
def counting_from(_: Any, first: Any) -> Any:
    """Return the lanes `first`, `first + 1`, and so on."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return builder.fadd(*_operands(context, builder, call.args, args), _FLOATS([float(i) for i in range(WIDTH)]))

    return _LANES(first), generate


def _item_pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any, count: int) -> Any:
    """Emit the address of `array[index]`, after testing that `count` items lie there if bounds are checked."""
    if isinstance(kind, types.Array) and context.enable_boundscheck:
        size = context.make_array(kind)(context, builder, array).nitems
        for offset in (0, count - 1):
            cgutils.do_boundscheck(context, builder, builder.add(index, index.type(offset)), size)
    return builder.gep(address_of(context, builder, kind, array), [index])


def _as_floats(builder: Any, vector: Any) -> Any:
    """Emit a vector of unsigned bytes as lanes, or return one of floats as it is."""
    return vector if vector.type == _FLOATS else builder.sitofp(builder.zext(vector, _INDICES), _FLOATS)


@intrinsic
def load(_: Any, array: Any, first: Any) -> Any:
    """Return as lanes the sixteen items from `array[first]` on, which are single-precision or unsigned bytes."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        vector = ir.VectorType(context.get_data_type(array.dtype), WIDTH)
        pointer = builder.bitcast(_item_pointer(context, builder, array, args[0], args[1], WIDTH), vector.as_pointer())
        return _as_floats(builder, builder.load(pointer, align=1))

    return (_LANES(array, types.intp), generate) if array.dtype in (types.float32, types.uint8) else None


@intrinsic
def store(_: Any, array: Any, first: Any, lanes: Any) -> Any:
    """Write the lanes to the sixteen single-precision items from `array[first]` on."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        pointer = _item_pointer(context, builder, array, args[0], args[1], WIDTH)
        builder.store(args[2], builder.bitcast(pointer, _FLOATS.as_pointer()), align=1)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _LANES), generate) if array.dtype == types.float32 else None


@intrinsic
def gather(_: Any, table: Any, offset: Any, indices: Any, first: Any) -> Any:
    """Return `table[offset + indices[first + lane]]` in each lane, from a table of unsigned bytes."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        vector = ir.VectorType(ir.IntType(8), WIDTH)(ir.Undefined)
        chosen = _item_pointer(context, builder, indices, args[2], args[3], WIDTH)
        for lane in range(WIDTH):
            index = context.cast(builder, builder.load(builder.gep(chosen, [_INDEX(lane)])), indices.dtype, types.intp)
            item = _item_pointer(context, builder, table, args[0], builder.add(args[1], index), 1)
            vector = builder.insert_element(vector, builder.load(item), _INDEX(lane))
        return _as_floats(builder, vector)

    return (_LANES(table, types.intp, indices, types.intp), generate) if table.dtype == types.uint8 else None


def _mask_bits(builder: Any, mask: Any) -> Any:
    """Emit a mask as a 64-bit integer, with lane 0 as its lowest bit."""
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


@intrinsic
def bits(_: Any, condition: Any) -> Any:
    """Return an integer in which bit i is set if the condition holds in lane i."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return _mask_bits(builder, args[0])

    return types.int64(_MASK), generate


@intrinsic
def lowest_bit(_: Any, number: Any) -> Any:
    """Return the place, counted from 0, of the lowest set bit of a number that is not 0."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.int64), generate


def _halves(builder: Any, vector: Any) -> list[Any]:
    """Emit the first eight and the last eight lanes as two vectors."""
    orders = (ir.VectorType(_INDEX, _HALF)(list(range(first, first + _HALF))) for first in (0, _HALF))
    return [builder.shuffle_vector(vector, vector, order) for order in orders]


def _permuted(builder: Any, vector: Any, places: Any) -> Any:
    """Emit a vector whose lane i is lane `places[i]` of the given one, for places that are known only at run time."""
    picked = vector.type(ir.Undefined)
    for lane in map(_INDEX, range(vector.type.count)):
        number = builder.extract_element(vector, builder.extract_element(places, lane))
        picked = builder.insert_element(picked, number, lane)
    return picked


@intrinsic
def pick(_: Any, lanes: Any, places: Any) -> Any:
    """Return in each lane the number from the lane that `places` gives, rounded down: from 0 to below `WIDTH`."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        # By halves: AVX2 has an instruction for eight lanes, and LLVM would pass sixteen through memory.
        chosen = builder.fptosi(args[1], _INDICES)
        places = _halves(builder, builder.and_(chosen, _INDICES([_HALF - 1] * WIDTH)))
        low, high = (
            builder.shuffle_vector(*(_permuted(builder, half, each) for each in places), _INDICES(list(range(WIDTH))))
            for half in _halves(builder, args[0])
        )
        return builder.select(builder.icmp_signed("<", chosen, _INDICES([_HALF] * WIDTH)), low, high)

    return _LANES(_LANES, _LANES), generate


@intrinsic
def least(_: Any, lanes: Any) -> Any:
    """Return the least of the lanes' values, and the first lane that holds it."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        low, distance = args[0], _HALF
        while distance:
            other = _shuffled(builder, low, [lane ^ distance for lane in range(WIDTH)])
            low, distance = builder.select(builder.fcmp_ordered("<", low, other), low, other), distance // 2
        holders = builder.or_(
            _mask_bits(builder, builder.fcmp_ordered("==", low, args[0])), ir.IntType(64)(1 << WIDTH - 1)
        )
        parts = builder.extract_element(low, _INDEX(0)), builder.cttz(holders, cgutils.true_bit)
        return context.make_tuple(builder, call.return_type, parts)

    return types.Tuple((types.float32, types.int64))(_LANES), generate


@intrinsic
def lane_of(_: Any, lanes: Any, lane: Any) -> Any:
    """Return the number in one lane."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return types.float32(_LANES, types.int64), generate
