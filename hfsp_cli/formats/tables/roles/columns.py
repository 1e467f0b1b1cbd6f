"""The first reading of a table's columns, from each heading and the cells under it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta

from hfsp_cli.formats.sheets.grid import Cell, Grid, Measured, text_of
from hfsp_cli.formats.tables.cells import are_dates_or_shares, folded, has_amounts, is_blank
from hfsp_cli.formats.tables.dates import looks_like_date
from hfsp_cli.formats.tables.headings import Heading, heading_of
from hfsp_cli.formats.tables.roles.captions import as_words
from hfsp_cli.formats.tables.roles.table import ColumnRole, ShopTable

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?|\d\d? ?[ap]m")
_SIDES = {
    role: re.compile(rf"^(?:{words})\b ?| (?:{words})$|^(?:{signs})")
    for role, words, signs in (
        ("from", "from|prev|previous|before|source|origin|old|current|last|preceding", "前|原|旧|当前|源"),
        ("to", "to|next|after|target|destination|new|following|succeeding", "后|新|目标|下一"),
    )
}
_SAMPLE_ROWS = 50


def as_list(grid: Grid, kind: str = "") -> ShopTable:
    """Read a grid as a row of headings over rows of data, skipping a header repeated on a new page."""
    rows = [index for index in range(1, grid.height) if grid.rows[index] != grid.rows[0]]
    columns = [
        column_role(index, text_of(cells[0]), heading_of(cells[0]), cells[1:])
        for index, cells in enumerate(grid.columns)
    ]
    table = ShopTable(grid, kind, columns, rows)
    _pair_from_and_to(table)
    for column in columns:
        if not column.is_given:
            column.role = _role_by_contents(table, column)
    return table


def column_role(index: int, text: str, heading: Heading, cells: Sequence[Cell]) -> ColumnRole:
    """Build a column's role from its heading, and from a unit that all its cells show."""
    sample = (cell for cell in cells[:_SAMPLE_ROWS] if not is_blank(cell))
    shown = {cell.unit if isinstance(cell, Measured) else "" for cell in sample}
    if len(shown) == 1 and "" not in shown:
        heading = with_unit(heading, shown.pop())
    role = heading.basis if heading.basis != "time" and heading.role in (None, "time") else heading.role
    return ColumnRole(index, text, role, heading.unit, heading.pieces, heading.is_given)


def with_unit(heading: Heading, unit: str) -> Heading:
    """Return the heading with a unit such as `h` or `min/pc` that stands elsewhere."""
    other = heading_of(f"x ({unit})")
    if heading.basis == "time" and not heading.is_given:
        heading = heading._replace(basis=other.basis, pieces=other.pieces)
    return heading._replace(unit=heading.unit or other.unit)


def _pair_from_and_to(table: ShopTable) -> None:
    """Give the roles from and to to a pair such as `from_flavour` and `to_flavour`, never to one alone."""
    sides: dict[str, dict[str, ColumnRole]] = defaultdict(dict)
    for column in table.columns:
        text = as_words(column.heading)
        for role, side in _SIDES.items():
            rest, count = side.subn("", text, count=1)
            if count and not column.is_given and column.role not in ("start", "end", "other"):
                sides[rest][role] = column
    for pair in (pair for pair in sides.values() if len(pair) == 2):
        is_plain = all(folded(each.heading).startswith(role) for role, each in pair.items())
        if is_plain or have_same_labels(table, *pair.values()):
            for role, column in pair.items():
                column.role = role


def have_same_labels(table: ShopTable, first: ColumnRole, second: ColumnRole) -> bool:
    """Return whether two columns have the same names in other rows, as a changeover's two ends do."""
    names, others = table.values(first), table.values(second)
    is_shared = len(names & others) * 2 >= len(names | others) > 1
    return is_shared and table.cells(first) != table.cells(second)


def _role_by_contents(table: ShopTable, column: ColumnRole) -> str | None:
    cells = [cell for cell in table.grid.columns[column.index][1 : _SAMPLE_ROWS + 1] if not is_blank(cell)]
    if not column.heading and not column.index:
        return "index" if table.having("job", "product") else "name"
    if not cells:
        return column.role
    if column.role in ("from", "to") and (all(map(is_date_or_time, cells)) or _has_only_spans(table)):
        return "start" if column.role == "from" else "end"
    if column.role == "count" and not has_amounts(cells) and not table.having("machine"):
        return "machine"
    if column.role in ("setup", "transport", "wait") and not has_amounts(cells):
        return "label"
    if column.role is None and are_dates_or_shares(cells):
        return "date" if is_date(cells[0]) else "other"
    return column.role


def _has_only_spans(table: ShopTable) -> bool:
    """Return whether `From` and `To` hold the table's only numbers, which then are moments."""
    numbers = [column for column in table.columns if table.is_mostly_numbers(column)]
    return len(numbers) == 2 and all(each.role in ("from", "to", "start", "end") for each in numbers)


def is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or (isinstance(cell, str) and looks_like_date(cell))


def is_date_or_time(cell: Cell) -> bool:
    return is_date(cell) or is_time_of_day(cell)


def is_time_of_day(cell: Cell) -> bool:
    return isinstance(cell, timedelta) or bool(_TIME_OF_DAY.fullmatch(folded(cell)))
