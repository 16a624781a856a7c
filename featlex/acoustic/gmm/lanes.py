"""Sixteen single-precision numbers as one value in a kernel.

numba vectorises only plain loops over memory, and keeps no sums in registers across them. These values become
LLVM vectors, which every processor's back end maps to the widest instructions that it has.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from featlex.compiled import inner

WIDTH = 16

Lanes = Any
"""They have +, -, * and /, also with a plain number on the right."""

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES:
        return value
    first = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.float32), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    cells = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(cells, [values[1]]), _VECTOR.as_pointer())


def _is_buffer(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """From a flat index into a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_LANES(array, types.intp), emit) if _is_buffer(array) else None


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return (types.void(array, types.intp, _LANES), emit) if _is_buffer(array) else None


@intrinsic
def every(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _LANES(number), lambda context, builder, _, values: _as_lanes(context, builder, number, values[0])


@intrinsic
def maximum(_: Any, first: Any, second: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values), *values)

    return _LANES(_LANES, _LANES), emit


@intrinsic
def _root(_: Any, lanes: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(builder.module.declare_intrinsic(f"llvm.sqrt.v{WIDTH}f32", (), kind), values)

    return _LANES(_LANES), emit


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        second = _as_lanes(context, builder, signature.args[1], values[1])
        # `contract` lets a product and a sum become one instruction.
        return getattr(builder, instruction)(values[0], second, flags=("contract",))

    type_callable(operation)(lambda _: lambda first, second: _LANES if first == _LANES else None)
    lower_builtin(operation, _LanesType, types.Any)(emit)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@inner
def exp(x: Lanes) -> Lanes:
    """For x up to 0, within 1e-5: the series at x / 16, squared four times."""
    x = maximum(x, every(-20)) * (1 / 16)
    y = (((((x * (1 / 720) + 1 / 120) * x + 1 / 24) * x + 1 / 6) * x + 1 / 2) * x + 1) * x + 1
    for _ in range(4):
        y = y * y
    return y


@inner
def log(x: Lanes) -> Lanes:
    """For x from 1 to 1,000, within 1e-4: eight times the series of the inverse tanh at the eighth root."""
    root = _root(_root(_root(x)))
    z = (root - 1) / (root + 1)
    square = z * z
    return ((((square * (1 / 9) + 1 / 7) * square + 1 / 5) * square + 1 / 3) * square + 1) * z * 16
