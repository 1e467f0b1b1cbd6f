"""Reading a stored result, which someone may have edited."""

from collections.abc import Callable
from typing import Any

from hfsp_cli.formats.documents import Node, read_document
from hfsp_cli.formats.files import PathLike
from hfsp_cli.model.objectives import OBJECTIVES, Metrics
from hfsp_cli.model.result import RESULT_FORMAT, STATUSES, Result, TracePoint
from hfsp_cli.model.schedule import Operation


def read_result(path: PathLike) -> Result:
    return parse_result(read_document(path))


def parse_result(root: Node) -> Result:
    """Keys that this release does not know are passed over: a later one may add some within a format."""
    given = result_entries(root)
    for key in ("objective", "value", "metrics"):
        if key not in given:
            raise root.error(f"'{key}' is missing", "Give a result.json as `hfsp solve` writes it.")
    known = set(_READERS) & set(given)
    values: dict[str, Any] = {key: _READERS[key](given[key]) for key in sorted(known)}
    return Result(instance=values.pop("instance", ""), **values)


def result_entries(root: Node) -> dict[str, Node]:
    root.check_format(RESULT_FORMAT)
    given = {key: node for key, node in root.entries().items() if not node.is_null}
    if "operations" not in given:
        raise root.error(
            "this is not a result: 'operations' is missing", "Give a result.json as `hfsp solve` writes it."
        )
    return given


def parse_operations(node: Node) -> tuple[Operation, ...]:
    return tuple(
        Operation(job.text(), stage.text(), machine.text(), setup.number(), start.number(), end.number())
        for job, stage, machine, setup, start, end in (_record(op, Operation._fields) for op in node.items())
    )


def _record(node: Node, keys: tuple[str, ...]) -> list[Node]:
    entries = node.entries()
    for key in keys:
        if key not in entries:
            raise node.error(f"'{key}' is missing", f"Give each of: {', '.join(keys)}.")
    return [entries[key] for key in keys]


def _trace(node: Node) -> tuple[TracePoint, ...]:
    points = (_record(item, TracePoint._fields) for item in node.items())
    return tuple(TracePoint(a.integer(), b.integer(), c.number(), d.number()) for a, b, c, d in points)


def _label(node: Node) -> str:
    return "" if node.value == "" else node.text()


def _settings(node: Node) -> dict[str, Any]:
    return {key: entry.plain() for key, entry in node.entries().items()}


_READERS: dict[str, Callable[[Node], Any]] = {
    **dict.fromkeys(("instance", "algorithm", "time_unit", "version"), _label),
    **dict.fromkeys(("seed", "evaluations", "generations", "converged_at", "workers"), Node.integer),
    **dict.fromkeys(("value", "lower_bound", "max_makespan", "cpu_seconds", "wall_seconds"), Node.number),
    **dict.fromkeys(("budget", "parameters"), _settings),
    "objective": lambda node: node.choice(OBJECTIVES),
    "status": lambda node: node.choice(STATUSES),
    "metrics": lambda node: Metrics(*map(Node.number, _record(node, OBJECTIVES))),
    "operations": parse_operations,
    "trace": _trace,
}
