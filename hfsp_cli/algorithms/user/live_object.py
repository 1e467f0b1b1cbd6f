"""A function that has no name on another machine, such as a notebook's. It goes there by value."""

import io
import linecache
import marshal
import pickle
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib import import_module
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from hfsp_cli.model.errors import InputError


@dataclass
class LiveObject:
    value: Any
    listing: str = ""  # the source that no module's file holds
    is_plain_function: bool = False
    modules: tuple[ModuleType, ...] = ()  # the user's, which go by value too
    is_at_home: bool = True  # else `value` is its pickle

    def get(self) -> Any:
        return self.value if self.is_at_home else _unpickled(self.value)

    def __reduce__(self) -> tuple[Any, ...]:
        return LiveObject, (self._pickled, self.listing, self.is_plain_function, (), False)

    @cached_property
    def _pickled(self) -> bytes:
        if not self.is_at_home:
            return self.value
        with ExitStack() as registered, io.BytesIO() as file:
            for module in self.modules:
                if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    registered.callback(cloudpickle.unregister_pickle_by_value, module)
            try:
                _SourcePickler(file).dump(self.value)
            except Exception as error:
                hint = "Make that object inside the function, or leave out `workers` and `scheduler`."
                raise InputError(f"the algorithm can't be sent to workers ({error})", hint) from error
            return file.getvalue()


class _SourcePickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A pickler that keeps code's source lines for tracebacks, and copies no global random generator."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return _code_with_lines, (marshal.dumps(value), linecache.getlines(value.co_filename))
        if (module := global_generator_module(value)) is not None:
            return _global_generator, (module,)
        return super().reducer_override(value)


def global_generator_module(value: object) -> str | None:
    """Return the module whose hidden generator this is, as that behind `from random import shuffle`."""
    return next((name for name in ("random", "numpy.random") if value is _global_generator(name)), None)


def _global_generator(module: str) -> object:
    return import_module(module).shuffle.__self__


def _code_with_lines(marshalled: bytes, lines: list[str]) -> CodeType:
    code = marshal.loads(marshalled)
    if lines:
        linecache.cache[code.co_filename] = 0, None, lines, code.co_filename
    return code


_unpickled = lru_cache(maxsize=64)(pickle.loads)  # once for each worker, however many runs it does
