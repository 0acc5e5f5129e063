"""Sixteen float32 values that a kernel computes with as one, in the processor's vector registers.

numba vectorises only plain innermost loops, each of which goes through memory. With these a chain
of steps stays in registers. They take ``+ - * /``, also with a number on the right. Arrays are
C-contiguous float32, addressed by flat index, and nothing checks their bounds.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import models, overload, register_jitable, register_model

WIDTH = 16
ROWS = 4  # that `products` takes at a time
U = np.uint32  # an index that numba need not test for being negative

_FLOATS, _INTEGERS = (ir.VectorType(kind, WIDTH) for kind in (ir.FloatType(), ir.IntType(32)))
intrinsic: Any = extending.intrinsic  # its functions are called without their first parameter
_Build = Callable[..., Any]


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, _FLOATS)


_LANES = _Lanes()


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _address(context: Any, builder: Any, kinds: Any, given: Any) -> Any:
    start = context.make_array(kinds[0])(context, builder, given[0]).data
    index = context.cast(builder, given[1], kinds[1], types.intp)
    return builder.bitcast(builder.gep(start, [index]), _FLOATS.as_pointer())


def _is_plain(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, given), align=4)

    return (_LANES(array, index), build) if _is_plain(array) else None


@intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> None:
        value = _as_lanes(context, builder, given[2], signature.args[2])
        builder.store(value, _address(context, builder, signature.args, given), align=4)

    return (types.none(array, index, lanes), build) if _is_plain(array) else None


def _lane_by_lane(operation: _Build) -> Any:
    """A function of two operands, each lanes or a number."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        pairs = zip(given, signature.args, strict=True)
        return operation(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    return intrinsic(lambda typing, first, second: (_LANES(first, second), build))


def _define(symbol: Any, instruction: str) -> None:
    function = _lane_by_lane(lambda ops, a, b: getattr(ops, instruction)(a, b, flags=["contract"]))

    @overload(symbol, strict=False)
    def _(first: Any, second: Any) -> Any:
        return (lambda first, second: function(first, second)) if first == _LANES else None


for _name in ("add", "sub", "mul"):
    _define(getattr(operator, _name), f"f{_name}")
    _define(getattr(operator, f"i{_name}"), f"f{_name}")
_define(operator.truediv, "fdiv")


def _root(builder: Any, value: Any, floor: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f32")
    return builder.call(function, [_larger(builder, value, floor)])


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


def _doubled(builder: Any, value: Any, times: Any) -> Any:
    """By adding to the exponent's bits."""
    steps = builder.shl(builder.fptosi(times, _INTEGERS), _INTEGERS([23] * WIDTH))
    return builder.bitcast(builder.add(builder.bitcast(value, _INTEGERS), steps), _FLOATS)


def _truncated(builder: Any, value: Any, shift: Any) -> Any:
    return builder.sitofp(builder.fptosi(builder.fadd(value, shift), _INTEGERS), _FLOATS)


_first = _lane_by_lane(lambda builder, first, second: first)
larger = _lane_by_lane(_larger)
smaller = _lane_by_lane(lambda ops, a, b: ops.select(ops.fcmp_ordered("<", a, b), a, b))
root_of_larger = _lane_by_lane(_root)
_times_power_of_two = _lane_by_lane(_doubled)
_whole_part_of_sum = _lane_by_lane(_truncated)


@register_jitable
def filled(number: float) -> Any:
    return _first(number, 0)


@register_jitable
def exp(exponents: Any) -> Any:
    """Of -80 to 80, to float32's precision: a power of two, times a short series for the rest."""
    twos = _whole_part_of_sum(exponents * 1.442695041, 128.5) - 128
    rest = exponents - twos * 0.693359375 + twos * 2.12194440e-4  # log 2, in two parts
    series = ((rest * (1 / 720) + 1 / 120) * rest + 1 / 24) * rest + 1 / 6
    return _times_power_of_two(((series * rest + 0.5) * rest + 1) * rest + 1, twos)


@register_jitable
def products(matrix: np.ndarray, row: int, block: np.ndarray) -> tuple[Any, Any, Any, Any]:
    """``ROWS`` rows of ``matrix`` from ``row`` on, each times a block of (columns, WIDTH)."""
    a = b = c = d = filled(0)
    first, second, third, fourth = matrix[row], matrix[row + 1], matrix[row + 2], matrix[row + 3]
    for column in range(len(first)):
        lanes = load(block, column * WIDTH)
        a, b = a + lanes * first[column], b + lanes * second[column]
        c, d = c + lanes * third[column], d + lanes * fourth[column]
    return a, b, c, d


@register_jitable
def take_block(pixels: np.ndarray, start: int, block: np.ndarray) -> None:
    """Turn ``WIDTH`` pixels of (pixels, bands) into lanes. Past the end, the last one repeats.

    Two more rows follow, their squared lengths and 1, to go with ``distance_rows``.
    """
    count, bands = pixels.shape
    for lane in range(WIDTH):
        pixel = pixels[min(start + lane, count - 1)]
        for band in range(bands):
            block[band, lane] = pixel[band]
    lengths = filled(0)
    for band in range(bands):
        lengths += load(block, band * WIDTH) * load(block, band * WIDTH)
    store(block, bands * WIDTH, lengths)
    store(block, (bands + 1) * WIDTH, 1)


def distance_rows(centres: np.ndarray, *, plus: float = 0.0, times: float = 1.0) -> np.ndarray:
    """The matrix whose ``products`` with a block are its squared distances from these centres."""
    lengths = np.einsum("ij,ij->i", centres, centres) + plus
    return in_whole_rows(times * np.column_stack([-2 * centres, np.ones(len(centres)), lengths]))


def in_whole_rows(matrix: np.ndarray) -> np.ndarray:
    """As float32, with rows of zeros up to a multiple of ``ROWS``."""
    return np.pad(matrix, ((0, -len(matrix) % ROWS), (0, 0))).astype(np.float32, order="C")
