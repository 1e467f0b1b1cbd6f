"""Ticks as a planner says them: dates and hours, as far as the shop has a start and a unit."""

from datetime import datetime, timedelta
from fractions import Fraction

from hfsp_cli.analysis.loads import Days
from hfsp_cli.formats.plans.writer import clock_cell
from hfsp_cli.formats.values.clock import UNIT_SECONDS, Clock, unit_of
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.units import Number
from hfsp_cli.report.tables.table import Format

_DAY, _HOUR = UNIT_SECONDS["d"], UNIT_SECONDS["h"]
SHORT_PLAN_SECONDS = 4 * _HOUR  # its totals are in minutes, since most would be 0.0 hours


class Wording:
    """Spells the times of a plan that is `span` ticks long."""

    def __init__(self, instance: Instance, clock: Clock | None, span: int) -> None:
        self.instance, self.clock = instance, clock
        self.days, unit = Days(instance, clock), unit_of(instance.time_unit)
        self.tick_seconds = self.days.tick_seconds
        self._finest_unit = "s" if unit == "s" else "min"
        is_short = span * (self.tick_seconds or 0) < SHORT_PLAN_SECONDS
        self._total_seconds = 60 if is_short else _HOUR
        self.total_unit = ("min" if is_short else "h") if unit else instance.time_unit
        # In a workbook, lengths of time are numbers, so that they can be sorted and added.
        self.moments = Format(self.moment, self._moment_cell, "" if clock else self.total_unit)
        self.durations = Format(self.duration, self.total, self.total_unit)
        self.totals = Format(self.total_text, self.total)

    def duration(self, ticks: int) -> str:
        """Spell a length of time: `40 min`, `26 h 5 min` or `3 d 4 h`."""
        if self.tick_seconds is None or not ticks:
            return self._in_shop_unit(ticks) if ticks else "0"
        seconds = ticks * self.tick_seconds
        if seconds >= 2 * _DAY:
            return _in_units(seconds, ("d", "h"))
        if seconds < 1:
            return f"{float(seconds):.2g} s"
        has_seconds = seconds < (_HOUR if self._finest_unit == "s" else 60)
        return _in_units(seconds, ("min", "s") if has_seconds else ("h", "min"))

    def total(self, ticks: int) -> Number:
        """Convert a sum of machine time to `total_unit`."""
        if self.tick_seconds is None:
            return self.instance.time(ticks)
        return round(float(ticks * self.tick_seconds / self._total_seconds), 2)

    def total_text(self, ticks: int) -> str:
        return f"{self.total(ticks):,.1f}" if self.tick_seconds else str(self.total(ticks))

    def total_with_unit(self, ticks: int) -> str:
        return f"{self.total_text(ticks)} {self.total_unit}".rstrip()

    def moment(self, ticks: int, day: int | None = None) -> str:
        """Spell a time as `Tue 3 Mar 14:20`, with no date on `day`; without a clock, as the time since 0."""
        if at := self.clock_time(ticks):
            hour = f"{at:%H:%M:%S}" if self._finest_unit == "s" else f"{at:%H:%M}"
            return hour if self.days.day_of(ticks) == day else f"{self._date_text(at)} {hour}"
        if self.tick_seconds is None:
            return self._in_shop_unit(ticks)
        units = ("h", "min", "s") if self._finest_unit == "s" else ("h", "min")
        return "-" * (ticks < 0) + _in_units(abs(ticks) * self.tick_seconds, units)

    def clock_time(self, ticks: int) -> datetime | None:
        return clock_cell(self.clock, self.instance.time(ticks)) if self.clock else None

    def _moment_cell(self, ticks: int) -> datetime | Number | None:
        """Return a time as a workbook's cell, as exact as `moment` spells it."""
        if self.clock is None:
            return self.total(ticks)
        at = self.clock_time(ticks)
        return at.replace(second=0) if at and self._finest_unit == "min" else at

    def day_name(self, day: int) -> str:
        """Return a day's date, or without a clock `Day 3`. Without a known unit, days have no names."""
        if self.clock:
            return self._date_text(self.clock.start + timedelta(days=day))
        return f"Day {day + 1}" if self.tick_seconds else ""

    def _date_text(self, at: datetime) -> str:
        is_near = self.clock and abs(at - self.clock.start) < timedelta(days=180)
        return f"{at:%a} {at.day} {at:%b}" + ("" if is_near else f" {at.year}")

    def _in_shop_unit(self, ticks: int) -> str:
        return f"{self.instance.time(ticks)} {self.instance.time_unit}".rstrip()


def percent(share: float | None) -> str:
    """Spell a utilisation in percent, or as a dash for a machine that is closed throughout."""
    return "-" if share is None else f"{share * 100:.0f} %"


PERCENT = Format(percent, lambda share: round(share * 100), "%")


def _in_units(seconds: Fraction, units: tuple[str, ...]) -> str:
    """Spell a length of time in these units, rounded to the last of them."""
    last = UNIT_SECONDS[units[-1]]
    rest, parts = (seconds + Fraction(last, 2)) // last * last, []
    for unit in units:
        count, rest = divmod(rest, UNIT_SECONDS[unit])
        parts += [f"{count:,} {unit}"] * bool(count)
    return " ".join(parts) or "0"
