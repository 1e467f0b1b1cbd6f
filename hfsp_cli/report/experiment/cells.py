"""A table as cells of text, the same for the terminal, Markdown, LaTeX and the page."""

import math
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any, NamedTuple

from hfsp_cli.experiment.wording import SMALLEST_P_SHOWN
from hfsp_cli.report.tables.table import Table

NONE = "-"


class TableColumn(NamedTuple):
    """`score` gives a row's figures of which the lowest are best, where a later one only breaks ties."""

    title: str
    text: Callable[[Any], str]
    score: Callable[[Any], Sequence[float | None]] | None = None


def make_table(
    name: str,
    title: str,
    names: Sequence[TableColumn],
    figures: Sequence[TableColumn],
    groups: Iterable[Sequence[Any]],
    notes: Iterable[str] = (),
    **layout: Any,
) -> Table:
    """In each group of rows, the best of a column is bold. A figure that no row has is left out."""
    groups = list(groups)
    columns = [*names, *(c for c in figures if any(c.text(row) != NONE for rows in groups for row in rows))]
    rows: list[list[str]] = []
    bold, breaks = set(), set()
    for group in groups:
        breaks.add(len(rows))
        for place, column in enumerate(columns):
            if column.score:
                bold |= {(len(rows) + index, place) for index in best_of(list(map(column.score, group)))}
        rows += [[column.text(row) for column in columns] for row in group]
    header = [column.title for column in columns]
    layout |= {"bold": bold, "breaks": breaks - {0}}
    return Table(header, rows, len(names), name=name, title=title, notes=list(notes), **layout)


def best_of(scores: Sequence[Sequence[Any]]) -> list[int]:
    """The places of the lowest scores, where there is more than one to choose from."""
    best = [place for place, score in enumerate(scores) if score and None not in score and len(scores) > 1]
    for rank in range(len(scores[best[0]]) if best else 0):
        least = min(scores[place][rank] for place in best)
        best = [p for p in best if math.isclose(scores[p][rank], least, rel_tol=1e-14, abs_tol=1e-12)]
    return best


def fixed(value: float | None, decimals: int) -> str:
    """Halves round up, as in a spreadsheet: a mean of ten or twenty whole values often ends in one."""
    if value is None:
        return NONE
    with localcontext(rounding=ROUND_HALF_UP):
        return f"{Decimal(str(value)):z.{decimals}f}"


def seconds(value: float | None) -> str:
    """Three significant digits, down to a tenth of a millisecond."""
    return fixed(value, min(4, max(0, 2 - math.floor(math.log10(value)))) if value else 0)


def exact(value: float | None) -> str:
    return NONE if value is None else str(value)


def whole(value: float | None) -> str:
    return NONE if value is None else f"{value:,.0f}"


def p_text(value: float | None) -> str:
    return f"< {SMALLEST_P_SHOWN}" if value is not None and value < SMALLEST_P_SHOWN else fixed(value, 3)
