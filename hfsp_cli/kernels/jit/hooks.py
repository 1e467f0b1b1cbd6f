"""Every use of numba's private hooks. Where one is missing, kernels give the same results, only later."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import numba

from hfsp_cli.kernels.jit.cache import KernelFiles


def _find(module: str, name: str, *members: str) -> Any:
    """Return `name` from a module of `numba.core`, or None if it or one of its `members` is missing."""
    with suppress(ImportError, AttributeError):
        found = attrgetter(name)(import_module(f"numba.core.{module}"))
        return found if all(hasattr(found, member) for member in members) else None
    return None


def _known_options(**options: bool) -> dict[str, Any]:
    return {name: value for name, value in options.items() if _find("cpu", "CPUTargetOptions", name)}


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    # Kernels allocate nothing, so they go without reference counts, which cost much in inner loops.
    lean = _known_options(_nrt=False, no_cfunc_wrapper=True)
    return numba.njit(error_model="numpy", **lean, **options)(function)


def cached_dispatcher(function: Callable[..., Any]) -> Any:
    """Wrap a function that Python calls. Without the hooks, each process compiles it anew."""
    dispatcher = _dispatcher(function, nogil=True)
    base, result = _find("caching", "NullCache"), _find("compiler", "CompileResult", "_reduce", "_rebuild")
    if not (base and result and hasattr(dispatcher, "_cache")):
        return dispatcher
    files = KernelFiles(function)

    def load(signature: Any, target: Any) -> Any:
        with suppress(Exception):  # whatever is wrong with the file, compiling replaces it
            target.refresh()
            return result._rebuild(
                target, *pickle.loads(files.read(signature, target.codegen().magic_tuple()))
            )

    def save(signature: Any, compiled: Any) -> None:
        with suppress(AttributeError, TypeError):
            if not compiled.library.has_dynamic_globals:  # addresses that hold in this process only
                code = _find("serialize", "dumps")(compiled._reduce())
                files.write(signature, compiled.codegen.magic_tuple(), code)

    dispatcher._cache = base()
    dispatcher._cache.load_overload, dispatcher._cache.save_overload = load, save
    return dispatcher


def callee_dispatcher(function: Callable[..., Any], inlined: bool) -> Any:
    """Wrap a function that only kernels call, so that it compiles as quickly as the hooks allow."""
    options = _known_options(no_cpython_wrapper=True, forceinline=inlined)
    if _LINK_ONLY_COMPILER and "no_cpython_wrapper" in options:
        options["pipeline_class"] = _LINK_ONLY_COMPILER
    dispatcher = _dispatcher(function, **options)
    if for_types := getattr(dispatcher, "get_call_template", None):
        # Else it would be compiled again for each constant that it is called with.
        dispatcher.get_call_template = lambda given, named: for_types(
            tuple(map(numba.types.unliteral, given)), named
        )
    return dispatcher


def _link_only_compiler() -> Any:
    """Return a compiler that leaves optimisation and machine code to the calling kernel, or None."""
    steps = (
        "_optimize_functions",
        "_optimize_final_module",
        "_finalize_final_module",
        "get_pointer_to_function",
    )
    library, compiler = _find("codegen", "JITCodeLibrary", *steps), _find("compiler", "Compiler")
    if not (library and compiler):
        return None

    class Library(library):  # type: ignore[misc,valid-type]
        codegen = SimpleNamespace(set_env=lambda name, environment: None)

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    class Compiler(compiler):  # type: ignore[misc,valid-type]
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            self.state.library = Library(self.state.targetctx.codegen(), "step")

    return Compiler


_LINK_ONLY_COMPILER = _link_only_compiler()
