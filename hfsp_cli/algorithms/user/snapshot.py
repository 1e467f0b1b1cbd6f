"""A user's Python files as they were at one moment. Runs import from here, and never from the disk."""

import ast
import importlib.abc
import importlib.util
import linecache
import os
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from hfsp_cli.model.errors import InputError

_NEVER_USERS = {"", "hfsp_cli", *sys.stdlib_module_names}


class SourceFile(NamedTuple):
    module: str
    path: str
    text: bytes

    @classmethod
    def read(cls, module: str, path: Path) -> "SourceFile":
        """Read a module's file. A folder stands for a package without an `__init__.py`."""
        if path.is_dir():
            return cls(module, str(path / "__init__.py"), b"")
        try:
            return cls(module, str(path), path.read_bytes().replace(b"\r\n", b"\n"))
        except OSError as error:
            problem = f"the file can't be read ({error.strerror})"
            raise InputError(problem, "Check the path.", str(path)) from None

    @property
    def is_package(self) -> bool:
        return self.path.endswith("__init__.py")

    @property
    def relative_path(self) -> str:
        return self.module.replace(".", "/") + ("/__init__.py" if self.is_package else ".py")

    def imports(self) -> Iterator[str]:
        """Yield every name that may be a module which this one imports, within functions too."""
        try:
            tree = ast.parse(self.text)
        except (SyntaxError, ValueError):
            return  # importing it will say what is wrong
        package = self.module.split(".")[: None if self.is_package else -1]
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                above = package[: len(package) + 1 - node.level] if node.level else []
                base = ".".join([*above, *filter(None, [node.module])])
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


Snapshot = tuple[SourceFile, ...]


def is_library(path: str | Path) -> bool:
    """Return whether the file or folder belongs to Python, to an installed package or to hfsp."""
    place = Path(path).absolute()
    homes = sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"), str(Path(__file__).parents[2])
    if {"site-packages", "dist-packages"} & set(place.parts) or any(map(place.is_relative_to, homes)):
        return True
    return any(place.is_relative_to(folder) for folder in _install_targets(tuple(sys.path)))


@lru_cache(maxsize=1)
def _install_targets(search_path: tuple[str, ...]) -> list[Path]:
    """Return the folders that `pip install --target` has filled."""
    return [Path(entry).absolute() for entry in search_path if any(Path(entry).glob("*.dist-info/RECORD"))]


def is_library_name(name: str) -> bool:
    libraries = [entry for entry in sys.path if is_library(entry)]
    return name in _NEVER_USERS or PathFinder.find_spec(name, libraries) is not None


def take_snapshot(
    files: Iterable[SourceFile],
    folders: Sequence[Path] = (),
    also: Iterable[str] = (),
    libraries_first: bool = False,
) -> Snapshot:
    """Read these files, the modules named in `also`, and all of the user's that they import.

    The user's are those of the files' own packages, those in `folders`, and those outside the libraries.
    As with a script, they hide a library of their name, unless `libraries_first`.
    """
    taken = {file.module: file for file in files}
    roots = {
        file.module.partition(".")[0]: [Path(file.path).parents[file.relative_path.count("/")]]
        for file in taken.values()
    }
    folders = [*folders, *(Path(entry).absolute() for entry in sys.path if not is_library(entry))]
    wanted = [*also, *taken, *(name for file in taken.values() for name in file.imports())]
    while wanted:
        parts = wanted.pop().split(".")
        top = parts[0]
        if top in _NEVER_USERS or (libraries_first and top not in roots and is_library_name(top)):
            continue
        found = (root for root in roots.get(parts[0], folders) if module_file(root, parts))
        if (root := next(found, None)) is None:
            continue
        for depth in range(1, len(parts) + 1):
            if (name := ".".join(parts[:depth])) not in taken:
                path = module_file(root, parts[:depth]) or root.joinpath(*parts[:depth])
                taken[name] = SourceFile.read(name, path)
                wanted += taken[name].imports()
    return tuple(sorted(taken.values()))


def module_file(root: Path, parts: Sequence[str]) -> Path | None:
    candidates = root.joinpath(*parts, "__init__.py"), root.joinpath(*parts[:-1], f"{parts[-1]}.py")
    return next(filter(os.path.isfile, candidates), None)


class SnapshotImporter(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """An importer that keeps a snapshot's modules apart from others of their names."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.files = {file.module: file for file in snapshot}
        self.modules: dict[str, ModuleType] = {}
        if not all(Path(file.path).exists() for file in snapshot if file.text):
            self._unpack()

    def _unpack(self) -> None:
        """Write the files to a temporary folder, since such tools as numba's cache look for them on disk."""
        self._folder = tempfile.TemporaryDirectory(prefix="hfsp-")
        for name, file in self.files.items():
            path = Path(self._folder.name, file.relative_path)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(file.text)
            self.files[name] = file._replace(path=str(path))

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if (file := self.files.get(name)) is None:
            return None
        inside = [str(Path(file.path).parent)] if file.is_package else None
        return importlib.util.spec_from_file_location(
            name, file.path, loader=self, submodule_search_locations=inside
        )

    def exec_module(self, module: ModuleType) -> None:
        file = self.files[module.__name__]
        code = compile(file.text, file.path, "exec", dont_inherit=True)
        # Without a time, the entry outlives edits, so tracebacks show the lines that ran.
        lines = importlib.util.decode_source(file.text).splitlines(keepends=True)
        linecache.cache[file.path] = len(file.text), None, lines, file.path
        exec(code, vars(module))

    @contextmanager
    def active(self) -> Iterator[None]:
        """Make `import` give the snapshot's modules, and find what lies beside them, within the block."""
        hidden = self._remove_from_sys_modules()
        beside = {str(Path(file.path).parent) for name, file in self.files.items() if "." not in name}
        added = sorted(beside - set(sys.path))
        sys.modules.update(self.modules)
        sys.meta_path.insert(0, self)
        sys.path.extend(added)
        try:
            yield
        finally:
            sys.path[:] = [entry for entry in sys.path if entry not in added]
            sys.meta_path.remove(self)
            self.modules = self._remove_from_sys_modules()
            sys.modules.update(hidden)

    def _remove_from_sys_modules(self) -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in self.files if name in sys.modules}
