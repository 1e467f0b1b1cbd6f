"""Rows and columns of totals, which are neither jobs nor machines."""

import math
from collections.abc import Sequence

from hfsp_cli.formats.sheets.grid import Cell, Grid
from hfsp_cli.formats.tables.words import folded, meaning

_FEWEST_TERMS = 3


def is_total_label(cell: Cell) -> bool:
    return meaning(cell) == "total"


def is_summary_row(grid: Grid, label: Cell, rows: Sequence[int], columns: Sequence[int]) -> bool:
    """Whether the last row sums up the others, whatever it is called. A label with a digit is a job's."""
    name = folded(label)
    combine = {"min": min, "max": max}.get(name, sum)
    if len(rows) <= (_FEWEST_TERMS if name and combine is sum else 2) or any(map(str.isdigit, name)):
        return False
    matches = 0
    for column in columns:
        last = _value(grid.rows[rows[-1]][column])
        if last is None:
            continue
        terms = [value for row in rows[:-1] if (value := _value(grid.rows[row][column])) is not None]
        if not math.isclose(combine(terms or [0.0]), last):
            return False
        matches += last > 0
    return matches >= (2 if name else 1)


def _value(cell: Cell) -> float | None:
    try:
        return cell.total_seconds() if hasattr(cell, "total_seconds") else float(str(cell).replace(",", "."))
    except ValueError:
        return None
