"""Cells as exact amounts of one time unit: numbers, numbers as text, durations and dates."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import NamedTuple

from hfsp_cli.formats.limits import MAX_NUMBER
from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Absent, Cell, Grid, Measured, Unreadable, text_of
from hfsp_cli.formats.tables.cells import is_amount, is_blank
from hfsp_cli.formats.tables.dates import (
    date_orders,
    has_time_of_day,
    hidden_date,
    parse_clock_text,
    seconds_in_words,
    seconds_of,
    whole_seconds,
    written_date,
)
from hfsp_cli.formats.tables.decimals import Exact, NumberReader
from hfsp_cli.formats.tables.headings import heading_of
from hfsp_cli.formats.values.clock import UNIT_SECONDS, parse_start
from hfsp_cli.formats.values.numbers import ONE, shown
from hfsp_cli.model.errors import InputError, note_or_raise
from hfsp_cli.model.instance import BARRED
from hfsp_cli.model.limits import MAX_DECIMALS

# A hundredth of a minute in millionths of each unit, or the nearest power of ten below it.
ROUNDING_STEPS = {"s": 600_000, "min": 10_000, "h": 100, "d": 1}
_NAME_THE_UNIT = "Name the unit of the plain numbers with --time-unit (s, min, h or d)."
_MOMENTS = ("moment", "due", "instant")


class InexactError(InputError):
    """An amount has no exact form in the unit aimed at; a smaller unit may do."""


class Strip(NamedTuple):
    """Some cells of one column, and the unit that their heading names."""

    grid: Grid
    column: int
    rows: Sequence[int]
    unit: str | None = None
    unit_column: int | None = None  # where each row names its own
    clock_column: int | None = None  # where its dates have their times of day

    @property
    def cells(self) -> list[Cell]:
        cells = list(map(self.grid.columns[self.column].__getitem__, self.rows))
        if self.clock_column is None:
            return cells
        clocks = map(self.grid.columns[self.clock_column].__getitem__, self.rows)
        return [
            day if is_blank(day) or is_blank(clock) else f"{text_of(day)} {text_of(clock)}"
            for day, clock in zip(cells, clocks, strict=True)
        ]

    @property
    def units(self) -> list[str | None]:
        if self.unit_column is None:
            return [self.unit] * len(self.rows)
        cells = self.grid.columns[self.unit_column]
        return [self.unit or heading_of(f"x ({text_of(cells[row])})").unit for row in self.rows]

    def error(self, index: int, problem: str, hint: str = "") -> InputError:
        return self.grid.error(self.rows[index], self.column, problem, hint)


class Amounts:
    """A reader of cells as amounts in the unit `target`. `plain` is the unit of numbers that name none.

    A cell is read in a role: `time`; `number`, which has no unit; `moment`, which is never before time 0;
    `instant`, which may be; or `due`, an instant whose date alone is moved by --due-time.
    """

    def __init__(
        self, grids: Iterable[Grid], reading: Reading, plain: str | None = None, target: str | None = None
    ) -> None:
        self.reading, self.plain, self.target = reading, plain, target or plain
        self.start = parse_start(reading.start) if reading.start else None
        self.notes: dict[str, None] = {}
        self.faults: list[InputError] | None = None  # if a list, faulty cells go there and count as 1
        self.rounds_up = False  # times that are not exact, rather than refuse them
        self.unit_is_known = plain is not None
        self.grids = list(grids)
        self._numbers = NumberReader(self.grids, reading.decimal)
        self._known: dict[tuple[Grid, str | None, str, bool], dict[Cell, Exact | None]] = defaultdict(dict)
        self._kinds: dict[Grid, set[str]] = defaultdict(set)
        self._orders: dict[Grid, set[str]] = {}

    def add_note(self, text: str) -> None:
        self.notes[text] = None

    def read(self, strip: Strip, role: str = "time") -> list[int]:
        """Read the cells as whole millionths, with BARRED for a blank."""
        return self._read_strip(strip, role, True)  # type: ignore[return-value]

    def exact(self, strip: Strip, role: str = "time") -> list[Exact | None]:
        """Read the cells as millionths that may be fractions, with None for a blank."""
        return self._read_strip(strip, role, False)

    def whole(self, amount: Exact, is_time: bool = True) -> int:
        """Return an amount as whole millionths: rounded up if a time and `rounds_up`, else exact."""
        if amount.denominator == 1:
            return amount.numerator
        if self.rounds_up and is_time:
            return -(-amount // self.rounding_step()) * self.rounding_step()
        unit = f"in {self.target} " if self.target else ""
        hint = "Round it, or give a smaller unit with --time-unit."
        raise InexactError(f"{unit}this has more than {MAX_DECIMALS} decimals", hint)

    def rounding_step(self) -> int:
        """Return the step to which inexact times are rounded up, and note the rounding."""
        step = ROUNDING_STEPS.get(self.target or "", 10_000)
        digits = f"{step / ONE:f}".rstrip("0")
        self.add_note(f"times that are not exact are rounded up to {digits} {self.target}")
        return step

    def _read_strip(self, strip: Strip, role: str, is_whole: bool) -> list[Exact | None]:
        cells = strip.cells
        if role == "time" and "" in cells and Absent in map(type, cells):
            hint = "Give the line a cell for each column, with - where there is no time."
            raise strip.error(list(map(type, cells)).index(Absent), "the line ends too early", hint)
        if strip.unit_column is not None:
            rows = zip(strip.rows, strip.units, strict=True)
            singles = (Strip(strip.grid, strip.column, [row], unit) for row, unit in rows)
            return [self._read_strip(single, role, is_whole)[0] for single in singles]
        known, errors = self._known[strip.grid, strip.unit, role, is_whole], {}
        for cell in dict.fromkeys(cells):  # tables repeat a few values very often
            try:
                if cell not in known:
                    amount = self._convert_cell(strip.grid, strip.unit, role, cell)
                    if is_whole:
                        amount = BARRED if amount is None else self.whole(amount, is_time=role == "time")
                    known[cell] = amount
            except InputError as error:
                errors[cell] = error
        for row, cell in zip(strip.rows, cells, strict=True) if errors else ():
            if cell in errors:
                place = strip.grid.place(row, strip.column)
                note_or_raise(errors[cell].located(strip.grid.file, place), self.faults)
        return [known.get(cell, ONE) for cell in cells] if errors else list(map(known.__getitem__, cells))

    def _convert_cell(self, grid: Grid, unit: str | None, role: str, cell: Cell) -> Exact | None:
        if isinstance(cell, Unreadable):
            raise InputError(f"the cell holds {cell}", "Fix it in a spreadsheet program, and save the file.")
        if is_blank(cell):
            return None
        if role == "number":
            return self._numbers.read(grid, cell, "Write a plain number, such as 12 or 7.5.")
        if unit == "date":  # numbers that the user has called dates
            unit, cell = None, hidden_date(cell) or cell
        if isinstance(cell, Measured):
            unit, cell = _unit_of_format(cell, unit), float(cell)
            if self.plain is None and unit in UNIT_SECONDS:
                cell = timedelta(seconds=min(cell * UNIT_SECONDS[unit], 10**13))
        has_time = isinstance(cell, str) and has_time_of_day(cell)
        if isinstance(cell, str):
            cell = unicodedata.normalize("NFKC", cell).removeprefix("'")
            read_number = partial(self._numbers.read, grid, hint="Write it as 1 h 30 min.")
            if (seconds := seconds_in_words(cell, read_number)) is not None:
                return self._convert_duration(grid, seconds, role)
            cell = (role in _MOMENTS and self.date(grid, cell)) or parse_clock_text(cell, unit, self.notes)
        if isinstance(cell, datetime):
            return self._convert_date(cell, role, has_time or cell.time() != time())
        if isinstance(cell, timedelta):
            if role in _MOMENTS and timedelta() <= cell < timedelta(days=1):
                self._refuse_unclear_time_of_day(cell)
            return self._convert_duration(grid, seconds_of(cell), role)
        if isinstance(cell, float) and (seconds := whole_seconds(cell, unit or self.plain)) and self.plain:
            self._note_conversion(unit or self.plain)
            return self._from_seconds(seconds)
        if role in _MOMENTS and isinstance(cell, str) and not is_amount(cell.replace("−", "-")):
            raise InputError(f"{shown(cell)} is no date and no time", "Write 2026-03-02 14:00, or a number.")
        hint = "Write a number; an empty cell or - stands for none, and bars a machine."
        number = self._numbers.read(grid, cell, hint, signed=role in ("due", "instant"))
        return self._convert_number(grid, number, None if unit and ":" in unit else unit, role)

    def _convert_number(self, grid: Grid, number: Exact, unit: str | None, role: str) -> Exact:
        if unit and self.plain is None:
            if unit != "min":
                raise InputError(f"this is in {unit}, but the processing times name no unit", _NAME_THE_UNIT)
            self._assume_minutes()
        if number and not unit and role == "time":
            self._refuse_mixed_time_forms(grid, "plain numbers")
        unit = unit or self.plain
        if unit == self.target:
            return number
        if unit not in UNIT_SECONDS:
            raise InputError(f"'{unit}' can't be converted to {self.target}", "Give all times in one unit.")
        self._note_conversion(unit)
        return self._from_seconds(Fraction(number * UNIT_SECONDS[unit], ONE))

    def _note_conversion(self, unit: str) -> None:
        if unit != self.target:
            self.add_note(f"converted {unit} to {self.target}")

    def date(self, grid: Grid, text: str) -> datetime | None:
        """Parse a text as a date, with the order of day and month that holds for its grid."""
        return written_date(text, partial(self._date_orders, grid))

    def _date_orders(self, grid: Grid) -> set[str]:
        """Return the orders of day and month that --dates, this grid's dates or else all dates show."""
        if self.reading.dates:
            return {self.reading.dates}
        if not self._orders:
            self._orders = {each: date_orders(set(chain(*each.rows))) for each in self.grids}
        return self._orders.get(grid) or set().union(*self._orders.values())

    def _assume_minutes(self) -> None:
        self.plain = self.target = "min"
        self.add_note("all times taken as minutes (--time-unit names another unit)")

    def _refuse_mixed_time_forms(self, grid: Grid, kind: str) -> None:
        self._kinds[grid].add(kind)
        if len(self._kinds[grid]) > 1 and not self.unit_is_known:
            raise InputError("the table mixes durations and plain numbers", _NAME_THE_UNIT)

    def _convert_duration(self, grid: Grid, seconds: Fraction, role: str) -> Exact:
        if seconds < 0 and role != "due":
            raise InputError("the duration is negative", "Give 0 or more.")
        if role == "time":
            self._refuse_mixed_time_forms(grid, "durations")
        if self.plain is None:
            self._assume_minutes()
        return self._from_seconds(seconds)

    def _refuse_unclear_time_of_day(self, duration: timedelta) -> None:
        if self.start and self.start.time() != time():
            problem = f"'{duration}' may be a time of day, or the time since --start"
            raise InputError(problem, "Write the date too, or a plain number.")
        self.add_note("moments such as 8:30 count from time 0")

    def _convert_date(self, moment: datetime, role: str, has_time: bool) -> Exact:
        if role not in _MOMENTS:
            hint = "Format the cell as a number, and type it again."
            raise InputError(f"the cell holds a date ({moment:%Y-%m-%d}), not a time", hint)
        if role == "due" and not has_time:
            if not self.reading.due_time:
                self.add_note("a due date without a time is 00:00 of that day (--due-time 17:00 moves it)")
            moment += self.reading.due_offset
        elif role == "moment" and not has_time:
            self.add_note("a date without a time counts as 00:00 of that day")
        amount = self.since_time_zero(moment)
        if amount < 0 and role == "moment":
            self.add_note("releases before --start count as time 0")
            return 0
        return amount

    def since_time_zero(self, moment: datetime) -> Exact:
        if not self.start:
            hint = 'Say when the plan begins, as in --start "2026-03-02 06:00".'
            raise InputError(f"the date {moment:%Y-%m-%d} needs a moment to count from", hint)
        if self.plain is None:
            raise InputError("a date can't be counted without the unit of the times", _NAME_THE_UNIT)
        return self._from_seconds(seconds_of(moment - self.start))

    def seconds(self, millionths: int) -> int:
        """Convert millionths of the target unit to whole seconds."""
        if self.target not in UNIT_SECONDS:
            raise InputError("a length of time needs a unit here", _NAME_THE_UNIT)
        return millionths * UNIT_SECONDS[self.target] // ONE

    def _from_seconds(self, seconds: Fraction) -> Exact:
        if self.target not in UNIT_SECONDS:
            raise InputError(f"this can't be converted to '{self.target}'", _NAME_THE_UNIT)
        millionths = seconds * ONE / UNIT_SECONDS[self.target]
        if abs(millionths) > MAX_NUMBER * ONE:
            raise InputError("the time is too large", "Use a larger time unit.")
        return millionths


def _unit_of_format(cell: Measured, headed: str | None) -> str | None:
    unit = heading_of(f"x ({cell.unit})").unit
    if unit and headed and unit != headed:
        problem = f"the cell's format says '{cell.unit}', and its heading says {headed}"
        raise InputError(problem, "Make the two agree.")
    return unit or headed
