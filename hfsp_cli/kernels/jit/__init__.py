"""How kernels are compiled."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from hfsp_cli.kernels.jit.cache import KernelCache
from hfsp_cli.kernels.jit.hooks import LinkOnlyCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they go without numba's reference counts, which cost much in inner loops.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk. It releases the GIL."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def step(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _callee(function)


def inline(function: Function) -> Function:
    """Compile a short function that only kernels call, into its callers."""
    return _callee(function, forceinline=True)


def _callee(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(no_cpython_wrapper=True, pipeline_class=LinkOnlyCompiler, **options, **_OPTIONS)(
        function
    )
    # Else it would be compiled again for each constant that it is called with.
    for_types = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: for_types(
        tuple(map(numba.types.unliteral, given)), named
    )
    return cast(Function, dispatcher)


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, notify: Callable[[], None]) -> None:
        self.waiting = [notify]

    def on_start(self, _: object) -> None:
        while self.waiting:
            self.waiting.pop()()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if a kernel has to be compiled within the block."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)  # else it walks numba's millions of objects again and again
    try:
        with event.install_listener("numba:compile", _FirstCompilation(notify)):
            yield
    finally:
        gc.set_threshold(*thresholds)
