"""The roles in a table of shifts or of downtime."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from hfsp_cli.formats.sheets.grid import Cell, text_of
from hfsp_cli.formats.tables.cells import folded, rough_value, truth_of
from hfsp_cli.formats.tables.roles import captions
from hfsp_cli.formats.tables.roles.columns import as_list, is_date, is_date_or_time
from hfsp_cli.formats.tables.roles.hour_cells import NO_WORK, are_weekdays, hour_columns, with_starts_and_ends
from hfsp_cli.formats.tables.roles.table import STEP_RULES, ColumnRole, ShopTable
from hfsp_cli.formats.values.clock import UNIT_SECONDS

_ROLES = ("calendar", "machine", "stage", "days", "date", "working", "repeat")
_DAY = re.compile("days?|tage?|日|天")


def decide_periods(
    table: ShopTable, calendars: Collection[str], resources: Collection[str]
) -> list[ShopTable]:
    """Decide the roles in a table of periods, whose rows may name these `calendars` or `resources`.

    Return a further table for each further span in a row, such as a second shift or a break.
    """
    if not table.having("start", "from") and (hours := hour_columns(table)):
        _mark_day_columns(table)
        spread = as_list(with_starts_and_ends(table, [each for each in table.columns if each not in hours]))
        table.grid, table.columns, table.rows = spread.grid, spread.columns, spread.rows
    _mark_day_columns(table)
    _find_owner(table, calendars, resources)
    table.take(*(role for role in _ROLES if not table.read(role)))
    first, *others = list(_span_columns(table)) or [[]]
    for column in first:
        column.is_read = True
    if table.read("start") and not table.read("end"):
        table.take("time")
    _refuse_missing_hours(table)
    shared = table.read("calendar", "machine", "stage", "days", "weekday", "date")
    for column in (column for span in others for column in span):
        column.role = "break" if _is_break(column) else "shift"
        column.is_read = True
    return [_extra_span_table(table, shared, span) for span in others]


def periods_beside_machines(table: ShopTable) -> Iterator[ShopTable]:
    """Yield tables of the hours and the stops that a list of machines gives beside each machine."""
    owners = table.read("machine", "stage")
    stops = [each for each in dated_edges(table) if captions.says_downtime(each.heading)]
    if {_edge_role(column) for column in stops} == {"start", "end"}:
        for column in stops:
            column.role = _edge_role(column)
        rows = [row for row in table.rows if any(table.grid.rows[row][each.index] != "" for each in stops)]
        yield ShopTable(table.grid, "downtime", [*owners, *stops], rows, is_further=True)
    others = [each for each in table.columns if each.role not in ("calendar", "set_up_for", *STEP_RULES)]
    others = [each for each in others if each not in stops]
    if {"start", "end"} <= {column.role for column in others}:
        yield ShopTable(table.grid, "shifts", others, table.rows, is_further=True)
    elif hours := hour_columns(table):
        for column in hours:
            column.read_as("shift")
        _mark_day_columns(table)
        table.take("days")
        spread = as_list(with_starts_and_ends(table, [*owners, *table.read("days", "weekday")]), "shifts")
        yield replace(spread, is_further=True)


def dated_edges(table: ShopTable) -> list[ColumnRole]:
    """Return the columns of start and end moments, also those headed `Down from` or `Outage end`."""
    edges = filter(_edge_role, table.having("start", "end", "date", None))
    return [each for each in edges if any(map(is_date_or_time, table.filled(each)[:50]))]


def _mark_day_columns(table: ShopTable) -> None:
    for column in table.columns:
        cells = table.filled(column)
        if column.is_given:
            continue
        says_day = _DAY.fullmatch(folded(column.heading))
        if cells and all(map(is_date, cells)) and (column.role in ("days", None) or says_day):
            column.role = "date"
        elif says_day or _lists_days(column, cells):
            column.role, column.unit = "days", None
        elif column.role is None and are_weekdays(column.heading) and None not in map(truth_of, cells):
            column.read_as("weekday")


def _lists_days(column: ColumnRole, cells: list[Cell]) -> bool:
    if column.role == "working" and "day" in folded(column.heading):
        return None in map(truth_of, cells)
    return column.role in ("date", None, "other", "label") and any(map(are_weekdays, cells))


def _find_owner(table: ShopTable, calendars: Collection[str], resources: Collection[str]) -> None:
    """Mark a column such as `Name` as the calendar or machine, if other tables know its values."""
    for role, names in (("calendar", calendars), ("machine", resources)):
        for column in table.having("shift", "name", "label", "other", None):
            is_a_number = role == "machine" and table.is_mostly_numbers(column)
            has_owner = table.having("calendar", "machine", "stage")
            if table.share(column, names) and not is_a_number and not has_owner:
                column.role = role


def _span_columns(table: ShopTable) -> Iterator[list[ColumnRole]]:
    """Yield the columns of each span, the work first. A date and a time of day may have one each."""
    table.rename("from", "start")
    table.rename("to", "end")
    for column in (*table.having("break", None), *dated_edges(table)):
        column.role = _edge_role(column) or column.role
    edges = [table.having(role) for role in ("start", "end")]
    dates = [column for columns in edges for column in columns if any(map(is_date, table.filled(column)))]
    starts, ends = ([column for column in columns if column not in dates] for columns in edges)
    if len(starts) < 2 or len(starts) != len(ends):
        yield from filter(None, [[*dates, *starts[:1], *ends[:1]]])
        return
    for start, end in sorted(zip(starts, ends, strict=True), key=lambda pair: _is_break(pair[0])):
        yield [*dates, start, end]


def _edge_role(column: ColumnRole) -> str | None:
    """Return `start` or `end` if a column's role or heading says so."""
    edges = {"start": "start", "from": "start", "end": "end", "to": "end"}
    if column.role in edges:
        return edges[column.role]
    return next((edge for topic, edge in edges.items() if topic in column.topics), None)


