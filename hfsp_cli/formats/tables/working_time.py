"""Each machine's calendar and downtime, from the tables of shifts, downtime and machines."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import timedelta
from enum import IntEnum

from hfsp_cli.formats.sheets.grid import text_of
from hfsp_cli.formats.tables.amounts import Amounts
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.labels import Names, split_names
from hfsp_cli.formats.tables.machines import MachineFinder, MachineList, Place
from hfsp_cli.formats.tables.periods import Period, read_periods
from hfsp_cli.formats.tables.roles.table import ShopTable
from hfsp_cli.formats.values.calendars import DAY, WEEK, Shift, Timeline, build_calendar, from_time_zero
from hfsp_cli.model.calendar import Calendar, Span, gaps
from hfsp_cli.model.errors import InputError, first_few, suggest
from hfsp_cli.model.instance import Stage

_ALWAYS = ("24/7", "24x7", "always", "continuous")


class _Owner(IntEnum):
    """Whose a row is. The weekly shifts of a later one replace those of an earlier one."""

    PLANT = 0
    CALENDAR = 1
    STAGE = 2
    MACHINE = 3


class WorkingHours:
    """A reader of calendars and downtime. `idle` names the stages and machines that no order needs."""

    def __init__(
        self, finder: MachineFinder, idle: Collection[str], amounts: Amounts, faults: list[InputError]
    ) -> None:
        self.finder, self.idle, self.amounts, self.faults = finder, set(map(folded, idle)), amounts, faults
        self.periods: dict[Place, list[tuple[_Owner, Period]]] = defaultdict(list)
        self.downtime: dict[Place, list[Span]] = defaultdict(list)
        self.calendar_names: dict[Place, str] = {}

    def read(self, tables: Sequence[ShopTable], listed: MachineList) -> None:
        """Assign each row of the tables of shifts and downtime to its machines."""
        calendars: dict[str, list[Period]] = defaultdict(list)
        for period in (each for table in tables for each in read_periods(table, self.amounts, self.faults)):
            stage, machine = period.label("stage"), period.label("machine")
            if period.label("calendar") and not (stage or machine):
                calendars[period.label("calendar")].append(period)
            else:
                owner = _Owner.MACHINE if machine else _Owner.STAGE if stage else _Owner.PLANT
                self._add_period(period, owner, self._machines_of(period, stage, machine))
        is_assigned = any(entry.table.read("calendar") for entry in listed.entries)
        users = self._listed_users(list(calendars), listed) if is_assigned else self._namesakes(calendars)
        for name, places in users.items():
            for period in calendars[name]:
                self._add_period(period, _Owner.CALENDAR, places)

    def _machines_of(self, period: Period, stage: str, machine: str) -> list[Place]:
        places = self.finder.find(stage, machine)
        if not places and self.idle.isdisjoint(map(folded, (stage, machine))):
            problem = f"the shop has no machine or work centre '{machine or stage}'"
            hint = suggest(machine or stage, self.finder.names)
            if len(self.finder.find()) == 1:
                column = period.table.read("machine" if machine else "stage")[0]
                hint = f"If that is the shop's one machine, add {column.flag('ignore')}."
            self.faults.append(period.error("machine" if machine else "stage", problem, hint))
        return places

    def _add_period(self, period: Period, owner: _Owner, places: Sequence[Place]) -> None:
        # Downtime and breaks win over overtime, which a calendar's own closed days do not.
        is_stop = owner != _Owner.CALENDAR if period.table.kind == "downtime" else period.has_hours
        is_downtime = is_stop and not period.is_working and period.weekdays is None and not period.repeat
        for place in places:
            if is_downtime:
                self.downtime[place].append(period.span)
            else:
                self.periods[place].append((owner, period))

    def _listed_users(self, names: list[str], listed: MachineList) -> dict[str, list[Place]]:
        """Return each calendar's machines, as the list of machines says. One may work several."""
        known, users = Names(names), defaultdict[str, list[Place]](list)
        for column, strip, places in listed.cells("calendar", self.finder):
            text = text_of(strip.cells[0])
            for name in [text] if known.find(text) is not None else split_names(text):
                if (at := known.find(name)) is not None:
                    users[names[at]] += places
                    self.calendar_names |= dict.fromkeys(places, names[at] if name == text else text)
                elif folded(name) not in _ALWAYS:
                    hint = suggest(name, names) if names else f"Add them, or {column.flag('ignore')}."
                    self.faults.append(strip.error(0, f"no shifts are given for the calendar '{name}'", hint))
        return users

    def _namesakes(self, calendars: dict[str, list[Period]]) -> dict[str, list[Place]]:
        """Return each calendar's machines by its own name. A single calendar may be for all."""
        users = {name: self.finder.find(machine=name) for name in calendars if folded(name) not in self.idle}
        for name in (name for name, places in users.items() if not places):
            if len(calendars) > 1:
                flag = calendars[name][0].table.read("calendar")[0].flag("ignore")
                hint = f"Give the machines a column 'Calendar', or add {flag} if all work all shifts."
                raise calendars[name][0].error("calendar", f"no machine is given the calendar '{name}'", hint)
            users[name] = self.finder.find()
        self.calendar_names = {place: name for name, places in users.items() for place in places}
        return users

    def applied(self, stages: Sequence[Stage]) -> list[Stage]:
        """Return the stages with their machines' calendars and downtime."""
        calendars, timed = self._build_calendars(stages), []
        for index, stage in enumerate(stages):
            places = [(index, machine) for machine in range(len(stage.machines))]
            own = tuple(map(calendars.get, places))
            downtime = tuple(from_time_zero(self.downtime[place]) for place in places)
            timed.append(replace(stage, calendars=own * any(own), downtime=downtime * any(downtime)))
        always = [stages[at].machines[own] for at, own in self.finder.find() if (at, own) not in calendars]
        if calendars and always:
            self.amounts.add_note(f"no shifts are given for {first_few(always)}: they always work")
        return timed

    def _build_calendars(self, stages: Sequence[Stage]) -> dict[Place, Calendar]:
        """Build each machine's calendar. Machines with the same rows share one."""
        shared: dict[tuple[int, ...], Calendar] = {}
        calendars = {}
        for (stage, machine), rows in sorted(self.periods.items(), key=lambda item: item[0]):
            key = tuple(id(period) for _, period in rows)
            if key not in shared:
                calendar = self.calendar_names.get((stage, machine), "")
                names = "plant", calendar, stages[stage].name, stages[stage].machines[machine]
                name = names[max(owner for owner, _ in rows)]
                shared[key] = calendar_from_periods(name, _in_force(rows), self.amounts)
            calendars[stage, machine] = shared[key]
        return calendars


def _in_force(rows: Sequence[tuple[_Owner, Period]]) -> list[Period]:
    """Return the periods without replaced weekly shifts, and without bare `working` days beside hours."""
    has_hours = any(period.is_working and period.has_hours for _, period in rows)
    rows = [(owner, each) for owner, each in rows if each.has_hours or not (each.is_working and has_hours)]
    weekly = [owner for owner, period in rows if period.is_working and period.weekdays is not None]
    top = max(weekly, default=_Owner.PLANT)
    return [
        period
        for owner, period in rows
        if period.weekdays is None or period.table.kind == "downtime" or owner >= top
    ]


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
    whole_days_off = (period for period in periods if not (period.is_working or period.has_hours))
    days_off = {day for period in whole_days_off for day in period.weekdays or ()}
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
