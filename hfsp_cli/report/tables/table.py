"""A table, the same for every medium. It holds users' text as typed, and each renderer escapes it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise
from typing import Any, NamedTuple, Self

from hfsp_cli.report.text import printable, with_unit


class Format(NamedTuple):
    """How a column's values show: as text, and as a workbook's cells, whose heading then names a unit."""

    text: Callable[[Any], str] = str
    cell: Callable[[Any], Any] = lambda value: value
    cell_unit: str = ""


TEXT = Format()
Column = tuple[str, Format]  # with its heading


@dataclass(frozen=True)
class Table:
    """A header and rows of values, where None is an empty cell."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    text_columns: int = 1  # these come first and are aligned left; the others are numbers
    formats: Sequence[Format] = ()  # one for each column, or none where all values are text
    name: str = ""  # of its file or sheet
    title: str = ""
    notes: Sequence[str] = ()
    bold: Collection[tuple[int, int]] = ()  # (row, column) pairs
    breaks: Collection[int] = ()  # the rows that begin a new group
    grouped: bool = False  # whether the first column names the group
    implied: Sequence[str] = ()  # the headings of columns that only repeat the title

    @classmethod
    def of_filled_columns(
        cls, columns: Sequence[Column], rows: Iterable[Sequence[Any]], numbers: int = 0, **layout: Any
    ) -> Self:
        """Build a table without the columns that are empty throughout. The last `numbers` align right."""
        rows = list(rows)
        filled = [any(row[column] is not None for row in rows) for column in range(len(columns))]
        kept = list(compress(columns, filled))
        header, formats = [heading for heading, _ in kept], [format_ for _, format_ in kept]
        rows = [list(compress(row, filled)) for row in rows]
        return cls(header, rows, len(kept) - numbers, formats, **layout)

    @cached_property
    def texts(self) -> list[list[str]]:
        """The rows as text."""
        return [["" if v is None else f.text(v) for v, f in self._with_formats(row)] for row in self.rows]

    def workbook_rows(self) -> list[list[Any]]:
        """Return the header and the rows for a workbook: with dates and numbers, to be sorted and added."""
        header = [with_unit(heading, f.cell_unit) for heading, f in self._with_formats(self.header)]
        rows = ([None if v is None else f.cell(v) for v, f in self._with_formats(row)] for row in self.rows)
        return [header, *rows]

    @property
    def groups(self) -> list[range]:
        """The row numbers of each group."""
        return [range(*ends) for ends in pairwise(sorted({0, *self.breaks, len(self.rows)}))]

    @property
    def width(self) -> int:
        """Its width in characters, roughly."""
        columns = zip(self.header, *self.texts, strict=True)
        return sum(max(len(printable(cell)) for cell in column) + 1 for column in columns)

    def _with_formats(self, row: Sequence[Any]) -> Iterable[tuple[Any, Format]]:
        return zip(row, self.formats or [TEXT] * len(row), strict=True)
