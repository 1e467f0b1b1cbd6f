"""Arrays on cache lines of their own. Two threads that write to one line take turns at it."""

from typing import Any, TypeVar

import numpy as np

LINE_BYTES = 128  # processors fetch lines of 64 bytes in pairs
MOST_BYTES = 2**20  # a larger array is seldom written at its very ends, and not worth a copy

Arrays = TypeVar("Arrays", bound=tuple[Any, ...])


def padded(arrays: Arrays) -> Arrays:
    """Return a copy of a named tuple, in which no array shares a cache line with anything else."""
    return type(arrays)(*map(_padded_field, arrays))


def _padded_field(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return padded(value) if hasattr(value, "_fields") else value
    if value.nbytes > MOST_BYTES:
        return value
    room = np.empty(value.nbytes + 2 * LINE_BYTES, np.uint8)
    copy = np.ndarray(value.shape, value.dtype, room, offset=-room.ctypes.data % LINE_BYTES)
    copy[...] = value
    return copy
