"""From weekly shifts and dated spans to the model's calendars. Times are millionths, as in every draft."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from hfsp_cli.formats.values.clock import UNIT_SECONDS, unit_of
from hfsp_cli.formats.values.numbers import ONE, shown
from hfsp_cli.model.calendar import Calendar, Span, Spans, gaps, merged
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.units import spell_moment

DAY = UNIT_SECONDS["d"]
WEEK = 7 * DAY
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MAX_RECURRING_SPANS = 100_000

_WEEKDAY_WORDS = (
    "mon monday mo montag 周一 星期一",
    "tue tues tuesday tu di dienstag 周二 星期二",
    "wed weds wednesday we mi mittwoch 周三 星期三",
    "thu thur thurs thursday th do donnerstag 周四 星期四",
    "fri friday fr freitag 周五 星期五",
    "sat saturday sa samstag 周六 星期六",
    "sun sunday su so sonntag 周日 周天 星期日 星期天",
)
_WEEKDAY_NUMBERS = {word: day for day, words in enumerate(_WEEKDAY_WORDS) for word in words.split()}
_WEEKDAY_RUNS = {"daily": "mon-sun", "每天": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun"}
_DASH = r"\s*(?:[-–—~至到]|\bto\b|\bbis\b)\s*"
_TIME_OF_DAY = r"\d\d?:\d\d(?::\d\d)?"
_HOURS = re.compile(rf"({_TIME_OF_DAY}){_DASH}({_TIME_OF_DAY})")


class Shift(NamedTuple):
    """Weekly working time, in seconds of the day. An end that is not after the beginning is next day's."""

    weekday: int  # Monday is 0
    begin: int
    end: int


@dataclass(frozen=True)
class Timeline:
    """The conversion from the plant's clock to the shop's time axis."""

    start: datetime | None
    time_unit: str | None

    def origin(self, user: str = "a date") -> datetime:
        """Return time 0, or raise an error which says that `user` needs it."""
        if self.start is None:
            raise InputError(
                f"{user} needs the moment of time 0",
                'Add --start "2026-03-02 06:00", or `start: 2026-03-02 06:00` in a YAML file.',
            )
        return self.start

    @property
    def unit_seconds(self) -> int:
        if (unit := unit_of(self.time_unit)) is None:
            given = f"'{self.time_unit}' is not one" if self.time_unit else "the shop has none"
            raise InputError(
                f"clock times need a time unit, and {given}",
                "Set `time_unit` or --time-unit to one of: s, min, h, d.",
            )
        return UNIT_SECONDS[unit]

    def moment(self, moment: datetime) -> int:
        """Return a date and time in millionths since time 0, negative before it."""
        return self.length(moment - self.origin(), spell_moment(moment))

    def length(self, length: timedelta, name: str) -> int:
        """Return a duration in exact millionths, or refuse it as `name` and suggest a finer unit."""
        microseconds = length // timedelta(microseconds=1)
        if microseconds % self.unit_seconds:
            suited = (unit for unit in ("h", "min", "s") if not microseconds % UNIT_SECONDS[unit])
            raise InputError(
                f"{name} can't be expressed exactly in the unit {self.time_unit}",
                f"Give the shop's times in the unit {next(suited)}, or choose a rounder time.",
            )
        return microseconds // self.unit_seconds

    def week_start(self) -> datetime:
        """Return the Monday midnight at or before time 0."""
        start = self.origin("a weekly shift")
        return datetime.combine(start.date() - timedelta(days=start.weekday()), datetime.min.time())

    def first_span(self, shift: Shift) -> Span:
        """Return the shift's span in the week of time 0."""
        midnight = self.week_start() - self.origin() + timedelta(days=shift.weekday)
        begin, end = (
            self.length(midnight + timedelta(seconds=second), spell_time_of_day(second))
            for second in (shift.begin, shift.end + DAY * (shift.end <= shift.begin))
        )
        return begin, end


def spell_time_of_day(seconds: int) -> str:
    return spell_moment(datetime.min + timedelta(seconds=seconds)).split()[1]


