"""Imports run down the list of layers, and each heavy library has one home."""

import ast
from pathlib import Path

import hfsp_cli

LAYERS = ["cli", "report", "experiment", "formats", "algorithms", "runtime", "kernels", "model"]
HOMES = {
    "click": {"cli"},
    "rich": {"cli", "report"},
    "matplotlib": {"report"},
    "yaml": {"formats"},
    "python_calamine": {"formats"},
    "xlsxwriter": {"formats"},
    "ortools": {"algorithms"},
    "dask": {"runtime"},
    "distributed": {"runtime"},
    "numba": {"kernels"},
    "llvmlite": {"kernels"},
}


def imports():
    for layer in LAYERS:
        for path in (Path(hfsp_cli.__file__).parent / layer).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import):
                    yield from ((layer, path.name, alias.name.split(".")) for alias in node.names)
                elif isinstance(node, ast.ImportFrom):
                    yield layer, path.name, node.module.split(".")


def test_imports_keep_to_the_layers():
    found = list(imports())
    upward = [
        (layer, file, name)
        for layer, file, name in found
        if name[0] == "hfsp_cli" and name[1:2] not in [[lower] for lower in LAYERS[LAYERS.index(layer) :]]
    ]
    astray = [(layer, file, name) for layer, file, name in found if layer not in HOMES.get(name[0], LAYERS)]
    assert len(found) > 100
    assert upward == astray == []
