"""An instance as a workbook in an ordinary layout, which reads back as the same instance."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from hfsp_cli.formats.limits import MAX_SHEET_CELLS
from hfsp_cli.formats.native.calendar_writer import CalendarWriter, spell_shifts
from hfsp_cli.formats.native.reader import INSTANCE_FORMAT, read_native
from hfsp_cli.formats.native.writer import instance_to_dict, job_keys, user_rows
from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.workbooks import read_workbook
from hfsp_cli.formats.sheets.xlsx_writer import Sheet, workbook_bytes
from hfsp_cli.formats.tables.properties import QUOTED, renamed_fields
from hfsp_cli.formats.tables.roles.decision import DETAILS_SHEET
from hfsp_cli.formats.tables.setups.scopes import caption_for
from hfsp_cli.formats.tables.shop import read_shop
from hfsp_cli.formats.text.documents import wrap
from hfsp_cli.formats.values.clock import unit_of
from hfsp_cli.formats.values.draft import assemble
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import ROUTE_RULES, Instance, Ints, Setups, Stage
from hfsp_cli.model.units import spell_moment

_HEADINGS = {
    "Machines": ("Stage", "Machine", "Calendar", "Set up for", "Pausable", "Blocking"),
    "Shifts": ("Calendar", "Days", "From", "To"),
    "Downtime": ("Calendar", "Stage", "Machine", "From", "To", "Repeat every", "Working"),
}


def instance_workbook(instance: Instance, extra: Sequence[Sheet] = ()) -> bytes:
    """Return an instance as an .xlsx file, with all names quoted if one (`Total`) would be misread."""
    if routed := [rule for rule in ROUTE_RULES if rule in instance.rules]:
        raise InputError(f"a workbook can't hold this shop's {', '.join(routed)}", "Use .json or .yaml.")
    setups = sum(stage.setups.tables.size for stage in _stages_with_own_tables(instance) if stage.setups)
    if setups + len(instance.jobs) * instance.machine_count > MAX_SHEET_CELLS:
        raise InputError(f"a workbook holds at most {MAX_SHEET_CELLS:,} cells", "Use .json or .yaml.")
    expected = assemble(read_native(wrap(instance_to_dict(instance))))
    data = workbook_bytes([*_all_sheets(expected, quoted=False), *extra])
    with suppress(InputError):
        if _read_back(data) == expected:
            return data
    data = workbook_bytes([*_all_sheets(_with_quoted_names(expected), quoted=True), *extra])
    if _read_back(data) != expected:
        raise InputError("a workbook can't hold this instance exactly", "Use .json or .yaml.")
    return data


def _read_back(data: bytes) -> Instance:
    return assemble(read_shop(read_workbook(data, ""), Reading())[0])


def _with_quoted_names(instance: Instance) -> Instance:
    def quote(name: str) -> str:
        return json.dumps(name, ensure_ascii=not name.isprintable() or "_x" in name).replace("_x", "\\u005fx")

    unit = instance.time_unit
    unit = quote(unit) if unit and not unit_of(unit) else unit
    return replace(instance, time_unit=unit, **renamed_fields(instance, quote))


def _all_share_setups(instance: Instance) -> bool:
    first = instance.stages[0].setups
    return bool(first and len(first.tables) == 1 and all(stage.setups is first for stage in instance.stages))


def _stages_with_own_tables(instance: Instance) -> Sequence[Stage]:
    return instance.stages[:1] if _all_share_setups(instance) else instance.stages


def _all_sheets(instance: Instance, quoted: bool) -> Iterator[Sheet]:
    clock = CalendarWriter(instance, dated=True)
    yield _times_sheet(instance, clock)
    yield from _setup_sheets(instance)
    initial = {each.name: each.initial_setups for each in instance.stages if each.initial_setups is not None}
    if initial:
        columns = [[name, *user_rows(instance, times[None])[0]] for name, times in initial.items()]
        yield Sheet("Initial setups", list(zip(["Job", *instance.job_index], *columns, strict=True)))
    yield from rule_sheets(instance, clock)
    if headings := list(dict.fromkeys(heading for job in instance.jobs for heading, _ in job.details)):
        rows = ([job.name, *map(dict(job.details).get, headings)] for job in instance.jobs)
        yield Sheet(DETAILS_SHEET, [["Job", *headings], *rows])
    settings = [
        ("name", instance.name),
        ("time_unit", instance.time_unit or None),
        ("setup_mode", instance.setup_mode),
        ("format", INSTANCE_FORMAT),
    ]
    settings += [("start", spell_moment(clock.start))] if clock.start else []
    yield Sheet("Settings", settings + [("names", QUOTED)] * quoted, header_rows=0)


def _times_sheet(instance: Instance, clock: CalendarWriter) -> Sheet:
    keys = [job_keys(instance, job, clock) for job in instance.jobs]
    details = {key.capitalize(): [each[key] for each in keys] for key in keys[0]} | rule_columns(instance)
    columns = [["Stage", "Machine", *instance.job_index]]
    for stage in instance.stages:
        times = user_rows(instance, stage.times.T)
        columns += [[stage.name, machine, *row] for machine, row in zip(stage.machines, times, strict=True)]
    columns += [[None, name, *values] for name, values in details.items()]  # type: ignore[list-item]
    return Sheet("Times", list(zip(*columns, strict=True)), header_rows=2)


def _setup_sheets(instance: Instance) -> Iterator[Sheet]:
    if _all_share_setups(instance) and (shared := instance.stages[0].setups):
        yield Sheet("Setups", _matrix_rows(instance, shared, shared.tables[0]))
        return
    for number, stage in enumerate(instance.stages, 1):
        if not stage.setups:
            continue
        tables = stage.setups.tables
        for machine, table in enumerate(tables):
            title = caption_for("Setups", stage, machine if len(tables) > 1 else None)
            name = f"Setups {number}" + f".{machine + 1}" * (len(tables) > 1)
            yield Sheet(name, [[title], *_matrix_rows(instance, stage.setups, table)], header_rows=2)


def _matrix_rows(instance: Instance, setups: Setups, table: Ints) -> list[list[Any]]:
    names = instance.families if setups.by_family else list(instance.job_index)
    rows = zip(names, user_rows(instance, table), strict=True)
    corner = "from family / to family" if setups.by_family else "from / to"
    return [[corner, *names], *([name, *row] for name, row in rows)]


def rule_columns(instance: Instance) -> dict[str, list[Any]]:
    """Return the columns of setup, transport and maximum wait by heading, with a value per job."""
    columns = {}
    for stage in instance.stages:
        if stage.setup_times is not None:
            rows = user_rows(instance, stage.setup_times.T)
            for machine, row in enumerate(rows) if rows.count(rows[0]) < len(rows) else [(None, rows[0])]:
                columns[caption_for("Setup", stage, machine)] = row
        for subject, values in (("Transport", stage.transport), ("Max wait", stage.max_wait)):
            if values is not None:
                columns[caption_for(subject, stage)] = user_rows(instance, values[None])[0]
    return columns


def rule_sheets(instance: Instance, clock: CalendarWriter) -> Iterator[Sheet]:
    """Yield those of the sheets Machines, Shifts and Downtime that have something to say."""
    lists = {
        "Machines": _machine_rows(instance, clock),
        "Shifts": _shift_rows(clock),
        "Downtime": _downtime_rows(instance, clock),
    }
    for name, rows in lists.items():
        records = list(rows)
        headings = [key for key in _HEADINGS[name] if any(row.get(key) is not None for row in records)]
        if headings and headings != ["Stage", "Machine"]:
            yield Sheet(name, [headings, *([row.get(key) for key in headings] for row in records)])


def _machine_rows(instance: Instance, clock: CalendarWriter) -> Iterator[dict[str, Any]]:
    for stage in instance.stages:
        for machine, calendar, last in zip_longest(stage.machines, stage.calendars, stage.set_up_for):
            yield {
                "Stage": stage.name,
                "Machine": machine,
                "Calendar": clock.names[calendar],
                "Set up for": last,
                "Pausable": None if stage.pausable else "no",
                "Blocking": "yes" if stage.blocking else None,
            }


def _shift_rows(clock: CalendarWriter) -> Iterator[dict[str, Any]]:
    for calendar, shifts in clock.shifts.items():
        for line in spell_shifts(shifts or []):
            days, hours = line.split()
            begin, end = hours.split("-")
            yield {"Calendar": clock.names[calendar], "Days": days, "From": begin, "To": end}


def _downtime_rows(instance: Instance, clock: CalendarWriter) -> Iterator[dict[str, Any]]:
    def span_row(span: tuple[int, int], **others: Any) -> dict[str, Any]:
        return {"From": clock.moment(span[0]), "To": clock.moment(span[1]), **others}

    for calendar, shifts in clock.shifts.items():
        name = clock.names[calendar]
        for begin, end in () if shifts else calendar.recurring:
            times = map(instance.time, (begin, end, calendar.period))
            yield {"Calendar": name, **dict(zip(("From", "To", "Repeat every"), times, strict=True))}
        is_empty = not (calendar.recurring or calendar.closed or calendar.open)
        yield from (span_row(span, Calendar=name) for span in ([(0, 0)] if is_empty else calendar.closed))
        yield from (span_row(span, Calendar=name, Working="yes") for span in calendar.open)
    for stage in instance.stages:
        for machine, spans in zip(stage.machines, stage.downtime, strict=False):
            yield from (span_row(span, Stage=stage.name, Machine=machine) for span in spans)
