"""Dates that a table holds as text, or as numbers that have lost their format."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from hfsp_cli.formats.sheets.grid import Cell, text_of
from hfsp_cli.formats.values.clock import parse_moment
from hfsp_cli.formats.values.numbers import shown
from hfsp_cli.model.errors import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_LAST = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|(?<=\.)\d\d)\b,?(.*)")
_MONTH_NAMED = (
    re.compile(r"(?P<day>\d\d?)\.?[ -](?P<month>[a-z]{3})[a-z]*\.?[ -](?P<year>\d{4}|\d\d)(?![\d:]),?(.*)"),
    re.compile(r"(?P<month>[a-z]{3})[a-z]*\.? (?P<day>\d\d?),? (?P<year>\d{4})\b,?(.*)"),
)
_TWELVE_HOURS = re.compile(r"(.*) (0?[1-9]|1[0-2])(:\d\d(?::\d\d)?)? ?([ap])m")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_LIKELY_YEARS = range(2015, 2050)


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
