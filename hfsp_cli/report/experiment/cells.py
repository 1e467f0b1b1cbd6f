"""Building an experiment's tables from its records, and spelling their numbers."""

import math
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any, NamedTuple

from hfsp_cli.experiment.wording import SMALLEST_P_SHOWN
from hfsp_cli.report.tables.table import Table

NONE = "-"


class RecordColumn(NamedTuple):
    """A column that spells each record. The lowest `score` is best, and its later values only break ties."""

    title: str
    text: Callable[[Any], str]
    score: Callable[[Any], Sequence[float | None]] | None = None


def table_of_records(
    name: str,
    title: str,
    names: Sequence[RecordColumn],
    numbers: Sequence[RecordColumn],
    groups: Iterable[Sequence[Any]],
    notes: Iterable[str] = (),
    **layout: Any,
) -> Table:
    """Build a table with a row for each record, where the best of a column in each group is bold.

    A column of `numbers` that no record has a value for is left out.
    """
    groups = list(groups)
    columns = [*names, *(c for c in numbers if any(c.text(row) != NONE for rows in groups for row in rows))]
    rows: list[list[str]] = []
    bold, breaks = set(), set()
    for group in groups:
        breaks.add(len(rows))
        for place, column in enumerate(columns):
            if column.score:
                bold |= {(len(rows) + index, place) for index in best_indices(list(map(column.score, group)))}
        rows += [[column.text(row) for column in columns] for row in group]
    header = [column.title for column in columns]
    layout |= {"bold": bold, "breaks": breaks - {0}}
    return Table(header, rows, len(names), name=name, title=title, notes=list(notes), **layout)


def best_indices(scores: Sequence[Sequence[Any]]) -> list[int]:
    """Return the indices of the lexicographically lowest scores, if there is more than one score."""
    best = [place for place, score in enumerate(scores) if score and None not in score and len(scores) > 1]
    for level in range(len(scores[best[0]]) if best else 0):
        least = min(scores[place][level] for place in best)
        best = [p for p in best if math.isclose(scores[p][level], least, rel_tol=1e-14, abs_tol=1e-12)]
    return best


def fixed(value: float | None, decimals: int) -> str:
    """Spell a number with these decimals. Halves, common in means, round up as in a spreadsheet."""
    if value is None:
        return NONE
    with localcontext(rounding=ROUND_HALF_UP):
        return f"{Decimal(str(value)):z.{decimals}f}"


def seconds(value: float | None) -> str:
    """Spell seconds with three significant digits, down to a tenth of a millisecond."""
    return fixed(value, min(4, max(0, 2 - math.floor(math.log10(value)))) if value else 0)


def p_value_text(value: float | None) -> str:
    return f"< {SMALLEST_P_SHOWN}" if value is not None and value < SMALLEST_P_SHOWN else fixed(value, 3)
