"""The rows of tables of shifts and of downtime: whose each is, and when."""

import re
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import NamedTuple

from hfsp_cli.formats.sheets.grid import Cell, text_of
from hfsp_cli.formats.tables.amounts import Amounts
from hfsp_cli.formats.tables.cells import folded, is_blank, rough_value, truth_of
from hfsp_cli.formats.tables.dates import has_time_of_day
from hfsp_cli.formats.tables.roles.hour_cells import NO_WORK
from hfsp_cli.formats.tables.roles.period_columns import is_on_time_axis
from hfsp_cli.formats.tables.roles.table import ColumnRole, ShopTable
from hfsp_cli.formats.values.calendars import DAY, WEEKDAYS, parse_weekdays
from hfsp_cli.formats.values.numbers import shown
from hfsp_cli.model.calendar import Span
from hfsp_cli.model.errors import InputError, note_or_raise

_TIME_OF_DAY = re.compile(r"(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])m)?")
_EVERYONE = ("*", "all", "plant", "全部", "全厂")


class Period(NamedTuple):
    """A row's span: in seconds of each of its `weekdays`, or without those on the shop's time axis."""

    table: ShopTable
    row: int
    is_working: bool
    has_hours: bool  # unlike a row that names only a day
    span: Span
    weekdays: list[int] | None = None
    repeat: int = 0

    def label(self, role: str) -> str:
        """Return the row's text in the column of this role, or "" if it is blank or means everyone."""
        column = self.table.column(role)
        cell = self.table.grid.rows[self.row][column.index] if column else ""
        return "" if is_blank(cell) or folded(cell) in _EVERYONE else text_of(cell)

    def error(self, role: str, problem: str, hint: str) -> InputError:
        column = self.table.column(role)
        return self.table.grid.error(self.row, column.index if column else 0, problem, hint)


def read_periods(table: ShopTable, amounts: Amounts, faults: list[InputError]) -> Iterator[Period]:
    is_on_axis = is_on_time_axis(table)
    for row in table.rows:
        try:
            yield _PeriodRow(table, row, amounts).period(is_on_axis)
        except InputError as error:
            note_or_raise(error.located(table.grid.file, table.grid.place(row, 0)), faults)


