"""Durations as cells hold them: `1:30`, `45 min`, or a fraction of an hour whose decimals never end."""

import re
from collections.abc import Callable
from datetime import timedelta
from fractions import Fraction

from hfsp_cli.formats.sheets.grid import Cell
from hfsp_cli.formats.tables.decimals import Exact
from hfsp_cli.formats.values.clock import UNIT_SECONDS, parse_moment, unit_of
from hfsp_cli.formats.values.numbers import ONE
from hfsp_cli.model.limits import MAX_DECIMALS

_CLOCK = re.compile(r"(?:(\d{1,5}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?")
_PART = re.compile(r"(\d[\d.,]*) ?([^\W\d_]+)\.? ?")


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
