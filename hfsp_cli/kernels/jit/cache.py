"""Compiled kernels on disk. One that is missing, stale or damaged is compiled again, without a word.

numba's own cache misses an edit to a callee, trusts damaged files, and on Windows hangs in a folder that
it may not write to.
"""

import hashlib
import os
import re
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
import platformdirs

MAX_UNUSED_DAYS = 30
MAX_CACHE_BYTES = 200_000_000  # several times all kernels of one version
_OUR_FILE = re.compile(r"\w+-[0-9a-f]{24}|[0-9a-f]{32}\.part")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_module_keys: dict[str, str] = {}


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("hfsp"), "kernels")


class KernelFiles:
    """A file for each signature of one kernel, named after all that its machine code depends on."""

    def __init__(self, function: Any) -> None:
        self.function = function
        _module_key(function.__module__)  # now, while the source files hold what was imported

    def read(self, signature: Any, processor: Any) -> bytes:
        """Return the stored code. Raise OSError if it is missing or damaged."""
        file = self._file(signature, processor)
        content = file.read_bytes()
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(code).digest() != checksum:
            raise OSError(f"{file} is damaged")
        with suppress(OSError):
            os.utime(file)  # its last use, for `prune`
        return code

    def write(self, signature: Any, processor: Any, code: bytes) -> None:
        """Store the code if the folder takes it, and delete what has fallen out of use."""
        file = self._file(signature, processor)
        draft = file.with_name(f"{uuid.uuid4().hex}.part")
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            prune(file.parent)
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, signature: Any, processor: Any) -> Path:
        tools = sys.implementation.cache_tag, numba.__version__, numba.config.BOUNDSCHECK, numba.config.OPT
        key = _digest(_function_key(self.function), str(signature), tools, processor)
        return cache_folder() / f"{self.function.__name__}-{key}"


def prune(folder: Path) -> None:
    """Delete the kernels unused for MAX_UNUSED_DAYS, and the least recently used beyond MAX_CACHE_BYTES."""
    files = []
    for file in folder.iterdir():
        with suppress(OSError):  # another process may have deleted it
            if _OUR_FILE.fullmatch(file.name):
                files.append((file.stat().st_mtime, file.stat().st_size, file))
    total, oldest = 0, time.time() - MAX_UNUSED_DAYS * 86_400
    for used, size, file in sorted(files, reverse=True):
        total += size
        if used < oldest or total > MAX_CACHE_BYTES:
            with suppress(OSError):
                file.unlink()


def _function_key(function: FunctionType) -> str:
    enclosed = [_value_key(cell.cell_contents) for cell in function.__closure__ or ()]
    place = function.__qualname__, function.__code__.co_firstlineno
    return _digest(_module_key(function.__module__), place, enclosed)


def _module_key(name: str) -> str:
    """Return a digest of the module's source, and of the constants and compiled code that it imports."""
    if name not in _module_keys:
        module, _module_keys[name] = sys.modules[name], name  # the name stands in where imports circle
        imported = {
            label: _value_key(value)
            for label, value in vars(module).items()
            # A package's submodules are left out, since it gets them in the order of their first import.
            if not (label.startswith("__") or f"{name}.{label}" in sys.modules)
            and getattr(value, "__module__", None) != name
        }
        _module_keys[name] = _digest(name, _source(module), imported)
    return _module_keys[name]


def _source(module: ModuleType) -> bytes:
    """Return the module's source, or random bytes if it has no file, so that nothing stale can match."""
    with suppress(AttributeError, OSError):
        return Path(module.__file__ or "").read_bytes()
    return uuid.uuid4().bytes


def _value_key(value: Any) -> Any:
    """Return what numba could compile into a kernel of this global value, for its digest."""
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
