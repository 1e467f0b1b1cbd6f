"""Rows and columns of totals, which are neither jobs nor machines."""

import math
import re
from collections.abc import Callable, Sequence

from hfsp_cli.formats.sheets.grid import Cell, Grid
from hfsp_cli.formats.tables.cells import folded, rough_value
from hfsp_cli.formats.tables.headings import role_of

_MIN_TERMS = 3
_SUBTOTAL = re.compile(
    r"(.*\S)(?: (?:sub)?total| sum| summe| ergebnis| ?(?:合计|小计|汇总))|(?:sub)?total (.+)"
)


def is_total_label(cell: Cell) -> bool:
    return role_of(cell) == "total"


def subtotal_of(label: Cell) -> str | None:
    """Return the `week 10` of Excel's subtotal label `Week 10 total`. A product may be so named too."""
    found = _SUBTOTAL.fullmatch(folded(label)[:200])
    return found[1] or found[2] if found else None


def subtotal_rows(grid: Grid, key: int, rows: Sequence[int], columns: Sequence[int]) -> list[int]:
    """Return the rows that are labelled as subtotals, and sum up the rows since the last one."""
    found, first = [], 0
    for index, row in enumerate(rows):
        if subtotal_of(grid.rows[row][key]) and _matches(grid, rows[first : index + 1], columns, sum):
            found.append(row)
            first = index + 1
    return found


def is_summary_row(grid: Grid, label: Cell, rows: Sequence[int], columns: Sequence[int]) -> bool:
    """Return whether the last row sums up the others. A label with a digit is a job's."""
    name = folded(label)
    combine = {"min": min, "max": max}.get(name, sum)
    if len(rows) <= (_MIN_TERMS if name and combine is sum else 2) or any(map(str.isdigit, name)):
        return False
    return _matches(grid, rows, columns, combine) >= (2 if name else 1)


def _matches(grid: Grid, rows: Sequence[int], columns: Sequence[int], combine: Callable[..., float]) -> int:
    """Count the columns in which the last row combines the others; 0 if it fails to in any."""
    matches = 0
    for column in columns:
        last = rough_value(grid.rows[rows[-1]][column])
        if last is None:
            continue
        terms = [value for row in rows[:-1] if (value := rough_value(grid.rows[row][column])) is not None]
        if not math.isclose(combine(terms or [0.0]), last):
            return 0
        matches += last > 0
    return matches


def total_rows(grid: Grid, keys: Sequence[int]) -> list[int]:
    """Return a routing's rows of totals and Excel subtotals, such as a lone `1001 Total` under `1001`."""
    found = set()
    for key in keys:
        distinct = set(grid.columns[key])
        names = set(map(folded, distinct))
        totals = set(filter(is_total_label, distinct))
        subtotals = {cell for cell in distinct if subtotal_of(cell) in names}
        for row, cell in enumerate(grid.columns[key][1:], 1) if totals or subtotals else ():
            if cell in totals or (cell in subtotals and sum(grid.rows[row][c] != "" for c in keys) == 1):
                found.add(row)
    return sorted(found)
