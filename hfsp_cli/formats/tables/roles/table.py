"""A table with what it was read as, and the role of each of its columns."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

from hfsp_cli.formats.options import column_flag, table_flag
from hfsp_cli.formats.sheets.grid import Cell, Grid, text_of
from hfsp_cli.formats.tables.amounts import Strip
from hfsp_cli.formats.tables.cells import folded, has_amounts, is_amount, is_blank, rough_value
from hfsp_cli.formats.tables.roles.header import Header
from hfsp_cli.formats.tables.vocabulary import topics_of, words_of
from hfsp_cli.model.errors import InputError

TIMES = ("time", "piece_time", "rate")
# What a table may say of a job at one stage, beside its time there.
STEP_RULES = ("setup", "transport", "max_wait")


@dataclass(eq=False)
class ColumnRole:
    index: int
    heading: str
    role: str | None  # None while nothing is known of it
    unit: str | None = None
    pieces: int = 1  # that a `piece_time` is for
    is_given: bool = False  # by --column
    unit_column: int | None = None  # where each row has a unit of its own
    clock_column: int | None = None  # where its dates have their times of day
    is_read: bool = False  # whether the shop depends on it

    @cached_property
    def topics(self) -> set[str | None]:
        return topics_of(self.heading)

    @property
    def speaks_of_time(self) -> bool:
        return not self.topics.isdisjoint(("time", "time_unit", "run"))

    @property
    def is_generic(self) -> bool:
        """Whether the heading has no name of the user's own in it: `Run time`, unlike `Saw time`."""
        subject = takewhile(lambda word: word.topic != "per", words_of(self.heading))
        return all(word.topic not in (None, "number") for word in subject)

    @property
    def may_be_detail(self) -> bool:
        return bool(self.heading) and self.role not in ("ignore", "index", "total")

    def flag(self, role: str) -> str:
        """Return the --column flag that gives the column this role."""
        return column_flag(self.heading, role)

    def read_as(self, role: str) -> None:
        """Give the column this role, and mark it as read."""
        self.role, self.is_read = role, True

    def ignore(self) -> None:
        self.role, self.is_read = "other", False


def best(columns: Iterable[ColumnRole], merit: Callable[[ColumnRole], Any]) -> ColumnRole | None:
    """Return the column that the user named, or else the first of the greatest merit."""
    return max(columns, key=lambda column: (column.is_given, merit(column)), default=None)


