"""The shop that is left to plan, and the earlier plan merely shifted onto it."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import chain, pairwise

import numpy as np

from hfsp_cli.algorithms.replanning.bookings import Booking
from hfsp_cli.algorithms.replanning.settling import Settlement, vacated_at
from hfsp_cli.algorithms.replanning.situation import Situation
from hfsp_cli.model.dispatch import dispatch
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import BARRED, Ints, Job, Setups, Stage, families_of
from hfsp_cli.model.schedule import Sequences, timetable
from hfsp_cli.model.stage import EarlierPlaces

SortKeys = dict[Booking, float]  # about when each should start


class Remainder:
    """The operations that are not settled, as a shop of their own. It has only the stages that they need."""

    def __init__(self, situation: Situation, settled: Settlement) -> None:
        self.situation, self.settled = situation, settled
        lines = ([situation.bookings.get(row[:2]) for row in line] for line in situation.lines.values())
        self.ahead = {second: first for line in lines for first, second in pairwise(filter(None, line))}
        bookings = [booking for booking in situation.bookings.values() if booking not in settled.timings]
        firsts = [b for b in bookings if not b.previous or b.previous in settled.timings]
        self.rows = {booking.job: row for row, booking in enumerate(firsts)}
        self.bookings = [[b for b in bookings if b.stage == n] for n in sorted({b.stage for b in bookings})]
        self.jobs = tuple(map(self._job, firsts))
        self._shared_setups = cache(self._setups)
        stages = tuple(map(self._stage, self.bookings))
        self.shop = replace(situation.instance, jobs=self.jobs, stages=stages, other_families=())

    def shifted(self, by_due_date: bool = False) -> Sequences | None:
        """The earlier machines and orders; failing that, the earlier order of the jobs.

        New jobs come last, or `by_due_date` amid those that are due no later.
        """
        planned: SortKeys = {}
        for booking in chain(*self.bookings):
            ahead = planned.get(booking.previous, math.inf) if booking.previous else math.inf
            planned[booking] = booking.start if booking.planned else ahead
        if by_due_date:
            planned |= self._turns_by_due_date()
        if self.shop.is_coupled:  # one operation in a new place could deadlock, unlike a whole job at the end
            displaced = {booking.job for booking in planned if booking.machine is None}
            planned |= {booking: math.inf for booking in planned if booking.job in displaced}
        sequences = list(map(partial(self._shifted_stage, planned), self.shop.stages, self.bookings))
        with suppress(NoScheduleError):
            timetable(self.shop, sequences)
            return sequences
        order = dict.fromkeys(self.rows[booking.job] for booking in sorted(planned, key=planned.__getitem__))
        with suppress(NoScheduleError):
            dispatched = dispatch(self.shop, list(order), "earliest_finish")
            timetable(self.shop, dispatched)
            return dispatched
        return None

    def _turns_by_due_date(self) -> SortKeys:
        turns: SortKeys = {}
        for bookings in self.bookings:
            dues = {b: due for b in bookings if (due := self.jobs[self.rows[b.job]].due) is not None}
            known = np.array([(dues[b], b.start) for b in dues if b.planned], np.int64).reshape(-1, 2)
            for booking in (booking for booking in dues if not booking.planned):
                starts = known[known[:, 0] <= dues[booking], 1]
                median = float(np.median(starts)) if starts.size else 0
                release = self.jobs[self.rows[booking.job]].release
                turns[booking] = max(median, release, turns.get(booking.previous or booking, 0))
        return turns

    def _shifted_stage(self, planned: SortKeys, stage: Stage, bookings: list[Booking]) -> list[list[int]]:
        def turn(booking: Booking) -> tuple[float, int]:
            return planned[booking], booking.job if planned[booking] == math.inf else 0

        places = [self.situation.workplaces[bookings[0].stage, m] for m in range(len(stage.machines))]
        lines = [[booking for booking in place.queue if booking in planned] for place in places]
        loads = [sum(stage.times.item(self.rows[b.job], m) for b in line) for m, line in enumerate(lines)]
        for booking in (booking for booking in bookings if booking.machine is None):
            times = enumerate(stage.times[self.rows[booking.job]].tolist())
            load, machine = min((loads[m] + time, m) for m, time in times if time != BARRED)
            lines[machine].append(booking)
            loads[machine] = load
        return [[self.rows[b.job] for b in sorted(line, key=turn)] for line in lines]

    def _job(self, first: Booking) -> Job:
        instance, previous = self.situation.instance, first.previous
        job = instance.jobs[first.job]
        if previous is None:
            return job
        arrival = self.settled.timings[previous].end + instance.transports.item(previous.stage, first.job)
        return replace(job, release=arrival)

    def _stage(self, bookings: list[Booking]) -> Stage:
        situation, jobs, number = self.situation, list(self.rows), bookings[0].stage
        stage, rows = situation.instance.stages[number], [self.rows[booking.job] for booking in bookings]
        times = np.full((len(jobs), len(stage.machines)), BARRED, np.int64)
        times[rows] = stage.times[[booking.job for booking in bookings]]
        first_setups, free_from, last_known = np.zeros_like(times), [], []
        for machine in range(len(stage.machines)):
            place = situation.workplaces[number, machine]
            line = self.settled.lines[place]
            before = line[-1] if line else None
            first_setups[rows, machine] = [place.setup(situation.instance, before, b.job) for b in bookings]
            vacated = vacated_at(situation, before or place.last_begun, self.settled.timings)
            free_from.append(max(situation.now, place.free_from, vacated))
            last_known.append(next((b for b in reversed(line) if b.planned), place.last_begun))

        def kept(table: Ints | None) -> Ints | None:
            return None if table is None else table[jobs]

        return replace(
            stage,
            times=times,
            setups=stage.setups and self._shared_setups(stage.setups),
            initial_setups=None,
            setup_times=kept(stage.setup_times),
            set_up_for=(),
            transport=kept(stage.transport),
            max_wait=kept(stage.max_wait),
            free_from=tuple(free_from),
            first_setups=first_setups,
            earlier=self._earlier_places(bookings, last_known),
        )

    def _setups(self, setups: Setups) -> Setups:
        kept = list(self.rows)
        if setups.by_family:
            place = {family: index for index, family in enumerate(self.situation.instance.families)}
            kept = [place[family] for family in families_of(self.jobs)]
        return Setups(np.ascontiguousarray(setups.tables[:, kept][:, :, kept]), setups.by_family)

    def _earlier_places(self, bookings: list[Booking], last_known: list[Booking | None]) -> EarlierPlaces:
        """A job whose place is gone is said to have followed itself, so that it counts wherever it goes."""
        places = EarlierPlaces(*np.full((2, len(self.rows)), -1, np.int64))
        for booking in (booking for booking in bookings if booking.planned):
            row, ahead = self.rows[booking.job], self.ahead.get(booking)
            places.machine[row], places.before[row] = booking.machine or 0, row
            if booking.machine is not None and ahead is last_known[booking.machine]:
                places.before[row] = -1
            elif booking.machine is not None and ahead and ahead not in self.settled.timings:
                places.before[row] = self.rows[ahead.job]
        return places
