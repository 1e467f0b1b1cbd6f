"""From what a user names, be it a file, a module, an entry point or an object, to their code."""

import importlib.util
import inspect
import os
import re
import sys
from functools import partial
from pathlib import Path
from typing import Any

from hfsp_cli.algorithms.base import Algorithm
from hfsp_cli.algorithms.user.live_object import LiveObject
from hfsp_cli.algorithms.user.reach import Reach
from hfsp_cli.algorithms.user.snapshot import (
    SourceFile,
    is_library,
    is_library_name,
    module_file,
    take_snapshot,
)
from hfsp_cli.algorithms.user.user_code import UserCode, source_digest
from hfsp_cli.model.errors import InputError

ENTRY_POINT_GROUP = "hfsp.algorithms"


def installed_algorithms() -> dict[str, str]:
    """Return the `module:function` that each entry point names. Nothing is imported."""
    from importlib.metadata import entry_points

    points = entry_points(group=ENTRY_POINT_GROUP)
    return {point.name: f"{point.module}:{point.attr or ''}" for point in points}


def code_at(reference: str, folder: Path, name: str) -> UserCode:
    """Snapshot the code of `file.py:function` or `package.module:function`. Paths start at `folder`."""
    place, _, attribute = reference.rpartition(":")
    if reference.endswith(".py") or not (place and attribute):
        place = reference if reference.endswith(".py") else place or "mine.py"
        raise InputError(f"'{reference}' is no whole name of a function", f"Write it as {place}:search.")
    if place.endswith(".py") or not all(part.isidentifier() for part in place.split(".")):
        path = folder / os.path.expanduser(place)  # noqa: PTH111 (never raises, unlike Path.expanduser)
        if not os.path.isfile(path):  # noqa: PTH113 (likewise)
            raise InputError("there is no such file", "Check the path, which ends in .py.", str(path))
        path = Path(os.path.abspath(path))  # noqa: PTH100 (unlike Path.resolve, it keeps a link's name)
        entry, beside = SourceFile.read(_module_name(path), path), [path.parent]
    else:
        entry, beside = _module(place, folder.absolute())
    is_script = entry.module == Path(entry.path).stem
    snapshot = take_snapshot([entry], beside, libraries_first=not is_script)
    others = [(file.module, file.text) for file in snapshot if file != entry]
    return UserCode(name, attribute, source_digest(attribute, entry.text, others), snapshot, entry.module)


def _module_name(path: Path) -> str:
    """Return a file's module name, within its package if any. A lone file never takes a library's."""
    parts = [] if path.stem == "__init__" else [re.sub(r"\W", "_", path.stem)]
    for parent in path.parents:
        if not (parent.name.isidentifier() and (parent / "__init__.py").is_file()):
            break
        parts.insert(0, parent.name)
    name = ".".join(parts)
    return f"{name}_" if len(parts) < 2 and is_library_name(name) else name


def _module(name: str, folder: Path) -> tuple[SourceFile, list[Path]]:
    """Find a module's file, and the folders of its own imports. As with `python -m`, `folder` is first."""
    parts, roots = name.split("."), [folder]
    try:
        spec = importlib.util.find_spec(parts[0])
    except ValueError:  # `__main__`
        spec = None
    if spec:
        homes = spec.submodule_search_locations or filter(None, [spec.origin])
        roots += [Path(home).absolute().parent for home in homes]
    for root in roots:
        if path := module_file(root, parts):
            return SourceFile.read(name, path), [] if is_library(root) else [root]
    hint = "Install its package, or name a file, as in mine.py:search."
    raise InputError(f"there is no Python source of a module '{name}'", hint)


def code_of(value: Any, name: str | None = None) -> UserCode:
    """Snapshot a function, another callable or an `Algorithm`, as it now is in this process."""
    if not (callable(value) or isinstance(value, Algorithm)):
        hint = "Give a name such as 'piga' or 'mine.py:search', or a function."
        raise InputError(f"a {type(value).__name__} is no algorithm", hint)
    function = value.search if isinstance(value, Algorithm) else value
    while isinstance(function, partial):
        function = function.func
    own_name = value.name if isinstance(value, Algorithm) else getattr(function, "__name__", "")
    own_name = own_name.strip("<>") or type(function).__name__
    reach = Reach(value)
    modules = dict(reach.modules)
    home = sys.modules.get(getattr(function, "__module__", None) or "__main__")
    if home and home.__name__.partition(".")[0] not in ("__main__", "hfsp_cli", *sys.stdlib_module_names):
        modules[home.__name__] = home  # even if it is installed
    paths = {name: Path(getattr(module, "__file__", None) or "") for name, module in modules.items()}
    files = [SourceFile.read(name, path) for name, path in paths.items() if _is_source(name, path)]
    snapshot = take_snapshot(files, also=reach.imports)
    digest = source_digest(reach.digest, [(file.module, file.text) for file in snapshot])
    is_plain = inspect.isfunction(value) and value.__qualname__.isidentifier()
    live = LiveObject(value, reach.listing, is_plain, tuple(reach.modules.values()))
    return UserCode(name or own_name, own_name, digest, snapshot, home.__name__ if home else "", live)


def _is_source(module: str, path: Path) -> bool:
    return path.suffix == ".py" and path.is_file() and len(path.parents) > module.count(".") + 1