@dataclass(eq=False)
class ShopTable:
    """A table and its roles. `kind` is in `overrides.TABLE_KINDS`, or internal, such as `settings`."""

    grid: Grid
    kind: str
    columns: list[ColumnRole] = field(default_factory=list)
    rows: Sequence[int] = ()  # those with data
    header: Header | None = None  # of a table with a column of times for each stage or machine
    is_given: bool = False  # by --table
    is_dismissed: bool = False  # by a flag or by its name, so that nothing is asked about it
    is_further: bool = False  # a second reading of a grid, for a further span in each of its rows
    has_time_choice: bool = False  # each row of a routing fills one of several columns of times
    shares_sheet: bool = False
    skipped: list[str] = field(default_factory=list)  # rows of totals and the like
    _distinct: dict[tuple[Grid, int, int], list[Cell]] = field(default_factory=dict)

    def having(self, *roles: str | None) -> list[ColumnRole]:
        """Return the columns of these roles, those that the user named first."""
        found = [column for column in self.columns if column.role in roles]
        return sorted(found, key=lambda column: not column.is_given)

    def has_roles(self, *roles: str) -> bool:
        return all(map(self.having, roles))

    def rename(self, role: str, other: str) -> None:
        """Give the columns of one role another."""
        for column in self.having(role):
            column.role = other

    def read(self, *roles: str) -> list[ColumnRole]:
        """Return the columns of these roles that are marked as read."""
        return [column for column in self.columns if column.is_read and column.role in roles]

    def column(self, *roles: str) -> ColumnRole | None:
        """Return the first column that is read in one of these roles."""
        return next(iter(self.read(*roles)), None)

    def take(self, *roles: str) -> None:
        """Mark the first column of each role as read."""
        for role in roles:
            for column in self.having(role)[:1]:
                column.is_read = True

    def strip(self, column: ColumnRole, rows: Sequence[int] | None = None) -> Strip:
        """Return a column's cells in `rows`, or in all data rows, with their unit."""
        rows = self.rows if rows is None else rows
        return Strip(self.grid, column.index, rows, column.unit, column.unit_column, column.clock_column)

    def cells(self, column: ColumnRole) -> list[Cell]:
        return self.strip(column).cells

    def distinct_cells(self, column: ColumnRole) -> list[Cell]:
        key = self.grid, column.index, len(self.rows)
        if key not in self._distinct:
            self._distinct[key] = list(dict.fromkeys(self.cells(column)))
        return self._distinct[key]

    def filled(self, column: ColumnRole) -> list[Cell]:
        """Return a column's distinct cells that are not blank."""
        return [cell for cell in self.distinct_cells(column) if not is_blank(cell)]

    def values(self, column: ColumnRole) -> set[str]:
        """Return a column's distinct texts that are not empty."""
        return set(map(text_of, self.distinct_cells(column))) - {""}

    def share(self, column: ColumnRole, names: Collection[str]) -> float:
        """Return the share of a column's distinct values that is among the folded `names`."""
        values = self.filled(column) if names else []
        return sum(folded(value) in names for value in values) / max(len(values), 1)

    def is_numeric(self, column: ColumnRole) -> bool:
        """Return whether any cell of the column is an amount."""
        return has_amounts(self.distinct_cells(column))

    def is_mostly_numbers(self, column: ColumnRole) -> bool:
        """Return whether at least half the column's values are amounts, so that the others are typos."""
        cells = self.filled(column)
        return sum(map(is_amount, cells)) * 2 >= len(cells) > 0

    def is_unique(self, column: ColumnRole) -> bool:
        return len(self.distinct_cells(column)) == len(self.rows) > 1

    def is_empty(self, column: ColumnRole) -> bool:
        """Return whether a column is blank or 0 throughout, as many columns of an export are."""
        return all(is_blank(cell) or rough_value(cell) == 0 for cell in self.distinct_cells(column))

    def error(self, column: ColumnRole | None, problem: str, hint: str) -> InputError:
        """Return an error placed at a column's heading, or at the table's corner."""
        row = self.header.labels[-1] if column and self.header and self.header.labels else 0
        return self.grid.error(row, column.index if column else 0, problem, hint)

    def unsure(self, column: ColumnRole, problem: str, *choices: str) -> InputError:
        """Return an error that asks what a column is, with a flag for each role that it may have."""
        flags = " or ".join(column.flag(role) for role in choices)
        return self.error(column, problem, f"Say what it is with {flags}.")

    def lacks(self, role: str, what: str, candidates: Sequence[ColumnRole]) -> InputError:
        """Return the error for a missing column, with flags for the candidates if there are any."""
        flags = [column.flag(role) for column in candidates[:3] if column.heading]
        hint = f"Add one, or name it with {' or '.join(flags)}." if flags else "Add one."
        return self.error(None, f"there is no column of {what}", hint)

    def table_flag(self, kind: str) -> str:
        return table_flag(table_names(self.grid)[-1 if self.shares_sheet else 0], kind)


def table_names(grid: Grid) -> list[str]:
    """Return all that --table may call a table. The last, such as `Plan:G2`, is unique on its sheet."""
    file = Path(grid.file)
    names = grid.name or file.name, file.name, file.stem, grid.sheet, *grid.titles[-1:]
    return [*names, f"{names[0]}:{grid.cell_name(0, 0)}"]
