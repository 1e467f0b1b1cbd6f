"""Dates and durations that a table holds as text, or as numbers that have lost their format."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from fractions import Fraction

from hfsp_cli.formats.sheets.grid import Cell, text_of
from hfsp_cli.formats.tables.decimals import Exact
from hfsp_cli.formats.values.clock import UNIT_SECONDS, parse_moment, unit_of
from hfsp_cli.formats.values.numbers import ONE, shown
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.limits import MAX_DECIMALS

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_LAST = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|(?<=\.)\d\d)\b,?(.*)")
_MONTH_NAMED = (
    re.compile(r"(?P<day>\d\d?)\.?[ -](?P<month>[a-z]{3})[a-z]*\.?[ -](?P<year>\d{4}|\d\d)(?![\d:]),?(.*)"),
    re.compile(r"(?P<month>[a-z]{3})[a-z]*\.? (?P<day>\d\d?),? (?P<year>\d{4})\b,?(.*)"),
)
_TWELVE_HOURS = re.compile(r"(.*) (0?[1-9]|1[0-2])(:\d\d(?::\d\d)?)? ?([ap])m")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_LIKELY_YEARS = range(2015, 2050)
_CLOCK = re.compile(r"(?:(\d{1,5}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?")
_PART = re.compile(r"(\d[\d.,]*) ?([^\W\d_]+)\.? ?")


def written_date(text: str, table_orders: Callable[[], set[str]]) -> datetime | None:
    """Parse a date in any form. 2.3.2026 is day first; for 2/3/2026, `table_orders` must decide."""
    if moment := parse_moment(text):
        return moment
    moments = _possible_dates(text)
    if len(set(moments.values())) > 1:
        if len(orders := table_orders()) != 1:
            hint = "Say which with --dates day-first or --dates month-first."
            raise InputError(f"in {shown(text)} the day may be first or second", hint)
        return moments[min(orders)]
    return next(iter(moments.values()), None)


def looks_like_date(text: str) -> bool:
    return len(text) > 5 and bool(_possible_dates(text))


def has_time_of_day(text: str) -> bool:
    return bool(re.search(r":|\d ?[ap]m", text, re.IGNORECASE))


def date_orders(cells: Iterable[Cell]) -> set[str]:
    """Return the orders, `day-first` or `month-first`, of the dates that can be read in one way only."""
    readings = (_possible_dates(cell) for cell in cells if isinstance(cell, str))
    return {order for found in readings if len(found) == 1 for order in found if order}


def _possible_dates(text: str) -> dict[str, datetime]:
    """Return the moments that a text may mean, by day-month order; the key is "" if its form tells."""
    text = re.sub(r"(?<=\d)t(?=\d)", " ", text[:60].lower())
    if clock := _TWELVE_HOURS.fullmatch(text):
        text = f"{clock[1]} {int(clock[2]) % 12 + 12 * (clock[4] == 'p')}{clock[3] or ':00'}"
    forms = {"": text}
    for pattern in _MONTH_NAMED:
        if (named := pattern.fullmatch(text)) and named["month"] in _MONTHS:
            month = _MONTHS.index(named["month"]) + 1
            forms = {"": _year_first(named["year"], month, named["day"], named[4])}
    if found := _YEAR_LAST.fullmatch(text):
        first, sign, second, year, rest = found.groups()
        day_first = _year_first(year, second, first, rest)
        month_first = _year_first(year, first, second, rest)
        forms = {"": day_first} if sign == "." else {"day-first": day_first, "month-first": month_first}
    return {order: moment for order, form in forms.items() if (moment := parse_moment(form))}


def _year_first(year: str, month: int | str, day: str, rest: str) -> str:
    return f"{'20' * (len(year) == 2)}{year}-{month}-{day}{rest}"


def hidden_date(cell: Cell) -> datetime | None:
    """Return the present-day date that a number may stand for, such as Excel's 46083.5 or 20260302."""
    text, found = text_of(cell), None
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        found = _EXCEL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    elif re.fullmatch(r"\d{8}", text):
        found = parse_moment(f"{text[:4]}-{text[4:6]}-{text[6:]}")
    return found if found and found.year in _LIKELY_YEARS else None


def seconds_in_words(text: str, read_number: Callable[[str], Exact]) -> Fraction | None:
    """Return the seconds in `45 min` or `1 h 30 min`, or None. `read_number` gives millionths."""
    parts = [(number, unit_of(word) or "") for number, word in _PART.findall(text[:60])]
    if not parts or len(text) > 60 or _PART.sub("", text) or not all(unit for _, unit in parts):
        return None
    return Fraction(sum(read_number(number) * UNIT_SECONDS[unit] for number, unit in parts), ONE)


def seconds_of(duration: timedelta) -> Fraction:
    return Fraction(duration // timedelta(microseconds=1), ONE)


def whole_seconds(number: float, unit: str | None) -> Fraction | None:
    """Return the whole seconds meant by endless decimals, such as =100/60 among hours, or None."""
    if unit not in UNIT_SECONDS or not 0 < number < 1e6 or abs(round(number, MAX_DECIMALS) - number) < 1e-10:
        return None
    seconds = number * UNIT_SECONDS[unit]
    return Fraction(round(seconds)) if abs(round(seconds) - seconds) < 1e-7 else None


def parse_clock_text(text: str, unit: str | None, notes: dict[str, None]) -> Cell:
    """Return a text as the date or duration that it spells, and any other text unchanged."""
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
