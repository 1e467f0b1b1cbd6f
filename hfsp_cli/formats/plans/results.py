"""Reading a stored result, which someone may have edited."""

from collections.abc import Callable
from typing import Any

from hfsp_cli.formats.files import PathLike
from hfsp_cli.formats.native.calendars import read_date
from hfsp_cli.formats.text.documents import Node, read_document
from hfsp_cli.model.metrics import METRICS, OBJECTIVES, Metrics
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.replanning import RECORD_LISTS, Replanning
from hfsp_cli.model.result import RESULT_FORMAT, STATUSES, Result, TracePoint
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import Number, spell_moment


def read_result(path: PathLike) -> Result:
    return parse_result(read_document(path))


def parse_result(root: Node) -> Result:
    """Build a result from its document. Unknown keys are ignored, since a later release may add some."""
    given = result_entries(root)
    for key in ("objective", "value", "metrics"):
        if key not in given:
            raise root.error(f"'{key}' is missing", "Give a result.json as `hfsp solve` writes it.")
    values: dict[str, Any] = {key: _READERS[key](given[key]) for key in sorted(given) if key in _READERS}
    if "replanning" in given:
        values["replanning"] = _parse_replanning(given["replanning"], _required(root, ("now",))[0])
    return Result(instance=values.pop("instance", ""), **values)


def result_entries(root: Node) -> dict[str, Node]:
    root.check_format(RESULT_FORMAT)
    given = {key: node for key, node in root.entries().items() if not node.is_null}
    if "operations" not in given:
        problem = "this is not a result: 'operations' is missing"
        raise root.error(problem, "Give a result.json as `hfsp solve` writes it.")
    return given


def parse_operations(node: Node) -> tuple[Operation, ...]:
    return tuple(map(_parse_operation, node.items()))


def _parse_operation(node: Node) -> Operation:
    job, stage, machine, setup, start, end = _required(node, Operation._fields)
    step, begin = (
        None if node.value.get(key) is None else node.child(key) for key in Operation._later_fields
    )
    times = setup.number(), start.number(), end.number()
    return Operation(
        job.text(), stage.text(), machine.text(), *times, step and step.text(), begin and begin.number()
    )


def _required(node: Node, keys: tuple[str, ...]) -> list[Node]:
    """Return the nodes of these keys, each of which must be there."""
    entries = node.entries()
    for key in keys:
        if key not in entries:
            raise node.error(f"'{key}' is missing", f"Give each of: {', '.join(keys)}.")
    return [entries[key] for key in keys]


def _parse_trace(node: Node) -> tuple[TracePoint[Number], ...]:
    points = (_required(item, TracePoint._fields) for item in node.items())
    return tuple(TracePoint(a.integer(), b.integer(), c.number(), d.number()) for a, b, c, d in points)


def _parse_metrics(node: Node) -> Metrics:
    _required(node, OBJECTIVES)  # the later metrics are missing from older results
    given = {key: entry for key, entry in node.entries().items() if key in METRICS}
    return Metrics(**{key: e.number() for key, e in given.items() if key in OBJECTIVES or not e.is_null})


def _parse_objective(node: Node) -> str:
    with node.blame():
        return str(Objective(node.text()))


def _parse_replanning(node: Node, now: Node) -> Replanning:
    def parse_field(key: str, entry: Node) -> Any:
        if key in ("free_from", "start"):
            return entry.number()
        return None if entry.is_null and key in ("last_job", "family", "after") else entry.text()

    def parse_record(kind: Any, row: Node) -> Any:
        fields = map(parse_field, kind._fields, _required(row, kind._fields))
        later = (key for key in kind._later_fields if row.value.get(key) is not None)
        return kind(*fields, **{key: row.child(key).text() for key in later})

    values: dict[str, Any] = {}
    for key, entry in node.entries().items():
        if kind := RECORD_LISTS.get(key):
            values[key] = tuple(parse_record(kind, row) for row in entry.items())
        elif key in ("added", "dropped", "notes"):
            values[key] = tuple(str(item.value) for item in entry.items())
        elif key == "earlier_ends":
            values[key] = {job: end.number() for job, end in entry.entries().items()}
        elif key == "freeze":
            values[key] = entry.number()
    return Replanning(now=now.number(), **values)


def _text_or_empty(node: Node) -> str:
    return "" if node.value == "" else node.text()


def _parse_settings(node: Node) -> dict[str, Any]:
    return {key: entry.plain() for key, entry in node.entries().items()}


_READERS: dict[str, Callable[[Node], Any]] = {
    **dict.fromkeys(("instance", "algorithm", "time_unit", "version"), _text_or_empty),
    **dict.fromkeys(("seed", "evaluations", "generations", "converged_at", "workers"), Node.integer),
    **dict.fromkeys(("value", "lower_bound", "max_makespan", "cpu_seconds", "wall_seconds"), Node.number),
    **dict.fromkeys(("budget", "parameters"), _parse_settings),
    "objective": _parse_objective,
    "start": lambda node: spell_moment(read_date(node)),
    "families": lambda node: {job: family.text() for job, family in node.entries().items()},
    "cut_short": Node.boolean,
    "status": lambda node: node.choice(STATUSES),
    "metrics": _parse_metrics,
    "operations": parse_operations,
    "trace": _parse_trace,
}
