"""Compiled kernels on disk. One that is missing, stale or damaged is compiled again, without a word.

numba's own cache misses an edit to a callee, trusts damaged files, and on Windows hangs in a folder that
it may not write to.
"""

import hashlib
import os
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_module_keys: dict[str, str] = {}


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("hfsp"), "kernels")


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """A file for each signature of one kernel, named after all that its machine code depends on."""

    def __init__(self, function: Any) -> None:
        self.function = function
        _module_key(function.__module__)  # now, while the files hold what was imported

    def load_overload(self, signature: Any, target: Any) -> Any:
        target.refresh()
        with suppress(Exception):  # whatever is wrong with the file, compiling mends it
            content = self._file(signature, target.codegen()).read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if hashlib.sha256(code).digest() == checksum:
                return compiler.CompileResult._rebuild(target, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        file, code = self._file(signature, compiled.codegen), serialize.dumps(compiled._reduce())
        draft = file.with_name(f"{uuid.uuid4().hex}.part")
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, signature: Any, codegen: Any) -> Path:
        tools = sys.implementation.cache_tag, numba.__version__, numba.config.BOUNDSCHECK, numba.config.OPT
        key = _digest(_function_key(self.function), str(signature), tools, codegen.magic_tuple())
        return cache_folder() / f"{self.function.__name__}-{key}"


def _function_key(function: FunctionType) -> str:
    enclosed = [_value_key(cell.cell_contents) for cell in function.__closure__ or ()]
    place = function.__qualname__, function.__code__.co_firstlineno
    return _digest(_module_key(function.__module__), place, enclosed)


def _module_key(name: str) -> str:
    """A digest of the module's source, and of the constants and compiled code that it imports."""
    if name not in _module_keys:
        module, _module_keys[name] = sys.modules[name], name  # the name stands in where imports circle
        imported = {
            label: _value_key(value)
            for label, value in vars(module).items()
            if not label.startswith("__") and getattr(value, "__module__", None) != name
        }
        _module_keys[name] = _digest(name, _source(module), imported)
    return _module_keys[name]


def _source(module: ModuleType) -> bytes:
    """Without a file, as in a notebook, there is no telling what has changed, so nothing will match."""
    with suppress(AttributeError, OSError):
        return Path(module.__file__ or "").read_bytes()
    return uuid.uuid4().bytes


def _value_key(value: Any) -> Any:
    """What numba could compile in of this value."""
    if isinstance(value, int | float | str | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.tolist()
    if isinstance(value, tuple):
        return [_value_key(item) for item in value]
    if numba.extending.is_jitted(value):
        return _function_key(value.py_func)
    if isinstance(value, ModuleType):
        return _module_key(value.__name__) if value.__name__.startswith("hfsp_cli.") else None
    home = str(getattr(value, "__module__", ""))
    return _module_key(home) if home.startswith("hfsp_cli.kernels.") else None


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
