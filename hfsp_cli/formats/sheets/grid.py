"""A rectangle of cells that remembers where each came from."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

from hfsp_cli.model.errors import InputError

Cell = str | float | timedelta | datetime  # text is stripped, and "" is an empty cell
Row = Sequence[Cell]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Absent(str):
    """An empty cell past the end of a line that is too short."""


class Unreadable(str):
    """A cell that shows an error, or a formula that was never calculated. It is never taken for empty."""

    ERROR, UNCALCULATED = "an error value", "a formula that was never calculated"


class Measured(float):
    """A number whose cell shows a unit beside it, as the format `0.0 "h"` does."""

    unit: str

    def __new__(cls, number: float, unit: str) -> "Measured":
        cell = super().__new__(cls, number)
        cell.unit = unit
        return cell

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Measured) and (float(self), self.unit) == (float(other), other.unit)

    def __hash__(self) -> int:
        return hash((float(self), self.unit))


def tidy_text(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ")
    return text.strip()


def cell_name(row: int, column: int) -> str:
    """Return a cell's spreadsheet name: `B3` for row 2 and column 1."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def text_of(cell: Cell) -> str:
    """Return a cell as a label: the number 7 is `7`."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).removesuffix(" 00:00:00")


def filled(row: Row) -> list[Cell]:
    """Return the cells of a row that are not empty."""
    return [cell for cell in row if cell != ""]


@dataclass(frozen=True, eq=False)
class Grid:
    file: str
    sheet: str  # empty in a text file
    rows: Sequence[Row]
    row_numbers: Sequence[int]
    column_numbers: Sequence[int]
    titles: tuple[str, ...] = ()  # the text above the table
    hidden: bool = False
    separator: str = ""  # in a text file
    is_flipped: bool = False
    name: str = ""  # the sheet's, or the file's where several files make one book

    @property
    def height(self) -> int:
        return len(self.row_numbers)

    @property
    def width(self) -> int:
        return len(self.column_numbers)

    @cached_property
    def columns(self) -> Sequence[Row]:
        return list(zip(*self.rows, strict=True))

    @cached_property
    def flipped(self) -> "Grid":
        """The transposed grid. Its places still name the cells as the user sees them."""
        return replace(
            self,
            rows=self.columns,
            row_numbers=self.column_numbers,
            column_numbers=self.row_numbers,
            is_flipped=not self.is_flipped,
        )

    def with_rows(self, keep: Sequence[int]) -> "Grid":
        rows = [self.rows[row] for row in keep]
        return replace(self, rows=rows, row_numbers=[self.row_numbers[row] for row in keep])

    def with_columns(self, keep: Sequence[int]) -> "Grid":
        if list(keep) == list(range(self.width)):
            return self
        rows = [[row[column] for column in keep] for row in self.rows]
        return replace(self, rows=rows, column_numbers=[self.column_numbers[column] for column in keep])

    def compact(self) -> "Grid":
        """Return the grid without its empty rows and columns."""
        grid = self.with_rows([index for index, row in enumerate(self.rows) if row.count("") < len(row)])
        used = [c for c in range(grid.width) if any(row[c] != "" for row in grid.rows)]
        return grid.with_columns(used)

    @property
    def source(self) -> str:
        """The grid's name in messages, such as `sheet 'Orders'` or `orders.csv`."""
        return f"sheet '{self.sheet}'" if self.sheet and self.sheet == self.name else Path(self.file).name

    def cell_name(self, row: int, column: int) -> str:
        numbers = self.row_numbers[row], self.column_numbers[column]
        return cell_name(*(numbers[::-1] if self.is_flipped else numbers))

    def place(self, row: int, column: int) -> str:
        """Return a cell's place for a message, such as `sheet 'Orders', cell B3`."""
        cell = f"cell {self.cell_name(row, column)}"
        line = self.column_numbers[column] if self.is_flipped else self.row_numbers[row]
        return f"sheet '{self.sheet}', {cell}" if self.sheet else f"line {line + 1}, {cell}"

    def error(self, row: int, column: int, problem: str, hint: str = "") -> InputError:
        return InputError(problem, hint, self.file, self.place(row, column))


def whole_grid(file: str, sheet: str, rows: Sequence[Row], hidden: bool = False) -> Grid:
    """Build a grid from rows of equal length that begin at A1."""
    width = len(rows[0]) if rows else 0
    return Grid(file, sheet, rows, range(len(rows)), range(width), hidden=hidden, name=sheet).compact()
