"""Sixteen single-precision numbers as one value in a kernel.

numba vectorises only plain loops over memory, and keeps no sums in registers across them. These values become
LLVM vectors, which every processor's back end maps to the widest instructions that it has.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from featlex.compiled import extension, inner

WIDTH = 16

Lanes = Any
"""They have +, -, * and /, also with a plain number on the right."""

_ONLY_COMPILED = "only a compiled kernel has lanes"


def load(array: Any, start: int) -> Lanes:
    """From a flat index into a contiguous array."""
    raise TypeError(_ONLY_COMPILED)


def store(array: Any, start: int, lanes: Lanes) -> None:
    raise TypeError(_ONLY_COMPILED)


def every(number: float) -> Lanes:
    """The number in every lane."""
    raise TypeError(_ONLY_COMPILED)


def maximum(first: Lanes, second: Lanes) -> Lanes:
    raise TypeError(_ONLY_COMPILED)


def _root(lanes: Lanes) -> Lanes:
    raise TypeError(_ONLY_COMPILED)


@extension
def _define_lanes() -> None:
    """Give numba the type, and for each function above, its result's type and its instructions."""
    from llvmlite import ir
    from numba import types
    from numba.extending import lower_builtin, models, register_model, type_callable

    class LanesType(types.Type):  # type: ignore[misc]
        pass

    lanes = LanesType("lanes")
    vector = ir.VectorType(ir.FloatType(), WIDTH)
    register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, vector))

    def is_buffer(array: Any) -> bool:
        return bool(array.dtype == types.float32 and array.layout == "C")

    def address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cells = context.make_array(signature.args[0])(context, builder, values[0]).data
        start = context.cast(builder, values[1], signature.args[1], types.intp)
        return builder.bitcast(builder.gep(cells, [start]), vector.as_pointer())

    def last_as_lanes(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if signature.args[-1] == lanes:
            return values[-1]
        number = context.cast(builder, values[-1], signature.args[-1], types.float32)
        first = builder.insert_element(vector(None), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    def emit_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address(context, builder, signature, values), align=4)

    def emit_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    def emit_maximum(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values), *values)

    def emit_root(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(vector, [vector])
        return builder.call(builder.module.declare_intrinsic(f"llvm.sqrt.v{WIDTH}f32", (), kind), values)

    def define(function: Callable[..., Any], result: Callable[..., Any], emit: Callable[..., Any], *kinds: Any) -> None:
        type_callable(function)(lambda _: result)
        lower_builtin(function, *kinds)(emit)

    def define_operator(operation: Callable[[Any, Any], Any], instruction: str) -> None:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            second = last_as_lanes(context, builder, signature, values)
            # `contract` lets a product and a sum become one instruction.
            return getattr(builder, instruction)(values[0], second, flags=("contract",))

        define(operation, lambda first, second: lanes if first == lanes else None, emit, LanesType, types.Any)

    place = types.Array, types.Integer
    define(load, lambda array, start: lanes if is_buffer(array) else None, emit_load, *place)
    define(store, lambda array, start, value: types.void if is_buffer(array) else None, emit_store, *place, LanesType)
    define(every, lambda number: lanes, last_as_lanes, types.Number)
    define(maximum, lambda first, second: lanes, emit_maximum, LanesType, LanesType)
    define(_root, lambda value: lanes, emit_root, LanesType)
    define_operator(operator.add, "fadd")
    define_operator(operator.sub, "fsub")
    define_operator(operator.mul, "fmul")
    define_operator(operator.truediv, "fdiv")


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
