"""An instance's calendars and moments as the keys of a YAML or JSON document."""

from collections import defaultdict
from datetime import timedelta
from itertools import count, groupby, zip_longest
from typing import Any

from hfsp_cli.formats.values.calendars import DAY, WEEK, WEEKDAYS, Shift, Timeline, spell_time_of_day
from hfsp_cli.formats.values.clock import unit_of
from hfsp_cli.formats.values.numbers import ONE
from hfsp_cli.model.calendar import Calendar, Spans, gaps, merged
from hfsp_cli.model.instance import Instance, Stage
from hfsp_cli.model.units import Number, spell_moment


def weekly_shifts(instance: Instance, calendar: Calendar) -> list[Shift] | None:
    """Return a calendar's week as shifts of up to a day, or None unless it is a week in whole seconds."""
    if not (instance.start and unit_of(instance.time_unit)) or instance.start.microsecond:
        return None
    timeline, scale = Timeline(instance.start, instance.time_unit), 10**instance.decimals
    spans = [[edge * timeline.unit_seconds for edge in s] for s in gaps(calendar.recurring, calendar.period)]
    if calendar.period * timeline.unit_seconds != WEEK * scale or any(e % scale for s in spans for e in s):
        return None
    offset = int((instance.start - timeline.week_start()).total_seconds())
    work = [(begin // scale + offset, end // scale + offset) for begin, end in spans]
    if len(work) > 1 and work[-1][1] == work[0][0] + WEEK:  # time 0 lies within a shift
        work = [*work[1:-1], (work[-1][0], work[0][1] + WEEK)]
    pieces = [(at, min(at + DAY, end)) for begin, end in work for at in range(begin, end, DAY)]
    return sorted(Shift(begin // DAY % 7, begin % DAY, end % DAY or DAY) for begin, end in pieces)


def spell_shifts(shifts: list[Shift]) -> list[str]:
    """Return the shifts as lines such as `Mon-Fri 06:00-22:00`."""
    days_of, lines = defaultdict(list), []
    for day, begin, end in shifts:
        days_of[f"{spell_time_of_day(begin)}-{'24:00' if end == DAY else spell_time_of_day(end)}"].append(day)
    for hours, days in days_of.items():
        for _, run in groupby(enumerate(days), lambda pair: pair[1] - pair[0]):
            names = [WEEKDAYS[day] for _, day in run]
            lines.append(f"{'-'.join(dict.fromkeys((names[0], names[-1])))} {hours}")
    return lines


class CalendarWriter:
    def __init__(self, instance: Instance, dated: bool) -> None:
        self.instance = instance
        self.start = instance.start if unit_of(instance.time_unit) else None
        self.dated = dated and "calendars" in instance.rules
        self.names: dict[Calendar | None, str | None] = {None: None}
        used = dict.fromkeys(each for stage in instance.stages for each in stage.calendars or [None])
        for calendar in filter(None, used):
            name = calendar.name or "calendar"
            variants = (f"{name} {number}" if number > 1 else name for number in count(1))
            self.names[calendar] = next(each for each in variants if each not in self.names.values())
        self.shop_calendar = next(iter(used)) if len(used) == 1 else None
        self.shifts = {each: weekly_shifts(instance, each) for each in used if each}

    def moment(self, ticks: int) -> Number | str:
        """Return a time as a date if the writer is `dated`, and else as a number."""
        if self.dated and self.start:
            seconds = Timeline(self.start, self.instance.time_unit).unit_seconds
            try:
                microseconds = ticks * seconds * ONE // 10**self.instance.decimals
                return spell_moment(self.start + timedelta(microseconds=microseconds))
            except OverflowError:
                pass  # no date is that far away
        return self.instance.time(ticks)

    def shop_keys(self) -> dict[str, Any]:
        keys = {
            "start": self.start and spell_moment(self.start),
            "calendars": {name: self._calendar_keys(each) for each, name in self.names.items() if each},
            "calendar": self.names[self.shop_calendar],
        }
        return {key: value for key, value in keys.items() if value}

    def stage_keys(self, stage: Stage) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """Return the calendar keys of a stage, and those of each of its machines."""
        common = stage.calendars[0] if len(set(stage.calendars)) == 1 else None
        machines = []
        for _, calendar, downtime in zip_longest(stage.machines, stage.calendars, stage.downtime):
            keys: dict[str, Any] = {} if calendar == common else {"calendar": self.names[calendar]}
            if closed := tuple(merged([*(downtime or ()), *self._one_off_closures(calendar)])):
                keys["closed"] = self._spell_spans(closed)
            machines.append(keys)
        return {} if common == self.shop_calendar else {"calendar": self.names[common]}, machines

    def _calendar_keys(self, calendar: Calendar) -> dict[str, Any]:
        keys: dict[str, Any] = {"closed": self._spell_spans(calendar.closed)} if calendar.closed else {}
        shifts, time = self.shifts[calendar], self.instance.time
        if shifts and (self.dated or calendar.closed):
            keys = {"work": spell_shifts(shifts)} | keys
        elif calendar.recurring and calendar.closed and not gaps(calendar.recurring, calendar.period):
            keys = {"work": []} | keys
        elif calendar.recurring:
            keys = {"closed": [[time(begin), time(end)] for begin, end in calendar.recurring]}
            keys["repeat"] = time(calendar.period)
        return keys | ({"open": self._spell_spans(calendar.open)} if calendar.open else {})

    def _one_off_closures(self, calendar: Calendar | None) -> Spans:
        """Return the closed spans that go to each machine, since under `repeat` all of `closed` recurs."""
        if calendar is None or not calendar.closed or "repeat" not in self._calendar_keys(calendar):
            return ()
        until = max(end for _, end in calendar.closed)
        return tuple(gaps([*gaps(calendar.closed, until), *calendar.open], until))

    def _spell_spans(self, spans: Spans) -> list[list[Number | str]]:
        return [[self.moment(begin), self.moment(end)] for begin, end in spans]
