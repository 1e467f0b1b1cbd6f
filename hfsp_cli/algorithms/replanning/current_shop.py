"""The shop at `now`: an earlier plan matched by name to today's jobs and machines. All times are ticks."""

import math
from collections import defaultdict
from datetime import timedelta
from functools import cached_property

from hfsp_cli.algorithms.replanning.state import MachineState, ReplannedOperation, Status
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.network import NONE
from hfsp_cli.model.replanning import EarlierPlan, MachineRecord
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.step_matching import with_steps
from hfsp_cli.model.timing import Timing
from hfsp_cli.model.units import UNIT_SECONDS, Number, exact_ticks, spell_moment, unit_of


class CurrentShop:
    def __init__(self, instance: Instance, earlier: EarlierPlan, now: Number, freeze: Number) -> None:
        self.instance, self.earlier = instance, earlier
        self.now, self.frozen_until = self._to_ticks(now), self._to_ticks(now) + self._to_ticks(freeze)
        self._recorded_now = self._to_ticks(earlier.replanning.now) if earlier.replanning else 0
        self.notes: list[str] = []
        self.begun: list[Operation] = []  # of today's jobs
        self.has_steps = "steps" in instance.rules
        self.operations = self._build_operations()  # numbered as in the network
        self.by_key = dict(zip(instance.network.keys, self.operations, strict=True))
        self.machines = [MachineState(number, self.now) for number in range(instance.machine_count)]
        self.machine_keys = [(stage.name, name) for stage in instance.stages for name in stage.machines]
        self._named = dict(zip(self.machine_keys, self.machines, strict=True))
        self.sequences = self._planned_sequences()
        self._restore_states()
        for names, rows in self.sequences.items():
            self._match_machine(self._named.get(names), rows)
        self.facts = {op: Timing(op.start, op.start, op.end) for op in self.operations if op.has_begun}
        self._check_routes()
        self.notes += [
            f"{machine} is set up for {state.family}, which today's setups do not list: "
            "its next job is set up as if it were its first."
            for (_, machine), state in self._named.items()
            if state.last_family_is_unknown(instance)
        ]

    def _to_ticks(self, time: Number) -> int:
        return math.ceil(exact_ticks(time, self.instance.decimals))

    def predecessors(self, op: ReplannedOperation) -> list[ReplannedOperation]:
        """Return the operations that it waits for: of its job, and of the jobs that it is after."""
        return [self.operations[other] for other in self.instance.network.predecessor_lists[op.number]]

    def allowed_modes(self, op: ReplannedOperation) -> list[tuple[MachineState, int]]:
        """Return each machine that can take the operation and keeps its pin, with the mode."""
        network = self.instance.network
        modes = filter(network.is_allowed.item, network.modes_of(op.number))
        return [(self.machines[network.machine.item(mode)], mode) for mode in modes]

    @cached_property
    def leading_to_pins(self) -> list[ReplannedOperation]:
        """The operations still to begin that have a pinned start or lead to one, each after its own."""
        network, found = self.instance.network, dict[ReplannedOperation, None]()
        wanted = {network.index[pin.job, pin.step] for pin in self.instance.pins if pin.start is not None}
        for number in reversed(network.order.tolist() if wanted else ()):
            if number in wanted and not self.operations[number].has_begun:
                found[self.operations[number]] = None
                wanted.update(network.predecessor_lists[number])
        return list(reversed(found))

    def note_unfrozen(self, op: ReplannedOperation, why: str) -> None:
        job, step = self.instance.network.keys[op.number]
        self.notes.append(f"{job} is not frozen in {'step ' * self._is_step(op)}{step}: {why}.")

    def _is_step(self, op: ReplannedOperation) -> bool:
        return bool(self.instance.jobs[op.job].steps)

    def when(self, ticks: int) -> str:
        """Format a moment for a message: on the clock, where the shop has one."""
        instance, unit = self.instance, unit_of(self.instance.time_unit)
        if instance.start is None or unit is None:
            return str(instance.time(ticks))
        seconds = round(instance.time(ticks) * UNIT_SECONDS[unit])
        return spell_moment(instance.start + timedelta(seconds=seconds))

    def machine_records(self) -> tuple[MachineRecord, ...]:
        return tuple(
            MachineRecord(
                *names,
                state.last_job,
                state.family,
                self.instance.time(state.first_free),
                state.last_step if self.has_steps else None,
            )
            for names, state in self._named.items()
        )

    def _error(self, problem: str, hint: str) -> InputError:
        """Return an InputError about the earlier plan's file."""
        return InputError(problem, hint, self.earlier.file)

    def _build_operations(self) -> list[ReplannedOperation]:
        network = self.instance.network
        stages = network.stage[network.machine[network.first_mode[:-1]]].tolist()
        operations = list(map(ReplannedOperation, range(len(stages)), network.job.tolist(), stages))
        for op, successor in zip(operations, network.successor.tolist(), strict=True):
            op.following = None if successor == NONE else operations[successor]
        return operations

    def _planned_sequences(self) -> dict[tuple[str, str], list[Operation]]:
        """Return the earlier plan's operations on each machine, in order of time."""
        sequences, seen = defaultdict(list), set()
        with_own_steps = {job.name for job in self.instance.jobs if job.steps}
        rows = with_steps(self.instance, self.earlier.operations)
        for row in sorted(rows, key=lambda row: (row.start, row.end)):
            is_known, is_step = row.job in self.instance.job_index, row.job in with_own_steps
            if is_known and not is_step and row.step not in (None, row.stage):
                row = row._replace(step=row.stage)
            if (key := row.key) in seen and is_known:
                where = f"step '{row.step}'" if is_step and row.step else f"stage '{row.stage}'"
                raise self._error(f"job '{row.job}' is in {where} twice", "Keep one of its rows.")
            if row.end < row.start:
                ends = f"job '{row.job}' ends on machine '{row.machine}' at {row.end}"
                raise self._error(f"{ends}, before it starts there", "Correct its start or its end.")
            seen.add(key)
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
                    state.last_step = record.last_step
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
                if row.job in self.instance.job_index:
                    self.begun.append(self._completed(state, row))
            elif op:
                self._queue(state, op, row, is_next=position == len(begun))

    def _match_operation(self, state: MachineState | None, row: Operation) -> ReplannedOperation | None:
        """Copy a planned row's times and machine to today's operation, and return that, if there is one."""
        if op := self.by_key.get(row.key):
            op.planned, op.start, op.end = row, self._to_ticks(row.start), self._to_ticks(row.end)
            op.status = Status.PAST if op.start < self.now else Status.FREE
            op.mode = self.instance.network.mode_on(op.number, state.number) if state else NONE
            if state and op.has_begun:
                state.last_begun = op
        return op

    def _completed(self, state: MachineState | None, row: Operation) -> Operation:
        """Return a fact's row with its step, and with a `setup_start` that fits its possibly edited start."""
        if row.step is None or row.setup_start != row.start - row.setup:
            begin = self.instance.time(self._setup_begin(state, row)) if row.setup else row.start
            if row.step is None or row.setup_start != begin:
                return Operation(*row, row.key[1], begin)
        return row

    def _family(self, row: Operation) -> str:
        job = self.instance.job_index.get(row.job)
        family = self.earlier.families.get(row.job) if job is None else self.instance.jobs[job].family
        return family or row.job

    def _update_last_job(self, state: MachineState, row: Operation) -> None:
        if state.last_job is None or self._to_ticks(row.start) >= self._recorded_now:
            state.last_job, state.family = row.job, self._family(row)
            state.last_step = row.key[1] if row.job in self.instance.job_index else row.step

    def _setup_from_tables(self, state: MachineState, before: Operation | None, row: Operation) -> Number:
        instance, known = self.instance, self.instance.job_index
        if row.job not in known:
            return 0
        number, machine = instance.machine_places[state.number]
        last = known.get(before.job) if before else None
        setup = instance.setup_time(instance.stages[number], machine, last, known[row.job])
        if self.has_steps and (op := self.by_key.get(row.key)):
            mode = instance.network.mode_on(op.number, state.number)
            is_set_up = before and (self._family(before), before.key[1]) == instance.step_kind(op.number)
            setup += 0 if is_set_up or mode == NONE else instance.network.step_setup.item(mode)
        return instance.time(setup)

    def _queue(
        self, state: MachineState | None, op: ReplannedOperation, row: Operation, is_next: bool
    ) -> None:
        """Queue an operation on its planned machine, frozen if within the freeze or its setup has begun."""
        if state is None or op.mode == NONE or self._is_pinned_elsewhere(op):
            if op.start < self.frozen_until:
                is_barred = op.mode == NONE
                why = f"{row.machine} can't take it any more" if is_barred else "its pin moves it"
                self.note_unfrozen(op, why)
            return
        state.queue.append(op)
        op.is_queued = True
        if op.start < self.frozen_until:
            op.status = Status.FROZEN
        if is_next and state.free_from == self.now and (begin := self._setup_begin(state, row)) < self.now:
            op.status, state.setup_began = Status.FROZEN, begin

    def _is_pinned_elsewhere(self, op: ReplannedOperation) -> bool:
        network = self.instance.network
        return bool(self.instance.pins) and (
            not network.is_allowed[op.mode] or network.pinned_start[op.number] not in (NONE, op.start)
        )

    def _setup_begin(self, state: MachineState | None, row: Operation) -> int:
        """Return when an operation's setup begins, just before it. Downtime over its start is ignored."""
        start, setup = self._to_ticks(row.start), self._to_ticks(row.setup)
        working = self.instance.working_time(state.number) if state else None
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
        if state is None or op is None or op.mode == NONE:
            why = "today it can't take that job" if state else "today's shop has no such machine there"
            raise self._error(
                f"machine '{row.machine}' of stage '{row.stage}' {is_running}, but {why}",
                "Keep the machine as it was and give it downtime, or correct that row in the schedule.",
            )
        stage = instance.stages[instance.network.stage[state.number]]
        working, length = instance.working_time(state.number), instance.network.time.item(op.mode)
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
        """Raise an InputError if an operation has begun before one that it waits for is done."""
        pairs = ((op, ahead) for op in self.facts for ahead in self.predecessors(op))
        for op, ahead in (pair for pair in pairs if pair[1].status is not Status.PAST):
            progress = "done" if op.status is Status.PAST else "running"
            lags = {Status.RUNNING: "is still running", Status.NEW: "is not in the plan"}
            job, other = (self.instance.jobs[each.job].name for each in (op, ahead))
            whose = "its operation ahead of that" if job == other else f"job '{other}', which it comes after"
            raise self._error(
                f"job '{job}' is {progress} in {self._place(op)} at {self.when(self.now)}, but "
                f"{whose}, in {self._place(ahead)}, {lags.get(ahead.status, 'has not begun')}",
                "Put the times at which both really ran into the schedule, or correct --now.",
            )

    def _place(self, op: ReplannedOperation) -> str:
        return f"{'step' if self._is_step(op) else 'stage'} '{self.instance.network.step_names[op.number]}'"
