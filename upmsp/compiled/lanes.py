"""Sixteen single-precision numbers that kernels compute with as one, without branches.

LLVM maps them to whatever vector registers the processor has. Arithmetic and `<`, `>`, `==` work on lanes and on a mix
of lanes and numbers. `larger`, `smaller` and `where` also take numbers alone, so one formula serves both.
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
    def __init__(self, name: str, element: Any) -> None:
        self.element = element
        super().__init__(name)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(kind.element, WIDTH))


_LANES, _MASK = _Vector("Lanes", ir.FloatType()), _Vector("LaneMask", ir.IntType(1))


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, _INDICES(order))


def _common(*kinds: Any) -> Any:
    return _LANES if any(isinstance(kind, _Vector) for kind in kinds) else types.float32


def _as(context: Any, builder: Any, target: Any, kind: Any, value: Any) -> Any:
    """A value as lanes, or as one single-precision number."""
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float32)
    if target != _LANES:
        return number
    return _shuffled(builder, builder.insert_element(_FLOATS(ir.Undefined), number, _INDEX(0)), [0] * WIDTH)


def _operands(context: Any, builder: Any, kinds: Any, values: Any, target: Any = _LANES) -> list[Any]:
    return [_as(context, builder, target, *pair) for pair in zip(kinds, values, strict=True)]


def _define(function: Any, result: Any, instruction: str, *leading: str) -> None:
    @infer_global(function)
    class _Typing(AbstractTemplate):
        def generic(self, args: Any, _: Any) -> Any:
            fits = _LANES in args and all(kind == _LANES or isinstance(kind, types.Number) for kind in args)
            return signature(result, *map(types.unliteral, args)) if fits else None

    def lower(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*leading, *_operands(context, builder, call.args, args))

    for pair in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *pair)(lower)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), _LANES, _instruction)
    _define(getattr(operator, f"i{_name}"), _LANES, _instruction)
_define(operator.lt, _MASK, "fcmp_ordered", "<")
_define(operator.gt, _MASK, "fcmp_ordered", ">")
_define(operator.eq, _MASK, "fcmp_ordered", "==")


def _extreme(order: str, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        x, y = _operands(context, builder, call.args, args, call.return_type)
        return builder.select(builder.fcmp_ordered(order, x, y), x, y)

    return _common(a, b)(a, b), generate


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    return _extreme(">", a, b)


@intrinsic
def smaller(_: Any, a: Any, b: Any) -> Any:
    return _extreme("<", a, b)


@intrinsic
def where(_: Any, condition: Any, a: Any, b: Any) -> Any:
    """`a` where the condition holds, and `b` elsewhere."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return builder.select(args[0], *_operands(context, builder, call.args[1:], args[1:], call.return_type))

    return _common(condition, a, b)(condition, a, b), generate


@intrinsic
def counting_from(_: Any, first: Any) -> Any:
    """The lanes first, first + 1, and so on."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return builder.fadd(*_operands(context, builder, call.args, args), _FLOATS([float(i) for i in range(WIDTH)]))

    return _LANES(first), generate


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any, count: int) -> Any:
    if isinstance(kind, types.Array) and context.enable_boundscheck:
        size = context.make_array(kind)(context, builder, array).nitems
        for offset in (0, count - 1):
            cgutils.do_boundscheck(context, builder, builder.add(index, index.type(offset)), size)
    return builder.gep(address_of(context, builder, kind, array), [index])


def _floats(builder: Any, vector: Any) -> Any:
    return vector if vector.type == _FLOATS else builder.sitofp(builder.zext(vector, _INDICES), _FLOATS)


@intrinsic
def load(_: Any, array: Any, first: Any) -> Any:
    """The items from `array[first]` on, which are single-precision numbers or unsigned bytes."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        vector = ir.VectorType(context.get_data_type(array.dtype), WIDTH)
        pointer = builder.bitcast(_pointer(context, builder, array, args[0], args[1], WIDTH), vector.as_pointer())
        return _floats(builder, builder.load(pointer, align=1))

    return (_LANES(array, types.intp), generate) if array.dtype in (types.float32, types.uint8) else None


@intrinsic
def store(_: Any, array: Any, first: Any, lanes: Any) -> Any:
    """Set the single-precision items from `array[first]` on."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, array, args[0], args[1], WIDTH)
        builder.store(args[2], builder.bitcast(pointer, _FLOATS.as_pointer()), align=1)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _LANES), generate) if array.dtype == types.float32 else None


@intrinsic
def gather(_: Any, table: Any, offset: Any, indices: Any, first: Any) -> Any:
    """`table[offset + indices[first + lane]]` in each lane, from a table of unsigned bytes."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        vector = ir.VectorType(ir.IntType(8), WIDTH)(ir.Undefined)
        chosen = _pointer(context, builder, indices, args[2], args[3], WIDTH)
        for lane in range(WIDTH):
            index = context.cast(builder, builder.load(builder.gep(chosen, [_INDEX(lane)])), indices.dtype, types.intp)
            item = _pointer(context, builder, table, args[0], builder.add(args[1], index), 1)
            vector = builder.insert_element(vector, builder.load(item), _INDEX(lane))
        return _floats(builder, vector)

    return (_LANES(table, types.intp, indices, types.intp), generate) if table.dtype == types.uint8 else None


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


@intrinsic
def bits(_: Any, condition: Any) -> Any:
    """An integer with a bit set for each lane in which the condition holds."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return _bits(builder, args[0])

    return types.int64(_MASK), generate


@intrinsic
def lowest_bit(_: Any, number: Any) -> Any:
    """The place of the lowest set bit of a number that is not 0."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.int64), generate


def _halves(builder: Any, vector: Any) -> list[Any]:
    orders = (ir.VectorType(_INDEX, _HALF)(list(range(first, first + _HALF))) for first in (0, _HALF))
    return [builder.shuffle_vector(vector, vector, order) for order in orders]


def _permuted(builder: Any, vector: Any, places: Any) -> Any:
    picked = vector.type(ir.Undefined)
    for lane in map(_INDEX, range(vector.type.count)):
        number = builder.extract_element(vector, builder.extract_element(places, lane))
        picked = builder.insert_element(picked, number, lane)
    return picked


@intrinsic
def pick(_: Any, lanes: Any, places: Any) -> Any:
    """In each lane, the number from the lane that `places` gives, rounded down. Places are from 0 to below `WIDTH`."""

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
    """The least value, and the first lane that holds it."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        low, distance = args[0], _HALF
        while distance:
            other = _shuffled(builder, low, [lane ^ distance for lane in range(WIDTH)])
            low, distance = builder.select(builder.fcmp_ordered("<", low, other), low, other), distance // 2
        holders = builder.or_(_bits(builder, builder.fcmp_ordered("==", low, args[0])), ir.IntType(64)(1 << WIDTH - 1))
        parts = builder.extract_element(low, _INDEX(0)), builder.cttz(holders, cgutils.true_bit)
        return context.make_tuple(builder, call.return_type, parts)

    return types.Tuple((types.float32, types.int64))(_LANES), generate


@intrinsic
def lane_of(_: Any, lanes: Any, lane: Any) -> Any:
    """The number in one lane."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return types.float32(_LANES, types.int64), generate
