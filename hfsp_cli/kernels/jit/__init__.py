"""The decorators that compile kernels. This package alone imports numba."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import numba
from numba.core import event

from hfsp_cli.kernels.jit.hooks import cached_dispatcher, callee_dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, started: Callable[[], Any], ended: Callable[[], Any] = lambda: None) -> None:
        self.started, self.ended = started, ended

    def on_start(self, _: object) -> None:
        self.started()

    def on_end(self, _: object) -> None:
        self.ended()


# NUMBA_DISABLE_JIT is for debugging a user's own functions. Kernels have no plain Python form, so it is
# lifted while they are defined or compiled.
_jit_settings: list[int] = []


def _enable_jit() -> None:
    _jit_settings.append(numba.config.DISABLE_JIT)
    numba.config.DISABLE_JIT = 0


def _restore_jit() -> None:
    numba.config.DISABLE_JIT = _jit_settings.pop()


if numba.config.DISABLE_JIT:
    event.register("numba:compiler_lock", _Listener(_enable_jit, _restore_jit))


def _jitted(wrap: Callable[[Any], Any], function: Function) -> Function:
    _enable_jit()
    try:
        return wrap(function)
    finally:
        _restore_jit()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk. It releases the GIL."""
    return _jitted(cached_dispatcher, function)


def step(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _jitted(partial(callee_dispatcher, inlined=False), function)


def inline(function: Function) -> Function:
    """Compile a short function that only kernels call, into its callers."""
    return _jitted(partial(callee_dispatcher, inlined=True), function)


def bind(function: Any, *arguments: Any, like: tuple[Any, ...] = ()) -> Callable[..., int]:
    """Return a kernel with its first arguments in place. The rest must have the types of those in `like`.

    Calls skip numba's look at the types, which takes longer than decoding a small permutation.
    """
    return partial(function.compile(tuple(map(numba.typeof, (*arguments, *like)))), *arguments)


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if a kernel has to be compiled within the block."""
    thresholds, waiting = gc.get_threshold(), [notify]
    gc.set_threshold(200_000)  # else it walks numba's millions of objects again and again
    try:
        with event.install_listener("numba:compile", _Listener(lambda: waiting and waiting.pop()())):
            yield
    finally:
        gc.set_threshold(*thresholds)
