"""A plant's rules as the columns and sheets of a workbook."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from hfsp_cli.formats.native.calendar_writer import CalendarWriter, spell_shifts
from hfsp_cli.formats.native.writer import user_rows
from hfsp_cli.formats.sheets.xlsx_writer import Sheet
from hfsp_cli.formats.tables.setups.scopes import caption_for
from hfsp_cli.model.instance import Instance

_HEADINGS = {
    "Machines": ("Stage", "Machine", "Calendar", "Set up for", "Pausable", "Blocking"),
    "Shifts": ("Calendar", "Days", "From", "To"),
    "Downtime": ("Calendar", "Stage", "Machine", "From", "To", "Repeat every", "Working"),
}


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
