"""One calendar from the rows of shifts, breaks and closed days that hold for a machine."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from hfsp_cli.formats.tables.amounts import Amounts
from hfsp_cli.formats.tables.periods import Period
from hfsp_cli.formats.values.calendars import DAY, WEEK, Shift, Timeline, build_calendar, from_time_zero
from hfsp_cli.model.calendar import Calendar, Span, gaps
from hfsp_cli.model.errors import InputError


def calendar_from_periods(name: str, periods: Sequence[Period], amounts: Amounts) -> Calendar:
    weekly = [period for period in periods if period.weekdays is not None]
    once = [period for period in periods if period.weekdays is None and not period.repeat]
    recurring = [period for period in periods if period.repeat]
    shifts = _weekly_shifts(weekly) if weekly else None
    has_dated_shifts = any(period.is_working and period.table.kind == "shifts" for period in once)
    if has_dated_shifts and not any(period.is_working for period in weekly):
        shifts = []
        amounts.add_note("a machine that has shifts only on given dates works on no others")
    opened = [period.span for period in once if period.is_working]
    try:
        _check_exact(shifts or [], amounts)
        if len(repeats := {period.repeat for period in recurring}) > 1:
            raise InputError("one calendar's spans repeat at different intervals", "Give them one.")
        spans, timeline = [period.span for period in recurring], Timeline(amounts.start, amounts.target)
        calendar = build_calendar(timeline, name, shifts, spans, opened, max(repeats, default=0))
    except InputError as error:
        grid = periods[0].table.grid
        raise error.located(grid.file, grid.place(periods[0].row, 0)) from None
    closed = [period.span for period in once if not period.is_working]
    return replace(calendar, closed=from_time_zero([*calendar.closed, *closed]))


def _check_exact(shifts: Sequence[Shift], amounts: Amounts) -> None:
    """Refuse shifts that are inexact in the unit, so that 06:20 moves a shop from hours to minutes."""
    for second in {second for shift in shifts for second in (shift.begin, shift.end)}:
        if not amounts.start:
            hint = 'Say when the plan begins, as in --start "2026-03-02 06:00".'
            raise InputError("weekly shifts need a moment to count from", hint)
        midnight = amounts.start.replace(hour=0, minute=0, second=0)
        amounts.whole(amounts.since_time_zero(midnight + timedelta(seconds=second)), is_time=False)


def _weekly_shifts(periods: Sequence[Period]) -> list[Shift]:
    """Return the weekly work less the breaks. A day off does not cut the night shift before it."""
    work = [period for period in periods if period.is_working]
    pauses = [period for period in periods if not period.is_working and (period.has_hours or not work)]
    days_off = {
        day for each in periods if not (each.is_working or each.has_hours) for day in each.weekdays or ()
    }
    working = _in_week(work, days_off) if work else [(0, WEEK)]
    return [
        Shift(day, max(begin - day * DAY, 0), min(end - day * DAY, DAY))
        for begin, end in gaps([*gaps(working, WEEK), *_in_week(pauses, set())], WEEK)
        for day in range(begin // DAY, (end - 1) // DAY + 1)
    ]


def _in_week(periods: Sequence[Period], days_off: set[int]) -> list[Span]:
    """Return the spans in seconds from Monday midnight. Sunday's night shift also opens the week."""
    return [
        (day * DAY + period.span[0] - turn, day * DAY + period.span[1] - turn)
        for period in periods
        for day in set(period.weekdays or ()) - days_off
        for turn in (0, WEEK)
    ]
