"""Compiling the functions that only kernels call no further than linking needs.

numba optimises each one, with all that it calls, and makes machine code of it that is never run. Leaving
both to the kernel at the top shortens the wait of a first run.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler

_HOOKS = "_optimize_functions", "_optimize_final_module", "_finalize_final_module", "get_pointer_to_function"


class _LinkOnlyLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class LinkOnlyCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if all(hasattr(codegen.JITCodeLibrary, hook) for hook in _HOOKS):  # else numba's own way still works
            self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "step")
