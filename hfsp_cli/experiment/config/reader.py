"""Reading a config file. Everything in it is checked here, where its line is known."""

import glob
import math
import os
from collections.abc import Collection
from dataclasses import fields
from pathlib import Path
from typing import Any

from hfsp_cli.algorithms.base import Algorithm
from hfsp_cli.algorithms.registry import BUILT_IN, PinnedAlgorithm, get_algorithm, pin_algorithm
from hfsp_cli.experiment.config.settings import ALL_CORES, LIMITS, MAX_VARIANTS, Config, Variant, takers_of
from hfsp_cli.formats.files import PathLike
from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.read import bundled_instances
from hfsp_cli.formats.text.documents import Node, read_document
from hfsp_cli.model.errors import InputError

CONFIG_FORMAT = 1

_SCALARS = {
    "name": Node.text,
    "control": Node.text,
    "objective": lambda node: ",".join(level.text() for level in _as_list(node)).lower(),
    "max_makespan": Node.number,
    "scheduler": Node.text,
    "scheduler_timeout": Node.number,
    "plots": Node.boolean,
    "cores": lambda node: _read_setting(node, "cores"),
    **dict.fromkeys(("seed", "runs", "workers"), Node.integer),
}
_PATHS = ("reference", "out")
_LISTS = ("instance", "instances", "algorithm", "algorithms")
_KEYS = ("format", *_LISTS, "input", "parameters", *LIMITS, *_SCALARS, *_PATHS)
_VARIANT_KEYS = ("name", "algorithm", "parameters", "sweep", "cores", *LIMITS)
_PARAMETERS = {name for algorithm in BUILT_IN.values() for name in algorithm.parameter_names}


def read_config(path: PathLike | None) -> Config:
    """Read a config file, or without one return the defaults."""
    if not path:
        return Config()
    root = read_document(path)
    root.check_format(CONFIG_FORMAT)
    given, base = _known_fields(root, _KEYS), Path(path).parent
    values: dict[str, Any] = {key: read(given[key]) for key, read in _SCALARS.items() if key in given}
    for key, value in values.items():
        with given[key].blame():
            Config(**{key: value})
    values |= {key: _read_path(given[key], base) for key in _PATHS if key in given}
    if node := _plural_or_singular(given, "instances", "instance"):
        values["instances"] = tuple(_read_instance_path(item, base) for item in _as_list(node))
    if "input" in given:
        values["reading"] = _read_input_options(given["input"], base)
    if listed := _plural_or_singular(given, "algorithms", "algorithm"):
        values["algorithms"] = read_algorithms(listed, base)
    if "parameters" in given:
        names = [variant.algorithm for variant in values.get("algorithms", ())] or list(BUILT_IN)
        values["parameters"] = _read_parameters(given["parameters"], names)
    values.setdefault("name", Path(path).stem)
    config = Config(file=os.fspath(path), limits=_read_limits(given), **values)
    with (listed or root).blame():
        config.variants()
    return config


def read_algorithms(node: Node, base: Path = Path()) -> tuple[Variant, ...]:
    """Read names of algorithms, or mappings that describe variants. Paths start at `base`."""
    return tuple(_read_variant(item, base) for item in _as_list(node))


def _known_fields(node: Node, known: Collection[str]) -> dict[str, Node]:
    for key, entry in node.entries().items():
        if key in _PARAMETERS and key not in known:
            raise entry.error(f"'{key}' is a parameter of an algorithm", "Put it under 'parameters:'.")
    return node.fields(known)


def _plural_or_singular(given: dict[str, Node], plural: str, singular: str) -> Node | None:
    if plural in given and singular in given:
        raise given[singular].error(f"both '{singular}' and '{plural}' are given", "Keep one of the two.")
    return given.get(plural) or given.get(singular)


def _as_list(node: Node) -> list[Node]:
    items = node.items() if node.is_list else [node]
    if not items:
        raise node.error("the list is empty", "Give at least one entry, or leave the key out.")
    return items


def _read_path(node: Node, base: Path) -> Path:
    if "\0" in node.text():
        raise node.error("a path can't hold a zero byte", "Type it again.")
    return base / os.path.expanduser(node.text())  # noqa: PTH111 (never raises, unlike Path.expanduser)