def parse_weekdays(text: str) -> list[int]:
    """Parse `Mon-Fri`, `Sat, Sun`, `Fri-Mon` or `daily` into weekday numbers; Monday is 0."""
    days: list[int] = []
    runs = re.sub(_DASH, "-", unicodedata.normalize("NFKC", text).lower().replace(".", "").strip(" :"))
    for run in re.split(r"(?:[\s,;/+&、]|\band\b)+", runs):
        ends = [_WEEKDAY_NUMBERS.get(word, -1) for word in _WEEKDAY_RUNS.get(run, run).split("-")]
        if -1 in ends or len(ends) > 2:
            raise InputError(
                f"{shown(text.strip())} names no weekdays",
                f"Use {', '.join(WEEKDAYS)}, a range such as Mon-Fri, or daily.",
            )
        days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return list(dict.fromkeys(days))


def parse_shifts(text: str) -> list[Shift]:
    """Parse shifts such as `Mon-Fri 06:00-22:00`, or with a break, `Sat 06:00-12:00 12:30-15:00`."""
    days, *parts = _HOURS.split(text[:1000])
    if not (parts and days.strip()) or any(rest.strip(" ,;+&") for rest in parts[2::3]):
        raise InputError(
            f"{shown(text)} is not a shift",
            "Write weekdays and hours, as in Mon-Fri 06:00-22:00; put it in quotes if it has a comma.",
        )
    begins, ends = map(_parse_time_of_day, parts[::3]), map(_parse_time_of_day, parts[1::3])
    hours = list(zip(begins, ends, strict=True))
    return [Shift(day, begin, end) for day in parse_weekdays(days) for begin, end in hours]


def _parse_time_of_day(time_of_day: str) -> int:
    hours, minutes, seconds = (*map(int, time_of_day.split(":")), 0)[:3]
    total = hours * 3600 + minutes * 60 + seconds
    if total > DAY or max(minutes, seconds) > 59:
        raise InputError(f"{time_of_day} is not a time of day", "Give one from 00:00 to 24:00.")
    return total


def from_time_zero(spans: Iterable[Span]) -> Spans:
    """Return the spans sorted and merged, without what lies before time 0."""
    return tuple(merged((max(0, begin), end) for begin, end in spans))


def build_calendar(
    timeline: Timeline,
    name: str,
    shifts: Sequence[Shift] | None = None,
    closed: Sequence[Span] = (),
    opened: Sequence[Span] = (),
    repeat: int = 0,
) -> Calendar:
    """Build a calendar, which always works without `shifts`, and with an empty list only when `opened`.

    With `repeat`, each `closed` span comes again that much later, for ever.
    """
    recurring: Sequence[Span] = ()
    period = 0
    if shifts:
        work = [timeline.first_span(shift) for shift in shifts]
        period = WEEK * ONE // timeline.unit_seconds
        recurring = gaps(_wrapped(work, period), period)
    elif shifts is not None:
        period = repeat or ONE
        recurring = [(0, period)]
    if repeat and closed:
        opened = [*opened, *_wrongly_closed(closed, repeat, recurring, period)]
        common = math.lcm(repeat, period or repeat)
        breaks = _repeated(_wrapped(closed, repeat), repeat, common)
        recurring, period, closed = merged([*_repeated(recurring, period, common), *breaks]), common, ()
    period = period if recurring else 0
    return Calendar(name, tuple(recurring), period, from_time_zero(closed), from_time_zero(opened))


def _wrapped(spans: Iterable[Span], period: int) -> list[Span]:
    """Return where recurring spans lie within one period."""
    parts = []
    for begin, end in spans:
        first = begin % period
        last = first + min(end - begin, period)
        parts += [(first, min(last, period)), (0, last - period)]
    return merged(parts)


def _repeated(spans: Sequence[Span], period: int, until: int) -> list[Span]:
    """Return the spans and their repetitions that begin before `until`."""
    if sum((until - begin) // period for begin, _ in spans) > MAX_RECURRING_SPANS:
        raise InputError(
            f"the calendar takes over {MAX_RECURRING_SPANS:,} breaks to come round",
            "Give the first turn of each closed span, and with `work` let `repeat` be whole days.",
        )
    return [(at, at + end - begin) for begin, end in spans for at in range(begin, until, period)]


def _wrongly_closed(closed: Sequence[Span], repeat: int, weekly: Sequence[Span], week: int) -> list[Span]:
    """Return the time that a pattern from time 0 would close before each span's first occurrence."""
    until = max(0, *(end - repeat for _, end in closed))
    truly_closed = [*_repeated(closed, repeat, until), *_repeated(weekly, week, until)]
    return gaps([*truly_closed, *gaps(_repeated(_wrapped(closed, repeat), repeat, until), until)], until)
