"""An instance as a document of the product's own format, and as YAML text."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from hfsp_cli.formats.native.calendar_writer import CalendarWriter
from hfsp_cli.formats.native.reader import INSTANCE_FORMAT
from hfsp_cli.formats.native.route_writer import RouteWriter
from hfsp_cli.formats.text.json_writer import dump_json
from hfsp_cli.formats.values.draft import numbered
from hfsp_cli.model.instance import BARRED, Instance, Ints, Job, Setups, Stage
from hfsp_cli.model.mappings import without_none
from hfsp_cli.model.units import from_ticks

_BARE_NAME = re.compile(r"(?!(?:null|true|false|yes|no|on|off|y|n)$)[^\W\d][\w-]*", re.IGNORECASE)


def instance_to_dict(instance: Instance, dated: bool = False) -> dict[str, Any]:
    """Return a document that reads back as an equal instance. Stages that share setups share a list.

    With `dated`, a shop with calendars and a start has its moments as dates, and its weeks as shifts.
    """
    clock = CalendarWriter(instance, dated)
    document: dict[str, Any] = {"format": INSTANCE_FORMAT, "name": instance.name}
    if instance.time_unit:
        document["time_unit"] = instance.time_unit
    document |= clock.shop_keys()
    routes, has_times = RouteWriter(instance, clock), not all(job.steps for job in instance.jobs)
    jobs = [_job_entry(instance, job, clock, routes) for job in instance.jobs]
    counted = jobs == list(numbered("J", len(jobs)))
    document |= {"setup_mode": instance.setup_mode, "jobs": len(jobs) if counted else jobs}
    uses = Counter(stage.setups for stage in instance.stages)
    setups = {each: _setup_entry(instance, each) for each in uses if each}
    shared, users = uses.most_common(1)[0]
    if None in uses or not shared or len(shared.tables) > 1 or users == 1 < len(instance.stages):
        shared = None
    else:
        document["setups"] = setups[shared]
    document["stages"], before = [], 0
    for stage in instance.stages:
        count = len(stage.machines)
        stage_keys, machine_keys = clock.stage_keys(stage)
        machines = _machine_entries(stage, machine_keys)
        entry: dict[str, Any] = {
            "name": stage.name,
            "machines": count if machines == list(numbered("M", count, before)) else machines,
            **stage_keys,
            **_stage_rule_keys(instance, stage),
        }
        if has_times:
            entry["times"] = _compact_rows(instance, stage.times)
        if stage.setup_times is not None:
            entry["setup_times"] = _compact_rows(instance, stage.setup_times)
        if stage.initial_setups is not None:
            entry["initial_setups"] = user_rows(instance, stage.initial_setups[None])[0]
        if stage.setups and stage.setups is not shared:
            entry["setups"] = setups[stage.setups]
        document["stages"].append(entry)
        before += count
    if instance.pins:
        document["pins"] = list(map(routes.pin_entry, instance.pins))
    return document


def user_rows(instance: Instance, table: Ints) -> list[list[Any]]:
    """Return a table's rows in the user's unit, with None where a machine is barred."""
    if not instance.decimals and table.min() >= 0:
        return table.tolist()
    values = {ticks: None if ticks == BARRED else instance.time(ticks) for ticks in np.unique(table).tolist()}
    return [[values[ticks] for ticks in row] for row in table.tolist()]


def _compact_rows(instance: Instance, table: Ints) -> list[Any]:
    return [row if len(set(row)) > 1 else row[0] for row in user_rows(instance, table)]


def _machine_entries(stage: Stage, calendar_keys: list[dict[str, Any]]) -> list[Any]:
    machines = []
    for name, keys, last in zip_longest(stage.machines, calendar_keys, stage.set_up_for):
        given = keys | ({"set_up_for": last} if last else {})
        machines.append({"name": name, **given} if given else name)
    return machines


def _stage_rule_keys(instance: Instance, stage: Stage) -> dict[str, Any]:
    rules: dict[str, Any] = {} if stage.pausable else {"pausable": False}
    for key, times in (("transport", stage.transport), ("max_wait", stage.max_wait)):
        if times is not None:
            row = user_rows(instance, times[None])[0]
            rules[key] = row if len(set(row)) > 1 or row[0] is None else row[0]
    return rules | ({"blocking": True} if stage.blocking else {})


def job_keys(instance: Instance, job: Job, clock: CalendarWriter) -> dict[str, Any]:
    """Return a job's family, release, due date and weight as they are written, with None for a default."""
    weight = from_ticks(job.weight, instance.weight_decimals)
    return {
        "family": job.family,
        "release": clock.moment(job.release) if job.release else None,
        "due": None if job.due is None else clock.moment(job.due),
        "weight": None if weight == 1 else weight,
    }


def _job_entry(
    instance: Instance, job: Job, clock: CalendarWriter, routes: RouteWriter
) -> str | dict[str, Any]:
    details = {"details": dict(job.details) or None}
    given = without_none(job_keys(instance, job, clock) | details | routes.job_keys(job))
    return {"name": job.name, **given} if given else job.name


def _setup_entry(instance: Instance, setups: Setups) -> Any:
    tables: list[Any] = [user_rows(instance, table) for table in setups.tables]
    if setups.by_family:
        names = instance.families
        tables = [
            {name: dict(zip(names, row, strict=True)) for name, row in zip(names, table, strict=True)}
            for table in tables
        ]
    return tables if len(tables) > 1 else tables[0]


def dump_yaml(document: dict[str, Any]) -> str:
    """Return an instance's document as YAML, with a line per row and per step."""
    # PyYAML's own dumper is several times slower, and would round long decimals.
    uses = Counter(id(stage["setups"]) for stage in document["stages"] if "setups" in stage)
    anchors = {key: f"setups{number}" for number, key in enumerate(uses, 1) if uses[key] > 1}
    return "".join(f"{line}\n" for line in _block_yaml(document, anchors, set()))


def _block_yaml(value: Any, anchors: dict[int, str], written: set[int]) -> Iterator[str]:
    is_mapping = isinstance(value, dict)
    for key, item in value.items() if is_mapping else enumerate(value):
        head = f"{_flow_yaml(key)}:" if is_mapping else "-"
        if id(item) in written:
            yield f"{head} *{anchors[id(item)]}"
        elif key == "steps" and isinstance(item, list):
            yield from (head, *(f"  - {_flow_yaml(step)}" for step in item))
        elif _holds_only_scalars(item):
            yield f"{head} {_flow_yaml(item)}"
        else:
            lines = _block_yaml(item, anchors, written)
            if id(item) in anchors:
                written.add(id(item))
                head += f" &{anchors[id(item)]}"
            yield head if is_mapping else f"- {next(lines)}"
            yield from (f"  {line}" for line in lines)


def _holds_only_scalars(value: Any) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return {list, dict}.isdisjoint(map(type, items))


def _flow_yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow_yaml(key)}: {_flow_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow_yaml, value)) + "]"
    if not isinstance(value, str):
        return "null" if value is None else str(value).lower()
    if _BARE_NAME.fullmatch(value):
        return value
    return re.sub("[\ufeff\ufffe\uffff]", lambda sign: f"\\u{ord(sign[0]):04x}", dump_json(value).rstrip())
