"""The shop at `now`: an earlier plan matched by name to today's jobs and machines. All times are ticks."""

import math
from collections import defaultdict
from datetime import timedelta
from itertools import pairwise

from hfsp_cli.algorithms.replanning.state import MachineState, ReplannedOperation, Status
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED, Instance
from hfsp_cli.model.replanning import EarlierPlan, MachineRecord
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import UNIT_SECONDS, Number, exact_ticks, spell_moment, unit_of


class CurrentShop:
    def __init__(self, instance: Instance, earlier: EarlierPlan, now: Number, freeze: Number) -> None:
        self.instance, self.earlier = instance, earlier
        self.now, self.frozen_until = self._to_ticks(now), self._to_ticks(now) + self._to_ticks(freeze)
        self._recorded_now = self._to_ticks(earlier.replanning.now) if earlier.replanning else 0
        self.notes: list[str] = []
        self.begun: list[Operation] = []  # of today's jobs
        self.operations = self._build_operations()
        self.machines = {
            (number, machine): MachineState(number, machine, self.now)
            for number, stage in enumerate(instance.stages)
            for machine in range(len(stage.machines))
        }
        self._named = {self.machine_key(state): state for state in self.machines.values()}
        self.sequences = self._planned_sequences()
        self._restore_states()
        for names, rows in self.sequences.items():
            self._match_machine(self._named.get(names), rows)
        self._check_routes()
        self.notes += [
            f"{machine} is set up for {state.family}, which today's setups do not list: "
            "its next job is set up as if it were its first."
            for (_, machine), state in self._named.items()
            if state.last_family_is_unknown(instance)
        ]

    def _to_ticks(self, time: Number) -> int:
        return math.ceil(exact_ticks(time, self.instance.decimals))

    def machine_key(self, state: MachineState) -> tuple[str, str]:
        stage = self.instance.stages[state.stage]
        return stage.name, stage.machines[state.machine]

    def key(self, op: ReplannedOperation) -> tuple[str, str]:
        """Return the names of an operation's job and stage."""
        return self.instance.jobs[op.job].name, self.instance.stages[op.stage].name

    def when(self, ticks: int) -> str:
        """Format a moment for a message: on the clock, where the shop has one."""
        instance, unit = self.instance, unit_of(self.instance.time_unit)
        if instance.start is None or unit is None:
            return str(instance.time(ticks))
        seconds = round(instance.time(ticks) * UNIT_SECONDS[unit])
        return spell_moment(instance.start + timedelta(seconds=seconds))

    def machine_records(self) -> tuple[MachineRecord, ...]:
        return tuple(
            MachineRecord(*names, state.last_job, state.family, self.instance.time(state.free_from))
            for names, state in self._named.items()
        )

    def _error(self, problem: str, hint: str) -> InputError:
        """Return an InputError about the earlier plan's file."""
        return InputError(problem, hint, self.earlier.file)

    def _build_operations(self) -> dict[tuple[str, str], ReplannedOperation]:
        operations = []
        for job in range(len(self.instance.jobs)):
            route = [ReplannedOperation(job, n) for n, s in enumerate(self.instance.stages) if s.visits[job]]
            for first, second in pairwise(route):
                first.following, second.previous = second, first
            operations += route
        return {self.key(op): op for op in operations}

    def _planned_sequences(self) -> dict[tuple[str, str], list[Operation]]:
        """Return the earlier plan's operations on each machine, in order of time."""
        sequences, seen = defaultdict(list), set()
        for row in sorted(self.earlier.operations, key=lambda row: (row.start, row.end)):
            if (row.job, row.stage) in seen:
                raise self._error(f"job '{row.job}' is in stage '{row.stage}' twice", "Keep one of its rows.")
            if row.end < row.start:
                ends = f"job '{row.job}' ends on machine '{row.machine}' at {row.end}"
                raise self._error(f"{ends}, before it starts there", "Correct its start or its end.")
            seen.add((row.job, row.stage))
            sequences[row.stage, row.machine].append(row)
        if self._named.keys().isdisjoint(sequences):
            raise self._error(
                f"the plan has none of the machines of {self.instance.name}",
                "Give an earlier plan of this shop: stages and machines are matched by name.",
            )
        return dict(sequences)

    def _restore_states(self) -> None:
        """Restore the machines' last jobs from an earlier replanning, whose plan may no longer list them."""
        for record in self.earlier.replanning.machines if self.earlier.replanning else ():
            state = self._named.get((record.stage, record.machine))
            if state and record.last_job is not None:
                rows = self.sequences.get((record.stage, record.machine), ())
                if all(row.job != record.last_job for row in rows) and self._recorded_now <= self.now:
                    state.last_job, state.family = record.last_job, record.family
                    state.free_from = max(self.now, self._to_ticks(record.free_from))

    def _match_machine(self, state: MachineState | None, rows: list[Operation]) -> None:
        """Match one machine's planned operations to today's. `state` is None if the machine is gone."""
        if state and not self.earlier.has_setups:
            pairs = zip((None, *rows), rows, strict=False)
            rows = [row._replace(setup=self._setup_from_tables(state, before, row)) for before, row in pairs]
        begun = [row for row in rows if self._to_ticks(row.start) < self.now]
        running = [row for row in begun if self._to_ticks(row.end) > self.now]
        if len(running) > 1:
            first, second = running[:2]
            raise self._error(
                f"'{first.machine}' runs both job '{first.job}' and '{second.job}' at {self.when(self.now)}",
                "Correct the times of one of them.",
            )
        if state and begun:
            self._update_last_job(state, (running or begun)[-1])
        for position, row in enumerate(rows):
            op = self._match_operation(state, row)
            if position < len(begun):
                row = self._mark_running(state, op, row) if row in running else row
                self.begun += [row] * (row.job in self.instance.job_index)
            elif op:
                self._queue(state, op, row, is_next=position == len(begun))

    def _match_operation(self, state: MachineState | None, row: Operation) -> ReplannedOperation | None:
        """Copy a planned row's times and machine to today's operation, and return that, if there is one."""
        if op := self.operations.get((row.job, row.stage)):
            op.planned, op.start, op.end = row, self._to_ticks(row.start), self._to_ticks(row.end)
            op.status = Status.PAST if op.start < self.now else Status.FREE
            if state and self.instance.stages[state.stage].times.item(op.job, state.machine) != BARRED:
                op.machine = state.machine
            if state and op.has_begun:
                state.last_begun = op
        return op

    def _update_last_job(self, state: MachineState, row: Operation) -> None:
        if state.last_job is None or self._to_ticks(row.start) >= self._recorded_now:
            job = self.instance.job_index.get(row.job)
            family = self.earlier.families.get(row.job) if job is None else self.instance.jobs[job].family
            state.last_job, state.family = row.job, family or row.job

    def _setup_from_tables(self, state: MachineState, before: Operation | None, row: Operation) -> Number:
        instance, known = self.instance, self.instance.job_index
        if row.job not in known:
            return 0
        last = known.get(before.job) if before else None
        setup = instance.setup_time(instance.stages[state.stage], state.machine, last, known[row.job])
        return instance.time(setup)

    def _queue(
        self, state: MachineState | None, op: ReplannedOperation, row: Operation, is_next: bool
    ) -> None:
        """Queue an operation on its planned machine, frozen if within the freeze or its setup has begun."""
        if state is None or op.machine is None:
            if op.start < self.frozen_until:
                why = f"{row.machine} can't take it any more"
                self.notes.append(f"{row.job} is not frozen in {row.stage}: {why}.")
            return
        state.queue.append(op)
        if op.start < self.frozen_until:
            op.status = Status.FROZEN
        if is_next and state.free_from == self.now and (begin := self._setup_begin(state, row)) < self.now:
            op.status, state.free_from = Status.FROZEN, begin

    def _setup_begin(self, state: MachineState, row: Operation) -> int:
        """Return when an operation's setup begins, just before it. Downtime over its start is ignored."""
        start, setup = self._to_ticks(row.start), self._to_ticks(row.setup)
        working = self.instance.working_times[state.stage][state.machine]
        is_open = working and (row.start == row.end or working.shift_at(start)[0] <= start)
        if working and is_open and working.work_between(0, start) >= setup:
            return working.before_work(0, start, setup)
        return max(0, start - setup)

    def _mark_running(
        self, state: MachineState | None, op: ReplannedOperation | None, row: Operation
    ) -> Operation:
        """Mark an operation as running, and return it with the end that today's times and downtime give."""
        instance, is_running = self.instance, f"is running job '{row.job}' at {self.when(self.now)}"
        if row.job not in instance.job_index:
            if state:
                state.free_from = self._to_ticks(row.end)
                until = self.when(state.free_from)
                self.notes.append(f"{row.job} has left the shop, but runs on {row.machine} until {until}.")
            return row
        if state is None or op is None or op.machine is None:
            why = "today it can't take that job" if state else "today's shop has no such machine there"
            raise self._error(
                f"machine '{row.machine}' of stage '{row.stage}' {is_running}, but {why}",
                "Keep the machine as it was and give it downtime, or correct that row in the schedule.",
            )
        stage, working = instance.stages[state.stage], instance.working_times[state.stage][state.machine]
        length = stage.times.item(op.job, state.machine)
        end = working.after_work(op.start, length) if working else op.start + length
        if end >= FOREVER:
            raise self._error(
                f"machine '{row.machine}' {is_running}, but has too few shifts left",
                "Give the machine working time, or correct that row in the schedule.",
            )
        if end <= self.now:
            end = op.end
            overrun = f"{row.job} takes longer on {row.machine} than its routing says"
            self.notes.append(f"{overrun}: its end is kept.")
        elif end > op.start + length and (not stage.pausable or end > op.end):
            but = "" if stage.pausable else f", though {row.stage} is not pausable"
            paused = f"Downtime pauses {row.job} on {row.machine}{but}"
            self.notes.append(f"{paused}: it ends at {self.when(end)}.")
        elif end != op.end:
            ends = f"{self.when(end)}, not {self.when(op.end)}"
            self.notes.append(f"By today's times, {row.job} ends on {row.machine} at {ends}.")
        op.status, op.end, state.free_from = Status.RUNNING, end, end
        return row._replace(end=instance.time(end))

    def _check_routes(self) -> None:
        """Raise an InputError if a job has begun an operation before its previous one is done."""
        for (job, stage), op in self.operations.items():
            if op.has_begun and (ahead := op.previous) and ahead.status is not Status.PAST:
                progress = "done" if op.status is Status.PAST else "running"
                lags = {Status.RUNNING: "is still running", Status.NEW: "is not in the plan"}
                lag = lags.get(ahead.status, "has not begun")
                raise self._error(
                    f"job '{job}' is {progress} in stage '{stage}' at {self.when(self.now)}, but its "
                    f"operation ahead of that, in stage '{self.key(ahead)[1]}', {lag}",
                    "Put the times at which both really ran into the schedule, or correct --now.",
                )
