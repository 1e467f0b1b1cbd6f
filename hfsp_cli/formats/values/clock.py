"""Clock times for a schedule that begins at a given moment."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from hfsp_cli.model.errors import InputError
from hfsp_cli.model.units import UNIT_SECONDS as UNIT_SECONDS
from hfsp_cli.model.units import Number
from hfsp_cli.model.units import unit_of as unit_of

_YEAR_FIRST = re.compile(
    r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)日?(?:[ T]*(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d{1,6}))?)?)?"
)


def parse_moment(text: str) -> datetime | None:
    """Parse a date with the year first and perhaps a time, else return None. Other forms are ambiguous."""
    found = _YEAR_FIRST.fullmatch(text.strip())
    if not found:
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
    try:
        return datetime(year, month, day, hour, minute, second, int((found[7] or "").ljust(6, "0")))
    except ValueError:
        return None


def parse_start(start: str) -> datetime:
    moment = parse_moment(start)
    if moment is None:
        hint = 'Write it as --start "2026-03-02 06:00".'
        raise InputError(f"'{start}' is not a date and time", hint, place="--start")
    return moment


@dataclass(frozen=True)
class Clock:
    """Wall-clock time that runs on without breaks or changes of daylight saving."""

    start: datetime
    unit_seconds: int

    def at(self, time: Number) -> datetime:
        """Return the date and time of a time on the shop's axis."""
        try:
            return self.start + timedelta(seconds=time * self.unit_seconds)
        except OverflowError:
            problem = f"the time {time} lies past the end of the calendar"
            raise InputError(problem, "Check --time-unit, or drop --start.") from None


def make_clock(start: str, time_unit: str) -> Clock:
    moment, unit = parse_start(start), unit_of(time_unit)
    if unit is None:
        known = f"'{time_unit}' is not a unit of the clock" if time_unit else "the instance has no time unit"
        raise InputError(known, "Add --time-unit with one of: s, min, h, d.", place="--start")
    return Clock(moment, UNIT_SECONDS[unit])
