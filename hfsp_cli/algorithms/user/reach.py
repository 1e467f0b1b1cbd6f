"""All that a live function depends on. A notebook has no file that could stand for it."""

import dis
import hashlib
import inspect
import sys
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, TypeGuard

import numpy as np

from hfsp_cli.algorithms.user.live_object import global_generator_module
from hfsp_cli.algorithms.user.snapshot import is_library
from hfsp_cli.model.instance import ALL_RULES, RULES

_MUTATORS = {"append", "appendleft", "extend", "add", "update", "setdefault", "clear", "write"}
_SCALARS = (type(None), bool, int, float, complex, str, bytes, np.generic)
_LONGEST_LISTED = 2000  # characters of a value


class Reach:
    """The user's functions, classes and values that an object depends on, not counting libraries.

    `digest` is the same in every process. `listing` is the source of what has no module's file, in an
    order in which it can run. `modules` are the user's, and `imports` what its functions import.
    """

    def __init__(self, start: object) -> None:
        self.modules: dict[str, ModuleType] = {}
        self.imports: set[str] = set()
        self._hash = hashlib.sha256()
        self._seen: dict[int, object] = {}
        self._listed: dict[str, None] = {}
        self._digest_value(start)
        self.digest = self._hash.hexdigest()
        self.listing = "\n\n".join(self._listed) + "\n" if self._listed else ""

    def _add_to_digest(self, *facts: object) -> None:
        self._hash.update(ascii(facts).encode())

    def _digest_value(self, value: Any) -> None:
        """Add a value, and all that it depends on, to the digest and the listing."""
        if isinstance(value, _SCALARS):
            self._add_to_digest(value)
        elif type(value) in (tuple, frozenset):  # whether equal ones are shared is up to the compiler
            self._digest_parts(value)
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            self._digest_parts(value)

    def _digest_parts(self, value: Any) -> None:
        self._add_to_digest(type(value).__name__)
        if isinstance(value, ModuleType):
            self._add_to_digest(value.__name__)
            self._note_if_users(value.__name__)
        elif module := global_generator_module(value):  # each run seeds it, so its state does not count
            self._add_to_digest(module)
        elif isinstance(value, FunctionType) and self._note_if_users(value.__globals__.get("__name__", "")):
            self._digest_function(value)
        elif isinstance(value, type) and self._note_if_users(value.__module__):
            self._digest_class(value)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self._add_to_digest(value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest())
        else:
            parts = _parts(value)
            self._add_to_digest(len(parts))
            for part in parts:
                self._digest_value(part)

    def _note_if_users(self, name: str) -> bool:
        """Return whether the module of this name is the user's, and add one with a file to `modules`."""
        module = sys.modules.get(name)
        if module is None or name == "__main__":
            return True
        file = getattr(module, "__file__", None)
        if not file:
            return name.partition(".")[0] not in sys.stdlib_module_names
        if is_library(file) or not file.endswith(".py"):
            return False
        self.modules[name] = module
        return True

    def _digest_function(self, function: FunctionType) -> None:
        codes = list(_nested_code(function.__code__))
        for code in codes:
            self._digest_value((code.co_code, code.co_names, code.co_varnames, code.co_freevars))
            self._digest_value(tuple(value for value in code.co_consts if not isinstance(value, CodeType)))
        self._digest_value((function.__defaults__, function.__kwdefaults__))
        steps = [step for code in codes for step in dis.get_instructions(code)]
        self.imports |= {name for name in _imported_names(steps) if name}
        named = {step.argval: None for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        outside = {name: function.__globals__[name] for name in named if name in function.__globals__}
        outside |= _closure_values(function)
        is_generated = "." in function.__qualname__ and not _source_text(function)  # as by a dataclass
        is_listed = function.__module__ not in self.modules and not is_generated
        written = _written_names(steps)
        for name, value in outside.items():
            # What the code writes to is its log or its cache, and differs after every run.
            is_state = name in written and not (callable(value) or isinstance(value, ModuleType))
            if not is_state:
                self._digest_value(value)
            elif self._note_if_users(type(value).__module__):
                self._digest_value(type(value))
            if isinstance(value, ModuleType) and value.__name__ in self.modules:
                used = sorted({name for code in codes for name in code.co_names} & vars(value).keys())
                self._digest_value(tuple(vars(value)[name] for name in used))
            if is_listed and (line := self._definition(name, value)):
                self._listed[line] = None
        is_method = "." in function.__qualname__.rpartition("<locals>.")[2]
        self._add_to_listing(function, is_listed and not is_method)

    def _digest_class(self, kind: type) -> None:
        self._digest_value(kind.__bases__)
        for name, member in vars(kind).items():
            if _is_method(member) or not name.startswith("__"):
                self._digest_value((name, member))
        is_listed = kind.__module__ not in self.modules
        if is_listed and not _source_text(kind):  # Python finds a notebook's methods, but not its classes
            own = (member for member in vars(kind).values() if _is_method(member))
            methods = (_source_text(method) for method in own if not is_library(method.__code__.co_filename))
            body = textwrap.indent("\n\n".join(filter(None, methods)) or "pass", "    ")
            self._listed[f"class {kind.__name__}:  # only its methods are shown\n{body}"] = None
        else:
            self._add_to_listing(kind, is_listed)

    def _add_to_listing(self, value: Any, is_listed: bool) -> None:
        source = _source_text(value)
        if value.__name__ != "<lambda>":  # whose source is the whole line that it stands in
            self._add_to_digest(source)
        if is_listed:
            self._listed[source or f"# Python has kept no source of {value.__name__}."] = None

    def _definition(self, name: str, value: Any) -> str:
        """Return the line that gives the name its value; an empty one where the value's own source does."""
        if isinstance(value, ModuleType):
            return f"import {value.__name__}" + f" as {name}" * (name != value.__name__)
        home, own_name = getattr(value, "__module__", None), getattr(value, "__name__", None)
        if callable(value) and isinstance(home, str) and own_name:
            if home in self.modules or not self._note_if_users(home):
                return f"from {home} import {own_name}" + f" as {name}" * (name != own_name)
            return ""
        if isinstance(value, (*_SCALARS, tuple, list, dict)) and len(text := repr(value)) <= _LONGEST_LISTED:
            return f"{name} = {text}"
        return f"# {name} is a {type(value).__name__}, which is not shown."


def _is_method(member: object) -> TypeGuard[FunctionType]:
    """Return whether a class's member is a function, other than Python 3.14's for its annotations."""
    return isinstance(member, FunctionType) and member.__name__ != "__annotate__"


def _as_released(value: Any) -> Any:
    """Return a field's value; but for all rules, the first seven, with which stored digests were made."""
    return RULES if value is ALL_RULES else value


def _parts(value: Any) -> list[Any]:
    """Return what a container or an object consists of; for a library's function or class, its name."""
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=lambda item: Reach(item).digest)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if hasattr(value, "__wrapped__"):  # such as numba's functions, and cached ones
        return [value.__wrapped__]
    if isinstance(value, type | FunctionType):
        wrapped = filter(callable, _closure_values(value).values())
        return [str(value.__module__).partition(".")[0], value.__qualname__, *wrapped]
    if is_dataclass(value):
        names = (item.name for item in fields(value) if item.metadata.get("in_digest", True))
        return [type(value), *(_as_released(getattr(value, name, None)) for name in names)]
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:  # such as an open file
        return [type(value)]
    if isinstance(recipe, str):
        return [recipe]
    return [type(value), *recipe[:3], *(list(items or ()) for items in recipe[3:5])]


