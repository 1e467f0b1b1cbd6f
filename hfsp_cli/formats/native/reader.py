"""The product's own instance format, from a YAML or JSON document."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from hfsp_cli.formats.native.calendars import NamedCalendars, read_date, read_moment
from hfsp_cli.formats.native.machine_names import shared_name_warnings
from hfsp_cli.formats.native.routes import RouteReader, steps_nodes
from hfsp_cli.formats.native.tables import NumberTables
from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.text.documents import Node
from hfsp_cli.formats.values.calendars import Timeline
from hfsp_cli.formats.values.clock import parse_start
from hfsp_cli.formats.values.draft import Draft, numbered, plain_jobs
from hfsp_cli.formats.values.numbers import ONE
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED, SETUP_MODES, Job, Stage, check_size
from hfsp_cli.model.units import spell_moment

INSTANCE_FORMAT = 1
_KEYS = (
    *("format", "name", "time_unit", "start", "calendars", "calendar"),
    *("setup_mode", "jobs", "setups", "stages", "pins"),
)
_JOB_KEYS = ("name", "family", "release", "due", "weight", "details", "steps", "after", "deadline")
_STAGE_KEYS = (
    *("name", "machines", "times", "setups", "initial_setups", "setup_times"),
    *("calendar", "pausable", "transport", "max_wait", "blocking"),
)
_MACHINE_KEYS = ("name", "calendar", "closed", "set_up_for")

Fields = dict[str, Node]


def read_native(root: Node, reading: Reading | None = None) -> Draft:
    if root.is_mapping and "stages" not in root.value and {"operations", "algorithms"} & set(root.value):
        kind = "result" if "operations" in root.value else "config"
        raise root.error(f"this is a {kind}, not an instance", "Give the file with the jobs and stages.")
    root.check_format(INSTANCE_FORMAT)
    fields, reading = root.fields(_KEYS, required=("jobs", "stages")), reading or Reading()
    timeline = _read_timeline(fields, reading)
    jobs = _read_jobs(fields["jobs"], timeline, reading.due_offset)
    stages, tables = _read_stages(root, fields, jobs, timeline, reading.keep_families)
    routes = RouteReader(stages, timeline)
    jobs = routes.with_routes(jobs, fields["jobs"])
    _check_one_route_each(jobs, stages, fields["stages"])
    draft = Draft(jobs, stages, _optional_text(fields.get("name")), time_unit=timeline.time_unit)
    draft.start, draft.other_families = timeline.start, tables.other_families
    draft.pins = routes.pins(jobs, fields["pins"]) if "pins" in fields else ()
    draft.notes += shared_name_warnings(stages)
    if "setup_mode" in fields:
        draft.setup_mode = fields["setup_mode"].choice(SETUP_MODES)
    if tables.unused_families:
        draft.notes.append(f"no job is of the family {', '.join(tables.unused_families)} in the setups")
    if "start" in fields and (own := read_date(fields["start"])) != timeline.start:
        draft.notes.append(f"time 0 is {spell_moment(timeline.origin())}, not the file's {spell_moment(own)}")
    return draft


def _check_one_route_each(jobs: Sequence[Job], stages: Sequence[Stage], node: Node) -> None:
    """Refuse a job that has both steps and times in the stages, or neither."""
    visits = np.array([stage.visits for stage in stages])
    for number in np.flatnonzero(visits.any(axis=0) == [bool(job.steps) for job in jobs]).tolist():
        job, stage = jobs[number], int(visits[:, number].argmax())
        if not job.steps:
            raise node.error(f"job '{job.name}' skips every stage", "Give it a time, or remove it.")
        problem = f"job '{job.name}' has steps, and also a time in stage '{stages[stage].name}'"
        row = node.child(stage).child("times").child(number)
        raise row.error(problem, "Write null as its row in each stage's `times`, or drop its steps.")


def _read_timeline(fields: Fields, reading: Reading) -> Timeline:
    timeline = Timeline(None, reading.time_unit or _optional_text(fields.get("time_unit")))
    if "start" in fields:
        timeline = replace(timeline, start=read_date(fields["start"]))
        with fields["start"].blame():
            timeline.moment(timeline.origin())  # refuses a unit that is not the clock's
    return replace(timeline, start=parse_start(reading.start)) if reading.start else timeline


def _optional_text(node: Node | None) -> str | None:
    return node.text() if node and node.value != "" else None


def _read_count(node: Node, what: str) -> int:
    if node.is_list:
        return len(node.value)
    try:
        return node.integer(minimum=0)
    except InputError as error:
        raise node.error(error.problem, f"Give the number of {what}, or a list of them.") from None


def _check_unique(kind: str, names: Sequence[str], node: Node) -> None:
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            problem = f"duplicate name: more than one {kind} is named '{name}'"
            raise node.child(index).error(problem, "Give each a name of its own.")
        seen.add(name)


def _read_jobs(node: Node, timeline: Timeline, due_time: timedelta) -> list[Job]:
    count = _read_count(node, "jobs")
    with node.blame():
        check_size(count, 1, 1)
    if not node.is_list:
        return plain_jobs(numbered("J", count))
    jobs = [_read_job(item, f"J{number}", timeline, due_time) for number, item in enumerate(node.items(), 1)]
    _check_unique("job", [job.name for job in jobs], node)
    return jobs


def _read_job(node: Node, default_name: str, timeline: Timeline, due_time: timedelta) -> Job:
    if not node.is_mapping:
        return Job(node.text(), weight=ONE)
    fields = node.fields(_JOB_KEYS)
    details = fields["details"].entries() if "details" in fields else {}
    return Job(
        fields["name"].text() if "name" in fields else default_name,
        _optional_text(fields.get("family")),
        max(0, read_moment(fields["release"], timeline, signed=False)) if "release" in fields else 0,
        read_moment(fields["due"], timeline, time_of_day=due_time) if "due" in fields else None,
        fields["weight"].millionths() if "weight" in fields else ONE,
        tuple((key, "" if cell.is_null else _optional_text(cell) or "") for key, cell in details.items()),
        deadline=read_moment(at, timeline, time_of_day=due_time) if (at := fields.get("deadline")) else None,
    )


def _read_stages(
    root: Node, shop: Fields, jobs: list[Job], timeline: Timeline, keep_families: Sequence[str]
) -> tuple[list[Stage], NumberTables]:
    node, shared = shop["stages"], shop.get("setups")
    with node.blame():
        check_size(len(jobs), len(node.items()), 1)
    with_steps = steps_nodes(shop["jobs"])
    entries = [item.fields(_STAGE_KEYS, required=["machines"]) for item in node.items()]
    staged = next((job.name for number, job in enumerate(jobs) if number not in with_steps), None)
    for item, fields in zip(node.items(), entries, strict=True):
        if staged and "times" not in fields:
            hint = f", or give job '{staged}' `steps` too" if with_steps else ""
            raise item.entries().get("times", item).error("'times' is missing", f"Add 'times: ...'{hint}.")
    machines: list[dict[str, Node]] = []
    for fields in entries:
        machines.append(_read_machines(fields["machines"], len(jobs), len(entries), sum(map(len, machines))))
    last_runs = [_set_up_for_node(machine) for stage in machines for machine in stage.values()]
    setups = {id(each.value): each for fields in (shop, *entries) if (each := fields.get("setups"))}
    wanted_families = [*(last.text() for last in last_runs if last), *keep_families]
    tables = NumberTables(jobs, wanted_families, setups.values())
    if shared and all("setups" in fields for fields in entries):
        tables.setups(shared, None)  # no stage uses it, but a fault in it is still a fault
    calendars = NamedCalendars(shop.get("calendars"), timeline)
    shop_calendar = calendars.of(root, None)
    stages = []
    for number, (item, fields, members) in enumerate(zip(node.items(), entries, machines, strict=True), 1):
        name = fields["name"].text() if "name" in fields else f"S{number}"
        stage = _read_stage(name, {"setups": shared} | fields if shared else fields, members, tables)
        stages.append(calendars.apply(stage, members, calendars.of(item, shop_calendar)))
    _check_unique("stage", [stage.name for stage in stages], node)
    return stages, tables


def _read_machines(node: Node, jobs: int, stages: int, before: int) -> dict[str, Node]:
    """Return each machine's node by name. Where there is only a count, its node stands for all."""
    count = _read_count(node, "machines")
    if not count:
        raise node.error("the stage has no machines", "Give at least one.")
    with node.blame():
        check_size(jobs, stages, before + count)
    names = list(numbered("M", count, after=before))
    if not node.is_list:
        return dict.fromkeys(names, node)
    for index, item in enumerate(node.items()):
        if named := item.fields(_MACHINE_KEYS).get("name") if item.is_mapping else item:
            names[index] = named.text()
    _check_unique("machine of this stage", names, node)
    return dict(zip(names, node.items(), strict=True))


