"""Hours that stand in one cell, such as `06:00-14:00`: under one heading, or under each weekday."""

import re
from dataclasses import replace

from hfsp_cli.formats.sheets.grid import Cell, Grid, text_of
from hfsp_cli.formats.tables.cells import folded, is_blank
from hfsp_cli.formats.tables.roles.table import ColumnRole, ShopTable
from hfsp_cli.formats.values.calendars import parse_weekdays
from hfsp_cli.model.errors import InputError

NO_WORK = re.compile(
    r"off|day off|closed|holiday|break|lunch|pause|maintenance|down(time)?|unavailable|idle|non.?working"
    r"|休息|午休|停机|维护|保养|假日|节假日"
)
_MOMENT = r"\d\d?:\d\d(?: ?[ap]m)?|\d\d? ?[ap]m"
_SPAN = re.compile(rf"({_MOMENT}) ?(?:[-–—~至]|to) ?({_MOMENT})")


def are_weekdays(cell: Cell) -> bool:
    try:
        return bool(parse_weekdays(text_of(cell)))
    except InputError:
        return False


def hour_columns(table: ShopTable) -> list[ColumnRole]:
    """Return the columns with hours such as `06:00-14:00`, and if one is a weekday's, all weekdays."""
    columns = [column for column in table.columns if column.role not in ("ignore", "calendar")]
    found = [column for column in columns if any(map(_spans, table.distinct_cells(column)[:50]))]
    is_by_day = any(are_weekdays(column.heading) for column in found)
    return [column for column in columns if column in found or (is_by_day and are_weekdays(column.heading))]


def with_starts_and_ends(table: ShopTable, kept: list[ColumnRole]) -> Grid:
    """Return a grid with a row per span: the `kept` columns, `Start`, `End` and perhaps `Days`."""
    hours, grid = hour_columns(table), table.grid
    is_by_day = any(are_weekdays(column.heading) for column in hours)
    breaks = [column for column in hours if NO_WORK.search(folded(column.heading))]
    added = ["Start", "End"] + ["Working"] * bool(breaks) + ["Days"] * is_by_day
    rows, numbers = [[*(grid.rows[0][each.index] for each in kept), *added]], [grid.row_numbers[0]]
    for row in table.rows:
        for column in hours:
            working = ["no" if column in breaks else ""] * bool(breaks)
            days = [column.heading if are_weekdays(column.heading) else "daily"] * is_by_day
            # A day with no hours is a day off, but an empty cell among several merely adds no span.
            is_a_day = any(grid.rows[row][each.index] != "" for each in table.having("date", "days"))
            none = [("", "")] if len(hours) == 1 and is_a_day else []
            for span in _checked_spans(grid, row, column) or none:
                own = (grid.rows[row][each.index] for each in kept)
                rows.append([*own, *span, *working, *days])
                numbers.append(grid.row_numbers[row])
    places = [grid.column_numbers[each.index] for each in (*kept, *hours[:1] * len(added))]
    return replace(grid, rows=rows, row_numbers=numbers, column_numbers=places)


def _spans(cell: Cell) -> list[tuple[str, str]]:
    """Return the (from, to) spans in a cell, or none if it holds anything else."""
    text = folded(cell)[:200]
    return [] if _SPAN.sub("", text).strip(" ,;/+&、") else _SPAN.findall(text)


def _checked_spans(grid: Grid, row: int, column: ColumnRole) -> list[tuple[str, str]]:
    cell = grid.rows[row][column.index]
    if not (_spans(cell) or is_blank(cell) or NO_WORK.fullmatch(folded(cell))):
        raise grid.error(row, column.index, f"'{text_of(cell)}' gives no hours", "Write 06:00-14:00, or off.")
    return _spans(cell)
