"""Imports run down the list of layers and form no circle, and each heavy library has one home.

Imports within functions, under TYPE_CHECKING and through `import_module` count like any other.
"""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import hfsp_cli

ROOT = Path(hfsp_cli.__file__).parent
LAYERS = [
    *("__main__", "cli", "api", "report", "analysis", "experiment", "random_shops"),
    *("formats", "algorithms", "runtime", "kernels", "model"),
]
HOMES = {
    "click": ("cli",),
    "rich": ("cli", "report"),
    "matplotlib": ("report", "api.results"),  # the second names only a type
    "jinja2": ("report",),
    "yaml": ("formats",),
    "python_calamine": ("formats",),
    "xlsxwriter": ("formats",),
    "ortools": ("algorithms.cpsat",),
    "dask": ("runtime",),
    "distributed": ("runtime",),
    "numba": ("kernels.jit",),
    "llvmlite": ("kernels.jit",),
}
# The modules that work out a name to import: our commands and public names, numba's hooks, and users' code.
COMPUTED_IMPORTS = {"", "cli.main", "kernels.jit.hooks", "algorithms.user.live_object"}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix("__init__").rstrip("."): path
    for path in ROOT.rglob("*.py")
}


def imported_names(source):
    """Full names, with `?` for one that is computed or relative."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ("?" if node.level else f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            yield node.args[0].value if isinstance(node.args[0], ast.Constant) else "?"


def our_module(name):
    name = name.removeprefix("hfsp_cli").lstrip(".")
    return name if name in MODULES else name.rpartition(".")[0]


IMPORTS = {module: set(imported_names(path.read_text("utf-8"))) for module, path in MODULES.items()}
OURS = {
    module: {our_module(name) for name in names if name.startswith("hfsp_cli")} - {module}
    for module, names in IMPORTS.items()
}


@pytest.mark.parametrize(
    "source",
    [
        "def late():\n    from hfsp_cli.cli import main",
        "if TYPE_CHECKING:\n    import hfsp_cli.cli.main",
        "importlib.import_module('hfsp_cli.cli.main')",
    ],
)
def test_late_imports_are_seen(source):
    assert list(map(our_module, imported_names(source))) == ["cli.main"]


def test_no_import_is_hidden_behind_a_computed_name():
    assert {module for module, names in IMPORTS.items() if "?" in names} == COMPUTED_IMPORTS


def test_imports_run_down_the_layers():
    def depth(module):
        return LAYERS.index(module.partition(".")[0]) if module else -1

    pairs = [(module, other) for module, others in OURS.items() for other in others]
    assert len(pairs) > 1000
    assert [(module, other) for module, other in pairs if depth(other) < depth(module)] == []


def test_imports_form_no_circle():
    assert set(TopologicalSorter(OURS).static_order()) == set(MODULES)


def test_each_heavy_library_keeps_to_its_home():
    uses = {(module, name.partition(".")[0]) for module, names in IMPORTS.items() for name in names}
    assert [use for use in uses if not use[0].startswith(HOMES.get(use[1], ""))] == []