def _set_up_for_node(machine: Node) -> Node | None:
    return machine.fields(_MACHINE_KEYS).get("set_up_for") if machine.is_mapping else None


def _read_stage(name: str, fields: Fields, machines: dict[str, Node], tables: NumberTables) -> Stage:
    count, given = len(machines), fields.get
    times = tables.times(at, count) if (at := given("times")) else np.full((len(tables.jobs), count), BARRED)
    setups = tables.setups(fields["setups"], count) if "setups" in fields else None
    last_runs = list(map(_set_up_for_node, machines.values()))
    for machine, last in enumerate(last_runs):
        if last and setups:
            tables.check_set_up_for(last, fields["setups"], machine)
    return Stage(
        name,
        tuple(machines),
        times,
        setups,
        initial_setups=tables.initial_setups(node) if (node := given("initial_setups")) else None,
        setup_times=tables.setup_times(node, count) if (node := given("setup_times")) else None,
        set_up_for=tuple(last.text() if last else None for last in last_runs) if any(last_runs) else (),
        pausable=node.boolean() if (node := given("pausable")) else True,
        transport=tables.for_each_job(at, "transport times").clip(0) if (at := given("transport")) else None,
        max_wait=tables.for_each_job(node, "longest waits") if (node := given("max_wait")) else None,
        blocking=node.boolean() if (node := given("blocking")) else False,
    )