def _closure_values(function: Any) -> dict[str, Any]:
    values = {}
    if isinstance(function, FunctionType):
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # the cell is still empty
                values[name] = cell.cell_contents
    return values


def _source_text(value: Any) -> str:
    try:
        source = textwrap.dedent(inspect.getsource(getattr(value, "__code__", value))).rstrip()
    except Exception:  # there is none, or the file has changed beyond reading
        return ""
    # Since Python 3.13, a class from a cell gets whatever stands at its line number in the main script.
    return "" if isinstance(value, type) and f"class {value.__name__}" not in source else source


def _nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for value in code.co_consts:
        if isinstance(value, CodeType):
            yield from _nested_code(value)


def _imported_names(steps: list[dis.Instruction]) -> Iterator[str]:
    module = ""
    for step in steps:
        if step.opname == "IMPORT_NAME":
            yield (module := step.argval)
        elif step.opname == "IMPORT_FROM":
            yield f"{module}.{step.argval}"


def _written_names(steps: list[dis.Instruction]) -> set[str]:
    """Return the outer names that the code assigns to or fills. `log[k] = v` starts where its name does."""

    def start(step: dis.Instruction) -> object:
        return step.positions and (step.positions.lineno, step.positions.col_offset)

    filling = {
        start(step)
        for step in steps
        if step.opname in ("STORE_SUBSCR", "STORE_SLICE")
        or (step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in _MUTATORS)
    }
    return {
        step.argval
        for step in steps
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF")
        or (step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") and start(step) in filling)
    }