def _read_instance_path(node: Node, base: Path) -> str:
    path = _read_path(node, base)
    if node.text() in bundled_instances() and not os.path.isfile(path):  # noqa: PTH113
        return node.text()
    if glob.has_magic(node.text()) and not os.path.lexists(path):
        return str(_read_path(node, Path(glob.escape(str(base)))))
    return str(path)


def _read_input_options(node: Node, base: Path) -> dict[str, Any]:
    reading: dict[str, Any] = {}
    for key, entry in node.fields(
        [item.name for item in fields(Reading) if item.name != "keep_families"]
    ).items():
        if key == "setups":
            reading[key] = str(_read_path(entry, base))
        elif key == "zero_means_skip":
            reading[key] = entry.boolean()
        elif entry.is_mapping and key in ("column", "table", "priorities"):
            reading[key] = {name: item.text() for name, item in entry.entries().items()}
        elif entry.is_list and key in ("machines", "stages", "column", "table", "priorities"):
            reading[key] = [item.text() for item in entry.items()]
        else:
            reading[key] = entry.text()
        try:
            Reading.from_options(**{key: reading[key]})
        except InputError as error:
            raise entry.error(error.problem, error.hint) from None
    return reading


def _read_limits(given: dict[str, Node]) -> dict[str, Any]:
    return {key: _read_setting(given[key], key) for key in LIMITS if key in given}


def _read_setting(node: Node, key: str) -> Any:
    """Read a limit, or a number of cores."""
    if key == "cores" and node.value == ALL_CORES:
        return ALL_CORES
    value = node.integer() if key == "cores" else node.number()
    with node.blame():
        Config(cores=value) if key == "cores" else Config(limits={key: value})
    return value


def _read_parameters(node: Node, algorithms: list[PinnedAlgorithm]) -> dict[str, Any]:
    return {key: _read_parameter(entry, key, algorithms) for key, entry in node.entries().items()}


def _read_parameter(node: Node, key: str, algorithms: list[PinnedAlgorithm]) -> Any:
    with node.blame():
        takers = takers_of(key, algorithms)
    is_nested = node.is_mapping or (node.is_list and any(it.is_list or it.is_mapping for it in node.items()))
    if is_nested and any(taker in BUILT_IN.values() for taker in takers):
        raise node.error(f"{key} takes a value or a range", "To try several, list them under 'sweep:'.")
    value = node.plain()
    with node.blame():
        for taker in takers:
            taker.configure({key: value})
    return value


def _read_variant(node: Node, base: Path) -> Variant:
    given = _known_fields(node, _VARIANT_KEYS) if node.is_mapping else {"algorithm": node}
    named = given.get("algorithm") or given.get("name")
    if named is None:
        raise node.error("'algorithm' is missing", "Add a line such as 'algorithm: piga'.")
    is_object = callable(named.value) or isinstance(named.value, Algorithm)  # given from Python
    with named.blame():
        algorithm = pin_algorithm(named.value if is_object else named.text(), base)
    get_algorithm(algorithm)  # a fault in the user's file has its place there, not in the config
    return Variant(
        name=given["name"].text() if given.get("name", named) is not named else str(algorithm),
        algorithm=algorithm,
        parameters=_read_parameters(given["parameters"], [algorithm]) if "parameters" in given else {},
        limits=_read_limits(given),
        cores=_read_setting(given["cores"], "cores") if "cores" in given else None,
        sweep=_read_sweep(given["sweep"], algorithm) if "sweep" in given else {},
    )


def _read_sweep(node: Node, algorithm: PinnedAlgorithm) -> dict[str, list[Any]]:
    axes = {key: _as_list(entry) for key, entry in node.entries().items()}
    if (size := math.prod(map(len, axes.values()))) > MAX_VARIANTS:
        raise node.error(f"{size:,} variants pass the limit of {MAX_VARIANTS:,}", "Sweep fewer values.")
    settings = {*LIMITS, "cores"}.difference(get_algorithm(algorithm).parameter_names)
    return {
        key: [
            _read_setting(item, key) if key in settings else _read_parameter(item, key, [algorithm])
            for item in items
        ]
        for key, items in axes.items()
    }
