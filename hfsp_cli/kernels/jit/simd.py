"""Vectors of 16 integers or 32-bit floats for kernels, so that 16 permutations are decoded side by side.

A vector is a row of an array with `LANES` columns. Arithmetic and comparisons work lane by lane,
and a plain number stands for itself in every lane. LLVM maps this to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

LANES = 16
Vector = Any  # as the type checker sees it


def lane_array(rows: int, dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """Return zeroed rows of SIMD lanes that start on a cache line."""
    size = rows * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    skip = -memory.ctypes.data % 64
    return memory[skip : skip + size].view(dtype).reshape(rows, LANES)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"lanes({item})")

    @property
    def llvm(self) -> Any:
        if self.item == types.float32:
            return ir.VectorType(ir.FloatType(), LANES)
        return ir.VectorType(ir.IntType(1 if self.item == types.boolean else self.item.bitwidth), LANES)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.llvm)


def _vector_among(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _Lanes)), None)


def _broadcast(context: Any, builder: Any, value: Any, kind: Any, target: _Lanes) -> Any:
    if isinstance(kind, _Lanes):
        return value
    scalar = context.cast(builder, value, kind, target.item)
    first = builder.insert_element(target.llvm(ir.Undefined), scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, _Lanes(types.int32).llvm(None))


def _define_operator(function: Any, emit: Callable[[Any, Any, Any], Any], compares: bool = False) -> None:
    is_ours = function in (lesser, greater)  # these take two plain integers as well

    @type_callable(function)  # type: ignore[untyped-decorator]
    def result_type(_: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            vector = _vector_among(left, right)
            if vector is None and is_ours:
                return types.int64
            return _Lanes(types.boolean) if vector is not None and compares else vector

        return typer

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _vector_among(*signature.args)
        pairs = zip(values, signature.args, strict=True)
        if vector is None:
            return emit(builder, *(context.cast(builder, *pair, types.int64) for pair in pairs))
        return emit(builder, *(_broadcast(context, builder, value, kind, vector) for value, kind in pairs))

    for operands in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *operands)(lower)
    if is_ours:
        lower_builtin(function, types.Integer, types.Integer)(lower)


def _emitter_by_type(for_integers: Callable[..., Any], for_floats: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, *operands: Any) -> Any:
        is_float = getattr(operands[-1].type, "element", None) == ir.FloatType()
        return (for_floats if is_float else for_integers)(builder, *operands)

    return emit


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    compare = _emitter_by_type(ir.IRBuilder.icmp_signed, ir.IRBuilder.fcmp_ordered)
    return lambda builder, left, right: compare(builder, sign, left, right)


def lesser(left: Vector, right: Vector) -> Vector:
    """Return the minimum, lane by lane."""
    return np.minimum(left, right)


def greater(left: Vector, right: Vector) -> Vector:
    """Return the maximum, lane by lane."""
    return np.maximum(left, right)


_define_operator(operator.add, _emitter_by_type(ir.IRBuilder.add, ir.IRBuilder.fadd))
_define_operator(operator.sub, _emitter_by_type(ir.IRBuilder.sub, ir.IRBuilder.fsub))
_define_operator(operator.mul, _emitter_by_type(ir.IRBuilder.mul, ir.IRBuilder.fmul))
_define_operator(operator.and_, ir.IRBuilder.and_)
_define_operator(operator.or_, ir.IRBuilder.or_)
_define_operator(operator.lshift, ir.IRBuilder.shl)
_define_operator(operator.rshift, ir.IRBuilder.ashr)
_define_operator(operator.lt, _comparison("<"), compares=True)
_define_operator(operator.ge, _comparison(">="), compares=True)
_define_operator(operator.eq, _comparison("=="), compares=True)
_define_operator(lesser, lambda builder, a, b: builder.select(_comparison("<")(builder, a, b), a, b))
_define_operator(greater, lambda builder, a, b: builder.select(_comparison("<")(builder, a, b), b, a))

_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic


def _item_address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """Emit the address of an item of an array, or of a bare view of one (see `pointers`)."""
    data = context.make_helper(builder, kind, array)
    if context.enable_boundscheck:
        size = data.nitems if isinstance(kind, types.Array) else data.size
        cgutils.do_boundscheck(context, builder, index, size)
    return builder.gep(data.data, [index])


def _row_address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    address = _item_address(context, builder, kind, array, builder.mul(row, row.type(LANES)))
    return builder.bitcast(address, _Lanes(kind.dtype).llvm.as_pointer())


@_intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """Return `array[row]` as a vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_address(context, builder, array, *values), align=4)

    return _Lanes(array.dtype)(array, types.intp), emit


@_intrinsic
def load_from(_: Any, array: Any, start: Any) -> Any:
    """Return `array.flat[start : start + LANES]` as a vector."""
    vector = _Lanes(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _item_address(context, builder, array, values[0], builder.add(values[1], values[1].type(LANES - 1)))
        address = _item_address(context, builder, array, *values)
        return builder.load(builder.bitcast(address, vector.llvm.as_pointer()), align=4)

    return vector(array, types.intp), emit


@_intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Write a vector or a number into `array[row]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _broadcast(context, builder, values[2], value, _Lanes(array.dtype))
        builder.store(vector, _row_address(context, builder, array, *values[:2]), align=4)

    return types.void(array, types.intp, value), emit


@_intrinsic
def spread(_: Any, value: Any, like: Any) -> Any:
    """Return a vector with the number in every lane, of the type of the items of the array `like`."""
    vector = _Lanes(like.dtype)
    return vector(value, like), lambda context, builder, _, values: _broadcast(
        context, builder, values[0], value, vector
    )


@_intrinsic
def gather(_: Any, array: Any, offset: Any, index: Any) -> Any:
    """Return `array.flat[offset + index]`, with an index for each lane."""
    vector = _Lanes(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        items = vector.llvm(ir.Undefined)
        for lane in map(cgutils.int32_t, range(LANES)):
            place = builder.zext(builder.extract_element(values[2], lane), cgutils.intp_t)
            item = builder.load(
                _item_address(context, builder, array, values[0], builder.add(values[1], place))
            )
            items = builder.insert_element(items, item, lane)
        return items

    return vector(array, types.intp, index), emit


@_intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    """Return `yes` in the lanes where the comparison holds, and `no` in the others."""
    vector = _vector_among(yes, no)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], (yes, no), strict=True)
        return builder.select(values[0], *(_broadcast(context, builder, *pair, vector) for pair in pairs))

    return vector(mask, yes, no), emit


@_intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    """Return whether the comparison holds in some lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), emit


@_intrinsic
def first_lane(_: Any, vector: Any) -> Any:
    """Return `vector[0]`."""
    signature = vector.item(vector)
    return signature, lambda context, builder, _, values: builder.extract_element(
        values[0], cgutils.int32_t(0)
    )
