"""A user's algorithm as it travels to workers: a function or an `Algorithm`, with the source it came from."""

import hashlib
import importlib
import operator
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from types import ModuleType
from typing import Any

from hfsp_cli.algorithms.base import Algorithm, Task
from hfsp_cli.algorithms.neh import NEH
from hfsp_cli.algorithms.user.function import FunctionAlgorithm
from hfsp_cli.algorithms.user.live_object import LiveObject
from hfsp_cli.algorithms.user.snapshot import Snapshot, SnapshotImporter
from hfsp_cli.algorithms.user.tracebacks import call_user, user_fault
from hfsp_cli.model.errors import InputError, suggest


@dataclass(frozen=True)
class UserCode:
    """A user's algorithm with its source: `attribute` of the snapshot's `module`, or a `live` object.

    `name` is what the user called it. `attribute` and `digest` are the same under any spelling of that.
    """

    name: str
    attribute: str
    digest: str
    snapshot: Snapshot = field(compare=False, repr=False)
    module: str = field(default="", compare=False)
    live: LiveObject | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it unloaded, so that code which a worker can't load fails its own runs alone."""
        return UserCode, (self.name, self.attribute, self.digest, self.snapshot, self.module, self.live)

    @property
    def files(self) -> dict[str, bytes]:
        """Its source, by the path of each file in a copy."""
        files = {file.relative_path: file.text for file in self.snapshot}
        if self.live and self.live.listing:
            files["listing.py"] = self.live.listing.encode(errors="backslashreplace")
        return files

    @property
    def reference(self) -> str | None:
        """`file.py:function` within such a copy; None for an object that no file gives."""
        if self.live and not self.live.is_plain_function:
            return None
        paths = (file.relative_path for file in self.snapshot if file.module == self.module)
        return f"{next(paths, 'listing.py')}:{self.attribute}"

    @cached_property
    def algorithm(self) -> Algorithm:
        found = self._import_function()
        if not isinstance(found, Algorithm):
            return FunctionAlgorithm.of(self.name, found, self._call)
        prepare = partial(self._call, found.prepare) if found.prepare else _load_decoder
        return replace(found, name=self.name, search=partial(self._call, found.search), prepare=prepare)

    def _call(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        with self._import_context():
            return call_user(function, *arguments, **keywords)

    @contextmanager
    def _import_context(self) -> Iterator[None]:
        with ExitStack() as stack:
            if not (self.live and self.live.is_at_home):
                stack.enter_context(_importer(self.snapshot).active())
            if not self.live:  # standard output may be carrying JSON
                stack.enter_context(redirect_stdout(sys.stderr))
            yield

    def _import_function(self) -> Any:
        try:
            if self.live:
                return self._call(self.live.get)
            module = self._call(importlib.import_module, self.module)
        except Exception as error:
            fault = user_fault(error)
            if fault is None:
                raise
            lacking = isinstance(error, ModuleNotFoundError)
            hint = "Install that package wherever the runs take place." if lacking else "Fix the code."
            place = f"line {fault.line}" if fault.file else ""
            raise InputError(f"{self} can't be loaded: {fault.message}", hint, fault.file, place) from error
        try:
            return operator.attrgetter(self.attribute)(module)
        except AttributeError:
            names = _defined_names(module)
            hint = suggest(self.attribute, names) if names else "Write `def search(problem, rng):` there."
            raise InputError(f"there is no function '{self.attribute}'", hint, module.__file__) from None


def source_digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


# A worker loads each version once, however many runs of it it does.
_importer = lru_cache(maxsize=64)(SnapshotImporter)


def _defined_names(module: ModuleType) -> list[str]:
    return [
        name
        for name, value in vars(module).items()
        if isinstance(value, Algorithm) or getattr(value, "__module__", None) == module.__name__
    ]


def _load_decoder(task: Task, parameters: Any) -> None:
    """Get the kernels that a user's `Algorithm` is likely to call, without calling it."""
    NEH.get_ready(task, NEH.defaults)
