"""Bare views of arrays for the innermost loops: one word each, where an array is seven or more.

They save registers and compile time. They take no slices and no negative indices, and know their size only
under NUMBA_BOUNDSCHECK.
"""

import operator
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numba import config, typeof, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import NativeValue, intrinsic, lower_builtin, models, register_model, typeof_impl, unbox

from hfsp_cli.kernels.jit import kernel

Bare = Any  # as the type checker sees it
_ROOM_WORDS = 512  # for the views behind an `Address`


class _Pointer(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, columns: int, dimensions: int = 0) -> None:
        self.dtype, self.columns, self.dimensions = dtype, columns, dimensions  # those that it carries along
        super().__init__(f"bare({dtype}, {columns}, {dimensions})")


@register_model(_Pointer)
class _PointerModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Pointer) -> None:
        size = [("size", types.intp)] if config.BOUNDSCHECK else []
        shape = [("columns", types.intp), ("rows", types.intp)][2 - kind.dimensions :]
        super().__init__(manager, kind, [("data", types.CPointer(kind.dtype)), *size, *shape])


def view_with(columns: int) -> Callable[[Any], Bare]:
    """Return an intrinsic that makes a bare view of a contiguous array, with rows of this length."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(*signature.args)(context, builder, *values)
        members = [array.data, array.nitems] if config.BOUNDSCHECK else [array.data]
        return cgutils.make_anonymous_struct(builder, members)

    def view(_: Any, array: Any) -> Any:
        return _Pointer(array.dtype, columns)(array), emit

    return intrinsic(view)


bare = view_with(1)


class _Reference(types.Type):  # type: ignore[misc]
    """The numba type of a named tuple's address."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


def _type_with_views(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return _Pointer(kind.dtype, 1, kind.ndim) if kind.layout == "C" and kind.ndim <= 2 else kind
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([*map(_type_with_views, kind)], kind.instance_class)
    return kind


def _make_views(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if _type_with_views(kind) == kind:
        return value
    if isinstance(kind, types.BaseNamedTuple):
        members = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        views = [_make_views(context, builder, *member) for member in members]
        return context.make_tuple(builder, _type_with_views(kind), views)
    array = context.make_array(kind)(context, builder, value)
    size, shape = [array.nitems] if config.BOUNDSCHECK else [], cgutils.unpack_tuple(builder, array.shape)
    return cgutils.make_anonymous_struct(builder, [array.data, *size, *reversed(shape)])


def _by_reference(_: Any, kind: Any) -> Any:
    if not isinstance(kind, types.BaseNamedTuple):
        return kind(kind), lambda context, builder, _, values: values[0]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        views = _make_views(context, builder, kind, *values)
        address = cgutils.alloca_once(builder, views.type)
        builder.store(views, address)
        return address

    return _Reference(_type_with_views(kind))(kind), emit


# For kernels: a named tuple by reference, with bare views for its arrays. These views know their `len`.
# The result lives as long as the function that made it, and can't be unpacked.
lean: Callable[[Any], Any] = intrinsic(_by_reference)


@intrinsic  # type: ignore[untyped-decorator]
def _store_views(_: Any, kind: Any, room: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        views = _make_views(context, builder, kind, values[0])
        assert context.get_abi_sizeof(views.type) <= 8 * _ROOM_WORDS
        address = context.make_array(room)(context, builder, values[1]).data
        builder.store(views, builder.bitcast(address, views.type.as_pointer()))

    return types.void(kind, room), emit


@kernel
def _fill_room(arguments: Any, room: Any) -> None:
    _store_views(arguments, room)


class Address(int):
    """What `lean` makes of a named tuple, made once from Python, so that no call has to unpack its arrays."""

    arguments: Any
    _room: Any

    def __new__(cls, arguments: Any) -> Self:
        _fill_room(arguments, room := np.zeros(_ROOM_WORDS, np.int64))
        address = super().__new__(cls, room.ctypes.data)
        address.arguments, address._room = arguments, room  # they must live as long as the address
        return address

    def __reduce__(self) -> tuple[Any, ...]:
        return Address, (self.arguments,)


@typeof_impl.register(Address)  # type: ignore[untyped-decorator]
def _type_of_address(address: Address, _: Any) -> Any:
    return _Reference(_type_with_views(typeof(address.arguments)))


@unbox(_Reference)  # type: ignore[untyped-decorator]
def _unbox_address(kind: _Reference, address: Any, c: Any) -> Any:
    return NativeValue(c.builder.bitcast(c.pyapi.long_as_voidptr(address), c.context.get_value_type(kind)))


def _member_type(reference: _Reference, name: str) -> Any:
    member = reference.target[reference.target.fields.index(name)]
    return _Reference(member) if isinstance(member, types.BaseNamedTuple) else member


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return _member_type(reference, name) if name in reference.target.fields else None


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _emit_member(context: Any, builder: Any, reference: _Reference, value: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, value, 0, reference.target.fields.index(name))
    is_nested = isinstance(_member_type(reference, name), _Reference)
    return address if is_nested else _with_alias_tag(builder.load(address), "member")


def _with_alias_tag(access: Any, kind: str) -> Any:
    """Tell LLVM that writing to an array's item leaves all members as they are."""
    module, offset = access.module, cgutils.intp_t(0)
    node = module.add_metadata([kind, module.add_metadata(["bare views"]), offset])
    access.set_metadata("tbaa", module.add_metadata([node, node, offset]))
    return access


@infer_global(len)
class _Length(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        return types.intp(*arguments) if getattr(arguments[0], "dimensions", 0) else None


@lower_builtin(len, _Pointer)  # type: ignore[untyped-decorator]
def _emit_len(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], len(values[0].type.elements) - 1)


@infer_global(operator.getitem)
class _Get(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        return arguments[0].dtype(*arguments) if isinstance(arguments[0], _Pointer) else None


@infer_global(operator.setitem)
class _Set(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        pointer, index, _ = arguments
        return types.void(pointer, index, pointer.dtype) if isinstance(pointer, _Pointer) else None


def _item_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer, kind = signature.args[:2]
    is_pair = isinstance(kind, types.BaseTuple)
    indices = (
        zip(cgutils.unpack_tuple(builder, values[1]), kind, strict=True) if is_pair else [(values[1], kind)]
    )
    offset, columns = cgutils.intp_t(0), cgutils.intp_t(pointer.columns)
    if pointer.dimensions == 2:
        columns = builder.extract_value(values[0], len(values[0].type.elements) - 2)
    for index in indices:
        row = builder.mul(offset, columns)
        offset = builder.add(row, context.cast(builder, *index, types.intp))
    if config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, offset, builder.extract_value(values[0], 1))
    return builder.gep(builder.extract_value(values[0], 0), [offset])


def _emit_getitem(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.unpack_value(
        builder, signature.return_type, _item_address(context, builder, signature, values)
    )


def _emit_setitem(context: Any, builder: Any, signature: Any, values: Any) -> None:
    item = context.get_value_as_data(builder, signature.args[2], values[2])
    _with_alias_tag(builder.store(item, _item_address(context, builder, signature, values)), "item")


lower_builtin(operator.getitem, _Pointer, types.Any)(_emit_getitem)
lower_builtin(operator.setitem, _Pointer, types.Any, types.Any)(_emit_setitem)
