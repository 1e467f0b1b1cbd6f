"""The shop at `now`: an earlier plan matched by name to today's jobs and machines. All times are ticks."""

import math
from collections import defaultdict
from datetime import timedelta
from itertools import pairwise

from hfsp_cli.algorithms.replanning.bookings import Booking, Standing, Workplace
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED, Instance
from hfsp_cli.model.replanning import EarlierPlan, MachineState
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import UNIT_SECONDS, Number, exact_ticks, spell_moment, unit_of


class Situation:
    def __init__(self, instance: Instance, earlier: EarlierPlan, now: Number, freeze: Number) -> None:
        self.instance, self.earlier = instance, earlier
        self.now, self.frozen_until = self._ticks(now), self._ticks(now) + self._ticks(freeze)
        self._recorded_now = self._ticks(earlier.replanning.now) if earlier.replanning else 0
        self.notes: list[str] = []
        self.begun: list[Operation] = []  # of today's jobs
        self.bookings = self._bookings()
        self.workplaces = {
            (number, machine): Workplace(number, machine, self.now)
            for number, stage in enumerate(instance.stages)
            for machine in range(len(stage.machines))
        }
        self._named = {self.names(place): place for place in self.workplaces.values()}
        self.lines = self._planned_lines()
        self._recall_states()
        for names, line in self.lines.items():
            self._match(self._named.get(names), line)
        self._check_routes()
        self.notes += [
            f"{machine} is set up for {place.family}, which today's setups do not list: "
            "its next job is set up as if it were its first."
            for (_, machine), place in self._named.items()
            if place.is_set_up_for_a_stranger(instance)
        ]

    def _ticks(self, time: Number) -> int:
        return math.ceil(exact_ticks(time, self.instance.decimals))

    def names(self, place: Workplace) -> tuple[str, str]:
        stage = self.instance.stages[place.stage]
        return stage.name, stage.machines[place.machine]

    def key(self, booking: Booking) -> tuple[str, str]:
        """The names of its job and its stage."""
        return self.instance.jobs[booking.job].name, self.instance.stages[booking.stage].name

    def when(self, ticks: int) -> str:
        """A moment for a message: on the clock, where the shop has one."""
        instance, unit = self.instance, unit_of(self.instance.time_unit)
        if instance.start is None or unit is None:
            return str(instance.time(ticks))
        seconds = round(instance.time(ticks) * UNIT_SECONDS[unit])
        return spell_moment(instance.start + timedelta(seconds=seconds))

    def states(self) -> tuple[MachineState, ...]:
        return tuple(
            MachineState(*names, place.last_job, place.family, self.instance.time(place.free_from))
            for names, place in self._named.items()
        )

    def _error(self, problem: str, hint: str) -> InputError:
        return InputError(problem, hint, self.earlier.file)

    def _bookings(self) -> dict[tuple[str, str], Booking]:
        bookings = []
        for job in range(len(self.instance.jobs)):
            route = [Booking(job, n) for n, stage in enumerate(self.instance.stages) if stage.visits[job]]
            for first, second in pairwise(route):
                first.following, second.previous = second, first
            bookings += route
        return {self.key(booking): booking for booking in bookings}

    def _planned_lines(self) -> dict[tuple[str, str], list[Operation]]:
        """The earlier plan's operations on each machine, in order of time."""
        lines, seen = defaultdict(list), set()
        for op in sorted(self.earlier.operations, key=lambda op: (op.start, op.end)):
            if (op.job, op.stage) in seen:
                raise self._error(f"job '{op.job}' is in stage '{op.stage}' twice", "Keep one of its rows.")
            if op.end < op.start:
                problem = f"job '{op.job}' ends on machine '{op.machine}' at {op.end}, before it starts there"
                raise self._error(problem, "Correct its start or its end.")
            seen.add((op.job, op.stage))
            lines[op.stage, op.machine].append(op)
        if self._named.keys().isdisjoint(lines):
            raise self._error(
                f"the plan has none of the machines of {self.instance.name}",
                "Give an earlier plan of this shop: stages and machines are matched by name.",
            )
        return dict(lines)

    def _recall_states(self) -> None:
        """A plan that was itself made again may know of jobs that it no longer lists."""
        for state in self.earlier.replanning.machines if self.earlier.replanning else ():
            place = self._named.get((state.stage, state.machine))
            if place and state.last_job is not None:
                line = self.lines.get((state.stage, state.machine), ())
                if all(op.job != state.last_job for op in line) and self._recorded_now <= self.now:
                    place.last_job, place.family = state.last_job, state.family
                    place.free_from = max(self.now, self._ticks(state.free_from))

    def _match(self, place: Workplace | None, line: list[Operation]) -> None:
        """Take in one machine's operations. `place` is None if the machine is gone."""
        if place and not self.earlier.has_setups:
            pairs = zip((None, *line), line, strict=False)
            line = [op._replace(setup=self._usual_setup(place, before, op)) for before, op in pairs]
        begun = [op for op in line if self._ticks(op.start) < self.now]
        running = [op for op in begun if self._ticks(op.end) > self.now]
        if len(running) > 1:
            first, second = running[:2]
            raise self._error(
                f"'{first.machine}' runs both job '{first.job}' and '{second.job}' at {self.when(self.now)}",
                "Correct the times of one of them.",
            )
        if place and begun:
            self._note_last_job(place, (running or begun)[-1])
        for position, op in enumerate(line):
            booking = self._book(place, op)
            if position < len(begun):
                op = self._let_run(place, booking, op) if op in running else op
                self.begun += [op] * (op.job in self.instance.job_index)
            elif booking:
                self._queue(place, booking, op, is_next=position == len(begun))

    def _book(self, place: Workplace | None, op: Operation) -> Booking | None:
        if booking := self.bookings.get((op.job, op.stage)):
            booking.planned, booking.start, booking.end = op, self._ticks(op.start), self._ticks(op.end)
            booking.standing = Standing.PAST if booking.start < self.now else Standing.FREE
            if place and self.instance.stages[place.stage].times.item(booking.job, place.machine) != BARRED:
                booking.machine = place.machine
            if place and booking.has_begun:
                place.last_begun = booking
        return booking

    def _note_last_job(self, place: Workplace, op: Operation) -> None:
        if place.last_job is None or self._ticks(op.start) >= self._recorded_now:
            job = self.instance.job_index.get(op.job)
            family = self.earlier.families.get(op.job) if job is None else self.instance.jobs[job].family
            place.last_job, place.family = op.job, family or op.job

    def _usual_setup(self, place: Workplace, before: Operation | None, op: Operation) -> Number:
        instance, known = self.instance, self.instance.job_index
        if op.job not in known:
            return 0
        last = known.get(before.job) if before else None
        setup = instance.setup_time(instance.stages[place.stage], place.machine, last, known[op.job])
        return instance.time(setup)

    def _queue(self, place: Workplace | None, booking: Booking, op: Operation, is_next: bool) -> None:
        if place is None or booking.machine is None:
            if booking.start < self.frozen_until:
                why = f"{op.machine} can't take it any more"
                self.notes.append(f"{op.job} is not frozen in {op.stage}: {why}.")
            return
        place.queue.append(booking)
        if booking.start < self.frozen_until:
            booking.standing = Standing.FROZEN
        if is_next and place.free_from == self.now and (begin := self._setup_begin(place, op)) < self.now:
            booking.standing, place.free_from = Standing.FROZEN, begin

    def _setup_begin(self, place: Workplace, op: Operation) -> int:
        """A setup runs just before its operation. Downtime over that start is news, and does not count."""
        start, setup = self._ticks(op.start), self._ticks(op.setup)
        working = self.instance.working_times[place.stage][place.machine]
        is_open = working and (op.start == op.end or working.shift_at(start)[0] <= start)
        if working and is_open and working.work_between(0, start) >= setup:
            return working.before_work(0, start, setup)
        return max(0, start - setup)

    def _let_run(self, place: Workplace | None, booking: Booking | None, op: Operation) -> Operation:
        """The running operation with the end that today's times and downtime give it."""
        instance, now = self.instance, self.when(self.now)
        if op.job not in instance.job_index:
            if place:
                place.free_from = self._ticks(op.end)
                until = self.when(place.free_from)
                self.notes.append(f"{op.job} has left the shop, but runs on {op.machine} until {until}.")
            return op
        if place is None or booking is None or booking.machine is None:
            why = "today it can't take that job" if place else "today's shop has no such machine there"
            raise self._error(
                f"machine '{op.machine}' of stage '{op.stage}' is running job '{op.job}' at {now}, but {why}",
                "Keep the machine as it was and give it downtime, or correct that row in the schedule.",
            )
        stage, working = instance.stages[place.stage], instance.working_times[place.stage][place.machine]
        length = stage.times.item(booking.job, place.machine)
        end = working.after_work(booking.start, length) if working else booking.start + length
        if end >= FOREVER:
            raise self._error(
                f"machine '{op.machine}' is running job '{op.job}' at {now}, but has too few shifts left",
                "Give the machine working time, or correct that row in the schedule.",
            )
        if end <= self.now:
            end = booking.end
            overrun = f"{op.job} takes longer on {op.machine} than its routing says"
            self.notes.append(f"{overrun}: its end is kept.")
        elif end > booking.start + length and (not stage.pausable or end > booking.end):
            but = "" if stage.pausable else f", though {op.stage} is not pausable"
            self.notes.append(f"Downtime pauses {op.job} on {op.machine}{but}: it ends at {self.when(end)}.")
        elif end != booking.end:
            ends = f"{self.when(end)}, not {self.when(booking.end)}"
            self.notes.append(f"By today's times, {op.job} ends on {op.machine} at {ends}.")
        booking.standing, booking.end, place.free_from = Standing.RUNNING, end, end
        return op._replace(end=instance.time(end))

    def _check_routes(self) -> None:
        for (job, stage), booking in self.bookings.items():
            if booking.has_begun and (ahead := booking.previous) and ahead.standing is not Standing.PAST:
                state = "done" if booking.standing is Standing.PAST else "running"
                lags = {Standing.RUNNING: "is still running", Standing.NEW: "is not in the plan"}
                lag = lags.get(ahead.standing, "has not begun")
                raise self._error(
                    f"job '{job}' is {state} in stage '{stage}' at {self.when(self.now)}, but its operation "
                    f"ahead of that, in stage '{self.key(ahead)[1]}', {lag}",
                    "Put the times at which both really ran into the schedule, or correct --now.",
                )
