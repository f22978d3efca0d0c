"""A few numbers side by side as one value, for Numba.

Numba unrolls a short loop into scalar code, and keeps no running sums in vector
registers. This type asks LLVM for the vector instructions directly; LLVM splits them
for a processor with narrower ones. Nothing here checks an index.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model


class _Lanes(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"FocalDetectLanes({dtype}, {width})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


def _address(context: Any, builder: Any, array: Any, lanes: _Lanes, args: Any) -> Any:
    data = context.make_array(array)(context, builder, args[0]).data
    pointer = context.get_value_type(lanes).as_pointer()
    return builder.bitcast(builder.gep(data, [args[1]]), pointer)


def _shuffle(builder: Any, vector: Any, order: Any) -> Any:
    order = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), list(order))
    return builder.shuffle_vector(vector, vector, order)


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: _Lanes) -> Any:
    if kind == lanes:
        return value
    empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    number = context.cast(builder, value, kind, lanes.dtype)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * lanes.width)


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, start: Any, width: Any) -> Any:
    """Return ``array.flat[start : start + width]``; the width is a constant."""
    if array.layout != "C" or not isinstance(width, types.IntegerLiteral):
        return None
    lanes = _Lanes(array.dtype, width.literal_value)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, lanes, args), align=4)

    return lanes(array, types.intp, width), generate


@intrinsic
def store(_: Any, array: Any, start: Any, value: Any) -> Any:
    """Write lanes to ``array.flat``, from ``start`` on."""
    if array.layout != "C" or array.dtype != value.dtype:
        return None

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, value, args), align=4)

    return types.void(array, types.intp, value), generate


@intrinsic(prefer_literal=True)
def zeros(_: Any, array: Any, width: Any) -> Any:
    """Return zeros like those that `load` would give."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    lanes = _Lanes(array.dtype, width.literal_value)

    def generate(context: Any, *_: Any) -> Any:
        return ir.Constant(context.get_value_type(lanes), None)

    return lanes(array, width), generate


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """Return the sum of the lanes, whose number is a power of two."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        vector, width = args[0], lanes.width
        while width := width // 2:
            low, high = range(width), range(width, 2 * width)
            vector = builder.fadd(*(_shuffle(builder, vector, h) for h in (low, high)))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return lanes.dtype(lanes), generate


@intrinsic
def evens(_: Any, lanes: Any) -> Any:
    """Return every other lane, from the first."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return _shuffle(builder, args[0], range(0, lanes.width, 2))

    return _Lanes(lanes.dtype, lanes.width // 2)(lanes), generate


def _define(operations: tuple[Any, Any], instruction: str) -> None:
    """Let an operator and its in-place form take lanes, with lanes or with a number."""

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        lanes = a if isinstance(a, _Lanes) else b

        def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
            left = _spread(context, builder, args[0], a, lanes)
            right = _spread(context, builder, args[1], b, lanes)
            return getattr(builder, instruction)(left, right, flags=["contract"])

        return lanes(a, b), generate

    def choose(a: Any, b: Any) -> Any:
        ours = isinstance(a, _Lanes) or isinstance(b, _Lanes)
        return (lambda a, b: apply(a, b)) if ours else None

    for operation in operations:
        overload(operation, strict=False)(choose)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv, operator.itruediv), "fdiv")
