"""Cells as exact amounts of one time unit: numbers, numbers as text, durations and dates."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from hfsp_cli.formats.clock import UNIT_SECONDS, parse_moment, parse_start, unit_of
from hfsp_cli.formats.limits import MAX_NUMBER
from hfsp_cli.formats.numbers import ONE, Memo, shown, to_millionths
from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Absent, Cell, Grid, Unreadable
from hfsp_cli.formats.tables.dates import date_orders, written_date
from hfsp_cli.formats.tables.words import is_amount, is_blank
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED
from hfsp_cli.model.limits import MAX_DECIMALS

_GROUPED = {
    "point": re.compile(r"[1-9]\d{0,2}(?:[, '’]\d{3})+(?:\.\d+)?|\d*\.\d+(?:[eE][-+]?\d+)?"),
    "comma": re.compile(r"[1-9]\d{0,2}(?:[. '’]\d{3})+(?:,\d+)?|\d*,\d+(?:[eE][-+]?\d+)?"),
}
_CLOCK = re.compile(r"(?:(\d{1,5}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?")
_PART = re.compile(r"(\d[\d.,]*) ?([^\W\d_]+)\.? ?")
_NAME_THE_UNIT = "Name the unit of the plain numbers with --time-unit (s, min, h or d)."


class InexactError(InputError):
    """An amount has no exact form in the unit aimed at; a smaller unit may do."""


class Strip(NamedTuple):
    """Some cells of one column, and the unit that their header names."""

    grid: Grid
    column: int
    rows: Sequence[int]
    unit: str | None = None

    @property
    def cells(self) -> list[Cell]:
        return list(map(self.grid.columns[self.column].__getitem__, self.rows))

    def error(self, index: int, problem: str, mend: str = "") -> InputError:
        return self.grid.error(self.rows[index], self.column, problem, mend)


class Amounts:
    """`plain` is the unit of numbers that name none, and `target` that of the amounts given back."""

    def __init__(
        self, grids: Iterable[Grid], reading: Reading, plain: str | None = None, target: str | None = None
    ) -> None:
        self.grids, self.reading, self.plain, self.target = list(grids), reading, plain, target or plain
        self.notes: dict[str, None] = {}
        self.unit_is_known = plain is not None
        self._memos: dict[tuple[Grid, str | None, str], Memo] = {}
        self._kinds: dict[Grid, set[str]] = defaultdict(set)
        self._orders: dict[Grid, set[str]] = {}

    def read(self, strip: Strip, role: str = "time") -> list[int]:
        """Millionths, with BARRED for a blank. The role is `time`, `moment`, or `number` for no unit."""
        key = strip.grid, strip.unit, role
        if key not in self._memos:
            self._memos[key] = Memo(partial(self._convert, *key))
        memo, cells = self._memos[key], strip.cells
        if role == "time" and "" in cells and Absent in map(type, cells):
            mend = "Give the line a cell for each column, with - where there is no time."
            raise strip.error(list(map(type, cells)).index(Absent), "the line ends too early", mend)
        try:
            return list(map(memo.__getitem__, cells))
        except InputError as error:
            index = next(index for index, cell in enumerate(cells) if cell not in memo)
            place = strip.grid.place(strip.rows[index], strip.column)
            raise type(error)(error.problem, error.mend, strip.grid.file, place) from None

    def _convert(self, grid: Grid, unit: str | None, role: str, cell: Cell) -> int:
        if isinstance(cell, Unreadable):
            raise InputError(f"the cell holds {cell}", "Mend it in a spreadsheet program, and save the file.")
        if is_blank(cell):
            return BARRED
        if role == "number":
            return self._number(grid, cell)
        if isinstance(cell, str):
            cell = unicodedata.normalize("NFKC", cell).removeprefix("'")
            if (seconds := self._with_units(grid, cell)) is not None:
                return self._duration(grid, seconds, role)
            moment = role == "moment" and written_date(cell, partial(self._date_orders, grid))
            cell = moment or _spelled_out(cell, unit, self.notes)
        if isinstance(cell, datetime):
            return self._since_start(cell, role)
        if isinstance(cell, timedelta):
            if role == "moment" and cell < timedelta(days=1):
                self._refuse_time_of_day(cell)
            return self._duration(grid, _seconds(cell), role)
        if isinstance(cell, float) and (seconds := _whole_seconds(cell, unit or self.plain)) and self.plain:
            self._note_conversion(unit or self.plain)
            return self._in_target(seconds)
        if role == "moment" and isinstance(cell, str) and not is_amount(cell):
            raise InputError(f"{shown(cell)} is no date and no time", "Write 2026-03-02 14:00, or a number.")
        number = self._number(grid, cell)
        unit = None if unit and ":" in unit else unit  # mm:ss says nothing of a plain number
        if unit and self.plain is None:
            if unit != "min":
                raise InputError(f"this is in {unit}, but the processing times name no unit", _NAME_THE_UNIT)
            self._assume_minutes()
        if number and not unit and role == "time":
            self._meet(grid, "plain numbers")
        unit = unit or self.plain
        if unit == self.target:
            return number
        if unit not in UNIT_SECONDS:
            raise InputError(f"'{unit}' can't be converted to {self.target}", "Give all times in one unit.")
        self._note_conversion(unit)
        return self._in_target(Fraction(number * UNIT_SECONDS[unit], ONE))

    def _note_conversion(self, unit: str) -> None:
        self.notes[f"converted {unit} to {self.target}"] = None

    def _date_orders(self, grid: Grid) -> set[str]:
        if grid not in self._orders:
            self._orders[grid] = date_orders({cell for row in grid.rows for cell in row})
        return self._orders[grid]

    def _assume_minutes(self) -> None:
        self.plain = self.target = "min"
        self.notes["all times taken as minutes (--time-unit names another unit)"] = None

    def _meet(self, grid: Grid, kind: str) -> None:
        self._kinds[grid].add(kind)
        if len(self._kinds[grid]) > 1 and not self.unit_is_known:
            raise InputError("the table mixes durations and plain numbers", _NAME_THE_UNIT)

    def _duration(self, grid: Grid, seconds: Fraction, role: str) -> int:
        if seconds < 0:
            raise InputError("the duration is negative", "Give 0 or more.")
        if role == "time":
            self._meet(grid, "durations")
        if self.plain is None:
            self._assume_minutes()
        return self._in_target(seconds)

    def _refuse_time_of_day(self, duration: timedelta) -> None:
        if self.reading.start and parse_start(self.reading.start).time() != datetime.min.time():
            problem = f"'{duration}' may be a time of day, or the time since --start"
            raise InputError(problem, "Write the date too, or a plain number.")
        self.notes["moments such as 8:30 count from time 0"] = None

    def _since_start(self, moment: datetime, role: str) -> int:
        if role != "moment":
            mend = "Format the cell as a number, and type it again."
            raise InputError(f"the cell holds a date ({moment:%Y-%m-%d}), not a time", mend)
        if not self.reading.start:
            mend = 'Say when the plan begins, as in --start "2026-03-02 06:00".'
            raise InputError(f"the date {moment:%Y-%m-%d} needs a moment to count from", mend)
        if self.plain is None:
            raise InputError("a date can't be counted without the unit of the times", _NAME_THE_UNIT)
        elapsed = moment - parse_start(self.reading.start)
        if moment.time() == datetime.min.time():
            self.notes["a date without a time counts as 00:00 of that day"] = None
        if elapsed < timedelta():
            self.notes["dates before --start count as time 0"] = None
        return self._in_target(max(_seconds(elapsed), Fraction()))

    def _in_target(self, seconds: Fraction) -> int:
        if self.target not in UNIT_SECONDS:
            raise InputError(f"this can't be converted to '{self.target}'", _NAME_THE_UNIT)
        millionths = seconds * ONE / UNIT_SECONDS[self.target]
        if millionths > MAX_NUMBER * ONE:
            raise InputError("the time is too large", "Use a larger time unit.")
        if millionths.denominator > 1:
            problem = f"in {self.target} this has more than {MAX_DECIMALS} decimals"
            raise InexactError(problem, "Give a smaller unit with --time-unit.")
        return millionths.numerator

    def _with_units(self, grid: Grid, text: str) -> Fraction | None:
        """The seconds in `45 min` or `1 h 30 min`."""
        parts = [(number, unit_of(word) or "") for number, word in _PART.findall(text[:60])]
        if not parts or len(text) > 60 or _PART.sub("", text) or not all(unit for _, unit in parts):
            return None
        return Fraction(sum(self._number(grid, number) * UNIT_SECONDS[unit] for number, unit in parts), ONE)

    def _number(self, grid: Grid, cell: Cell) -> int:
        if isinstance(cell, float):
            # A formula's binary noise, as in 0.1 + 0.2, is not a decimal that anyone wrote.
            near = round(cell, MAX_DECIMALS)
            return to_millionths(f"{near if abs(near - cell) < 1e-10 else cell:.15g}")
        text = unicodedata.normalize("NFKC", str(cell)).removeprefix("'").replace("−", "-")
        signs = _signs(text.lstrip("+-"))
        if len(signs) == 2 and re.search("[.,]", text):
            signs = [self._decimal_sign(grid, text)]
        if signs:
            if self.reading.decimal not in (None, *signs) and re.search("[.,]", text):
                raise InputError(f"{shown(text)} has no decimal {self.reading.decimal}", "Check --decimal.")
            text = re.sub("[, '’]" if signs[0] == "point" else "[. '’]", "", text).replace(",", ".")
        try:
            return to_millionths(text)
        except InputError as error:
            if "not a number" not in error.problem:
                raise
            mend = "Write a number; an empty cell or - stands for none, and bars a machine."
            raise InputError(f"{shown(cell)} is not a number", mend) from None

    def _decimal_sign(self, grid: Grid, text: str) -> str:
        """For text such as 1,500: what the file's other numbers show."""
        used = self._signs_used[grid.file]
        if self.reading.decimal or len(used) == 1:
            return self.reading.decimal or next(iter(used))
        if not used and "." in text and grid.separator != ";":
            return "point"
        raise InputError(
            f"in {shown(text)} the sign may mark decimals or thousands",
            "Say which is the decimal sign with --decimal point or --decimal comma.",
        )

    @cached_property
    def _signs_used(self) -> dict[str, set[str]]:
        used: dict[str, set[str]] = defaultdict(set)
        for grid in self.grids:
            texts = {cell for row in grid.rows[1:] for cell in row[1:] if isinstance(cell, str)}
            used[grid.file] |= {signs[0] for signs in map(_signs, texts) if len(signs) == 1}
        return used