def _is_break(column: ColumnRole) -> bool:
    return any(map(NO_WORK.fullmatch, re.split(r"[\W_]+|开始|结束", folded(column.heading))))


def _extra_span_table(table: ShopTable, shared: list[ColumnRole], span: list[ColumnRole]) -> ShopTable:
    start, end = span[-2:]
    rows = [row for row, cell in zip(table.rows, table.cells(start), strict=True) if cell != ""]
    columns = [*shared, replace(start, role="start"), replace(end, role="end")]
    is_pause = start.role == "break" or table.kind == "downtime"
    return ShopTable(table.grid, "breaks" if is_pause else "shifts", columns, rows, is_further=True)


def _refuse_missing_hours(table: ShopTable) -> None:
    """Refuse a table without start and end. A bare day is a whole day, unless it has a shift or hours."""
    if table.read("start") and not table.read("end", "time"):
        raise table.lacks("end", "the times when they end", table.having(None))
    is_partial = any(
        "shift" in column.topics or (table.is_mostly_numbers(column) and column.role not in ("name", "index"))
        for column in table.columns
        if not column.is_read and column.role != "ignore"
    )
    if not table.read("start") and (is_partial or not table.read("date", "days")):
        hint = f"Add the columns 'From' and 'To', or pass over the table with {table.table_flag('ignore')}."
        raise table.error(None, f"this table of {table.kind} does not say from when to when", hint)


def is_on_time_axis(table: ShopTable) -> bool:
    """Return whether starts such as `start_hour` 32 count from time 0, rather than from midnight."""
    for start in table.read("start"):
        numbers = (rough_value(cell) or 0 for cell in table.filled(start) if ":" not in text_of(cell))
        latest = max(numbers, default=0)
        if latest * UNIT_SECONDS.get(start.unit or "", 0) > UNIT_SECONDS["d"]:
            return True
    return False
