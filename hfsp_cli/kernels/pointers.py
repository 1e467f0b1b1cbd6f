"""Bare views of arrays for the innermost loops: one word each, where an array is seven or more.

They save registers and compile time. They know their size only under NUMBA_BOUNDSCHECK.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

Bare = Any  # as the type checker sees it


class _Pointer(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, columns: int) -> None:
        self.dtype, self.columns = dtype, columns
        super().__init__(f"bare({dtype}, {columns})")


@register_model(_Pointer)
class _PointerModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Pointer) -> None:
        size = [("size", types.intp)] if config.BOUNDSCHECK else []
        super().__init__(manager, kind, [("data", types.CPointer(kind.dtype)), *size])


def view_with(columns: int) -> Callable[[Any], Bare]:
    """A function for kernels that makes a bare view of a contiguous array, with rows of this length."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(*signature.args)(context, builder, *values)
        members = [array.data, array.nitems] if config.BOUNDSCHECK else [array.data]
        return cgutils.make_anonymous_struct(builder, members)

    def view(_: Any, array: Any) -> Any:
        return _Pointer(array.dtype, columns)(array), emit

    return intrinsic(view)


bare = view_with(1)


@infer_global(operator.getitem)
class _Get(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        return arguments[0].dtype(*arguments) if isinstance(arguments[0], _Pointer) else None


@infer_global(operator.setitem)
class _Set(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        pointer, index, _ = arguments
        return types.void(pointer, index, pointer.dtype) if isinstance(pointer, _Pointer) else None


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer, kind = signature.args[:2]
    is_pair = isinstance(kind, types.BaseTuple)
    indices = (
        zip(cgutils.unpack_tuple(builder, values[1]), kind, strict=True) if is_pair else [(values[1], kind)]
    )
    offset = cgutils.intp_t(0)
    for index in indices:
        row = builder.mul(offset, cgutils.intp_t(pointer.columns))
        offset = builder.add(row, context.cast(builder, *index, types.intp))
    if config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, offset, builder.extract_value(values[0], 1))
    return builder.gep(builder.extract_value(values[0], 0), [offset])


def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values))


def _set(context: Any, builder: Any, signature: Any, values: Any) -> None:
    builder.store(values[2], _address(context, builder, signature, values))


lower_builtin(operator.getitem, _Pointer, types.Any)(_get)
lower_builtin(operator.setitem, _Pointer, types.Any, types.Any)(_set)