def _signs(text: str) -> list[str]:
    """The decimal signs under which the text is a number with separators."""
    return [sign for sign, pattern in _GROUPED.items() if pattern.fullmatch(text)]


def _seconds(duration: timedelta) -> Fraction:
    return Fraction(duration // timedelta(microseconds=1), ONE)


def _whole_seconds(number: float, unit: str | None) -> Fraction | None:
    """For a formula such as =100/60 among hours, whose decimals never end."""
    if unit not in UNIT_SECONDS or not 0 < number < 1e6 or abs(round(number, MAX_DECIMALS) - number) < 1e-10:
        return None
    seconds = number * UNIT_SECONDS[unit]
    return Fraction(round(seconds)) if abs(round(seconds) - seconds) < 1e-7 else None


def _spelled_out(text: str, unit: str | None, notes: dict[str, None]) -> Cell:
    """Text that is a date or a duration as that; any other text as it is."""
    if moment := parse_moment(text):
        return moment
    clock = _CLOCK.fullmatch(text)
    if not clock:
        return text
    days, first, second, third = (float((part or "0").replace(",", ".")) for part in clock.groups())
    if clock[4] is None and unit in ("mm:ss", "m:ss"):
        return timedelta(minutes=first, seconds=second)
    if clock[4] is None:
        notes["1:30 is read as hours:minutes (write 0:01:30 for minutes:seconds)"] = None
    return timedelta(days=days, hours=first, minutes=second, seconds=third)