class _PeriodRow:
    def __init__(self, table: ShopTable, row: int, amounts: Amounts) -> None:
        self.table, self.row, self.amounts = table, row, amounts
        self.starts, self.ends = self._filled_as("start"), self._filled_as("end")

    def period(self, is_on_axis: bool) -> Period:
        """Read the row as a weekly or a dated period."""
        has_hours = bool(self.starts)
        head = self.table, self.row, self._is_working(), has_hours
        day = self._first_date([*self._filled_as("date"), *self._filled_as("days")])
        has_clock_times = any(_is_clock_time(self._cell(start)) for start in self.starts)
        names_days = self._filled_as("days") or self._filled_as("date")
        is_weekly = self.table.kind != "downtime" or has_clock_times or names_days
        if day or self._first_date(self.starts) or is_on_axis or not is_weekly:
            span = self._dated_span(day)
            return Period(*head, span, None, sum(map(self._read_amount, self._filled_as("repeat"))))
        self._refuse_open_end()
        begin, end = self._seconds(self.starts, 0), self._seconds(self.ends, DAY)
        for column in self._filled_as("time"):
            end = begin + self.amounts.seconds(self._read_amount(column))
        return Period(*head, (begin, end + DAY * (end <= begin)), self._read_weekdays())

    def _cell(self, column: ColumnRole) -> Cell:
        return self.table.grid.rows[self.row][column.index]

    def _filled_as(self, role: str) -> list[ColumnRole]:
        """Return the columns of this role in which the row has a value, and no mark such as `off`."""
        given = (column for column in self.table.read(role) if not is_blank(self._cell(column)))
        return [column for column in given if not NO_WORK.fullmatch(folded(self._cell(column)))]

    def _error(self, column: ColumnRole, problem: str, hint: str) -> InputError:
        return self.table.grid.error(self.row, column.index, problem, hint)

    def _missing_error(self, role: str, *fallbacks: str) -> InputError:
        return self._error(self.table.read(role, *fallbacks)[0], f"the {role} is missing", "Fill it in.")

    def _is_working(self) -> bool:
        """Return whether the row is working time. In a table with hours, a day without any is off."""
        for column in self._filled_as("working"):
            if (truth := truth_of(self._cell(column))) is None:
                raise self._error(column, f"{shown(self._cell(column))} is neither yes nor no", "Write one.")
            return truth
        labels = self.table.having("label", "shift", "status", "family", "working")
        is_off = any(NO_WORK.fullmatch(folded(self._cell(column))) for column in labels)
        is_timed = bool(self.starts or not self.table.read("start"))
        return self.table.kind == "shifts" and not is_off and is_timed

    def _read_weekdays(self) -> list[int]:
        if marks := self.table.read("weekday"):
            marked = (column for column in marks if truth_of(self._cell(column)))
            return [day for column in marked for day in parse_weekdays(column.heading)]
        for column in self._filled_as("days") or self._filled_as("date"):
            try:
                return parse_weekdays(self._spelled_days(column))
            except InputError as error:
                raise self._error(column, error.problem, error.hint) from None
        for column in self.table.read("days", "date"):
            raise self._error(column, "the day is missing", "Fill it in, or write daily.")
        self.amounts.add_note(f"{self.table.grid.source} names no days, so it holds for all seven")
        return list(range(7))

    def _spelled_days(self, column: ColumnRole) -> str:
        """Return the cell's days as names. Numbers need --column; Monday is 0 if there is a 0, else 1."""
        text = text_of(self._cell(column)).replace("|", ",")
        if not re.search(r"\d", text):
            return text
        monday = int(not any("0" in value for value in self.table.values(column)))
        if not column.is_given:
            hint = f"If {monday} is Monday, add {column.flag('days')}; else write weekdays or dates."
            raise InputError(f"{shown(text)} may number weekdays, or the days of the plan", hint)
        names = {str(number): name for number, name in enumerate(WEEKDAYS, monday)}
        return re.sub(r"\d+", lambda found: names.get(found[0], found[0]), text)

    def _date_in(self, column: ColumnRole) -> datetime | None:
        cell = self._cell(column)
        if isinstance(cell, str):
            return self.amounts.date(self.table.grid, cell)
        return cell if isinstance(cell, datetime) else None

    def _first_date(self, columns: list[ColumnRole]) -> datetime | None:
        return next(filter(None, map(self._date_in, columns)), None)

    def _seconds(self, columns: list[ColumnRole], default: int) -> int:
        """Return the time of day, in seconds, in the first of the columns that holds no date."""
        for column in (each for each in columns if not self._date_in(each)):
            seconds = _time_of_day(self._cell(column), column.unit)
            if seconds is None or not 0 <= seconds <= 2 * DAY:
                raise self._error(column, f"{shown(self._cell(column))} is not a time of day", "Write 06:00.")
            return seconds
        return default

    def _refuse_open_end(self) -> None:
        if self.starts and not self.ends and not self._filled_as("time") and not self._is_day(self.starts[0]):
            raise self._missing_error("end", "time")
        if self.ends and not self.starts:
            raise self._missing_error("start", "end")

    def _dated_span(self, day: datetime | None) -> Span:
        self._refuse_open_end()
        first, last = self._first_date(self.starts) or day, self._first_date(self.ends)
        if first:
            first += timedelta(seconds=self._seconds(self.starts, 0))
        elif not self.starts:
            raise self._missing_error("start", "date", "days")
        begin = self._since_time_zero(first) if first else self._read_amount(self.starts[0], "instant")
        if lengths := self._filled_as("time"):
            end = begin + self._read_amount(lengths[0])
        elif last:
            last += timedelta(seconds=self._seconds(self.ends, DAY * self._is_in_whole_days()))
            end = self._since_time_zero(last)
        elif first:
            last = datetime.combine(first, time()) + timedelta(seconds=self._seconds(self.ends, DAY))
            end = self._since_time_zero(last + timedelta(days=last <= first))
        else:
            end = self._read_amount(self.ends[0], "instant")
        if end < begin:
            raise self._error(self.ends[0], "this ends before it begins", "Fix the start or the end.")
        return begin, end

    def _is_day(self, column: ColumnRole) -> bool:
        """Return whether the cell is a date without a time."""
        cell, moment = self._cell(column), self._date_in(column)
        return moment is not None and moment.time() == time() and not _is_clock_time(cell)

    def _is_in_whole_days(self) -> bool:
        """Return whether the span runs from date to date, as holidays do, and so includes its last day."""
        is_whole = all(map(self._is_day, (*self.starts, *self.ends)))
        if is_whole:
            self.amounts.add_note("a span from one date to another, without times, includes the last day")
        return is_whole

    def _read_amount(self, column: ColumnRole, role: str = "time") -> int:
        return self.amounts.read(self.table.strip(column, [self.row]), role)[0]

    def _since_time_zero(self, moment: datetime) -> int:
        return self.amounts.whole(self.amounts.since_time_zero(moment), is_time=False)


def _is_clock_time(cell: Cell) -> bool:
    return isinstance(cell, timedelta) or (isinstance(cell, str) and has_time_of_day(cell))


def _time_of_day(cell: Cell, unit: str | None) -> int | None:
    """Return a time of day in seconds. A plain number is hours, unless the heading says minutes."""
    if isinstance(cell, timedelta):
        return round(cell.total_seconds())
    if _is_clock_time(cell):
        if not (found := _TIME_OF_DAY.fullmatch(folded(cell))):
            return None
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        hour = hour % 12 + 12 * (found[4] == "p") if found[4] else hour
        return (hour * 60 + minute) * 60 + second
    number = rough_value(cell)
    # Without a unit, 0.25 may be a spreadsheet's 06:00, and 6.30 may be 06:30.
    if number is None or not abs(number) < 1e6 or (not unit and number % 1):
        return None
    return round(number * (60 if unit == "min" else 3600))
