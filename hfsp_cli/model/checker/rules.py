"""The checks of every rule of a schedule. Times count in millionths, as edited plans may be finer."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from hfsp_cli.model.checker.calendar import NEVER, PlainCalendar
from hfsp_cli.model.instance import BARRED, UNLIMITED, Instance, Stage
from hfsp_cli.model.limits import MAX_DECIMALS
from hfsp_cli.model.metrics import Metrics, metric_ticks, metrics_of
from hfsp_cli.model.replanning import MachineRecord, Replanning
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import Number, exact_ticks, from_ticks

_ALWAYS = PlainCalendar(None, (), 1)


@dataclass
class _CheckedOperation:
    """An operation of the schedule, with the times that the checker works out for it."""

    row: Operation
    job: int
    start: int
    end: int
    has_begun: bool  # before the replanning
    hours: PlainCalendar = _ALWAYS  # its machine's
    setup: int = 0
    setup_begins: int = 0  # at the latest
    taken: int = 0
    vacated: int = 0  # when the job leaves the machine

    def __str__(self) -> str:
        return f"job {self.row.job} on machine {self.row.machine} ({self.row.stage})"


_Route = list[tuple[Stage, _CheckedOperation]]


@dataclass
class _Machine:
    stage: Stage
    number: int
    hours: PlainCalendar
    ops: list[_CheckedOperation]  # in running order
    state: MachineRecord | None


class ScheduleChecker:
    def __init__(self, instance: Instance, stated_setups: bool, replanning: Replanning | None) -> None:
        self.instance, self.stated_setups, self.replanning = instance, stated_setups, replanning
        self.scale: int = 10 ** (MAX_DECIMALS - instance.decimals)
        self.now = _to_millionths(replanning.now) if replanning else -NEVER
        self.waived = set(replanning.waived if replanning else ())
        self.ops: dict[tuple[str, str], list[_CheckedOperation]] = defaultdict(list)

    def faults(self, operations: Iterable[Operation]) -> Iterator[str]:
        """Yield a message for each rule that the operations break."""
        yield from self._sort_onto_machines(operations)
        routes: list[_Route] = [[] for _ in self.instance.jobs]
        for stage in self.instance.stages:
            yield from self._check_stage_visits(stage, routes)
        machines = list(self._machines())
        for machine in machines:
            yield from self._check_operations(machine)
        for route in routes:
            yield from self._check_route(route)
        for machine in machines:
            yield from self._check_overlaps(machine)

    def metrics(self) -> Metrics:
        """Compute the metrics of the operations that `faults` has gone through."""
        ops = [op for sequence in self.ops.values() for op in sequence]
        ends = [0] * len(self.instance.jobs)
        for op in ops:
            ends[op.job] = max(ends[op.job], op.end)
        changes = self._count_changes()
        ticks = metric_ticks(self.instance, sum(op.setup for op in ops), ends, self.scale, changes)
        metrics = metrics_of(self.instance, ticks, MAX_DECIMALS - self.instance.decimals)
        if self.replanning:
            return metrics._replace(changes=len(self.replanning.moved(op.row for op in ops)))
        return metrics

    def _count_changes(self) -> int:
        if not (earlier := self.instance.carryover and self.instance.carryover.earlier):
            return 0
        names = ((stage.name, machine) for stage in self.instance.stages for machine in stage.machines)
        changes, index = 0, self.instance.network.index
        for machine, name in enumerate(names):
            ops = [number for op in self.ops[name] if earlier.machine[number := index[op.row.key]] >= 0]
            for before, op in pairwise([-1, *ops]):
                changes += (machine, before) != (earlier.machine[op], earlier.before[op])
        return changes

    def _sort_onto_machines(self, operations: Iterable[Operation]) -> Iterator[str]:
        """Sort the operations onto their machines, and yield a fault for each bad name or time."""
        machines = {stage.name: set(stage.machines) for stage in self.instance.stages}
        for row in operations:
            start, end = exact_ticks(row.start, MAX_DECIMALS), exact_ticks(row.end, MAX_DECIMALS)
            is_past = start < self.now and end <= self.now
            if row.job not in self.instance.job_index:
                yield f"the instance has no job '{row.job}'"
            elif row.stage not in machines and not is_past:
                yield f"the instance has no stage '{row.stage}' (job {row.job})"
            elif not is_past and row.machine not in machines[row.stage]:
                yield f"stage {row.stage} has no machine '{row.machine}' (job {row.job})"
            elif not all(-NEVER < 2 * time < NEVER for time in (start, end)):
                yield f"job {row.job} has a time in stage {row.stage} that is too large to check"
            else:
                job = self.instance.job_index[row.job]
                op = _CheckedOperation(row, job, round(start), round(end), start < self.now)
                if not (isinstance(start, int) and isinstance(end, int)):
                    yield f"{op} has a time with more than {MAX_DECIMALS} decimals"
                op.setup, op.vacated = _to_millionths(row.setup) if op.has_begun else 0, op.end
                self.ops[row.stage, row.machine].append(op)
        for sequence in self.ops.values():
            sequence.sort(key=lambda op: (op.start, op.end))

    def _check_stage_visits(self, stage: Stage, routes: list[_Route]) -> Iterator[str]:
        """Yield a fault for each job that is missing from the stage or repeated, and extend `routes`."""
        by_job: dict[int, list[_CheckedOperation]] = defaultdict(list)
        for (name, _), sequence in self.ops.items():
            for op in sequence if name == stage.name else ():
                by_job[op.job].append(op)
        for number, (job, visits) in enumerate(zip(self.instance.jobs, stage.visits.tolist(), strict=True)):
            if visits and not by_job[number]:
                yield f"job {job.name} is missing from stage {stage.name}"
            elif len(by_job[number]) > 1:
                yield f"job {job.name} appears {len(by_job[number])} times in stage {stage.name}"
            if visits and by_job[number]:
                routes[number].append((stage, by_job[number][0]))

    def _machines(self) -> Iterator[_Machine]:
        """Yield each machine with its operations, except past ones: those are facts, and keep no rule."""
        states = {state[:2]: state for state in self.replanning.machines} if self.replanning else {}
        hours_of = cache(PlainCalendar)
        for stage in self.instance.stages:
            for number, name in enumerate(stage.machines):
                calendar = stage.calendars[number] if stage.calendars else None
                hours = hours_of(calendar, stage.downtime[number] if stage.downtime else (), self.scale)
                ops = [op for op in self.ops[stage.name, name] if op.end > self.now or not op.has_begun]
                yield _Machine(stage, number, hours, ops, states.get((stage.name, name)))

    def _check_operations(self, machine: _Machine) -> Iterator[str]:
        """Yield the faults of eligibility, length and setup on a machine, and note when jobs are taken."""
        stage, before = machine.stage, None
        for op in machine.ops:
            row, time = op.row, stage.times.item(op.job, machine.number)
            if not stage.visits[op.job]:
                yield f"job {row.job} skips stage {row.stage}, but is planned there"
            elif time == BARRED:
                yield f"machine {row.machine} of stage {row.stage} can't take job {row.job}"
            elif fault := self._length_fault(machine, op, time * self.scale):
                yield fault
            if not op.has_begun:
                setup = self._required_setup(machine, before, op.job)
                if self.stated_setups and row.setup != self.instance.time(setup):
                    yield f"{op} is given a setup of {row.setup}, but needs {self.instance.time(setup)}"
                op.setup, op.hours = setup * self.scale, machine.hours
                op.setup_begins = machine.hours.latest_begin(op.start, op.setup)
                op.taken = op.setup_begins if self.instance.setup_mode == "on_arrival" else op.start
            before = op.job

    def _required_setup(self, machine: _Machine, before: int | None, job: int) -> int:
        instance, stage, state = self.instance, machine.stage, machine.state
        if before is None and state and state.last_job in instance.job_index:
            before = instance.job_index[state.last_job]
        elif before is None and state and state.family is not None:
            return _setup_after_family(instance, stage, machine.number, state.family, job)
        return instance.setup_time(stage, machine.number, before, job)

    def _length_fault(self, machine: _Machine, op: _CheckedOperation, time: int) -> str | None:
        """Return the fault, if an operation's start and end do not fit its processing time and calendar."""
        row, end = op.row, machine.hours.earliest_end(op.start, time)
        if op.has_begun and end <= self.now:
            return None  # it takes longer than the routing says
        if time and not op.has_begun and not machine.hours.works_at(op.start):
            return f"{op} starts at {row.start}, when the machine is closed"
        if end >= NEVER:
            return f"{op} starts at {row.start}, but the machine closes for good before it is done"
        is_paused = end - op.start > time
        if is_paused and not (machine.stage.pausable or op.has_begun):
            return f"{op} starts at {row.start} and runs into closed time, but the stage is not pausable"
        if op.end != end:
            pauses = f" of working time, which with the closed time ends at {_shown(end)}" * is_paused
            return f"{op} runs from {row.start} to {row.end}, but takes {_shown(time)}{pauses}"
        return None

    def _check_route(self, route: _Route) -> Iterator[str]:
        """Yield a job's faults of release, transport and max_wait, and note how long it blocks machines."""
        for _, first in route[:1]:
            release = self.instance.jobs[first.job].release * self.scale
            if not first.has_begun and first.taken < release:
                yield _too_early_fault(first, release, f"its release at {_shown(release)}")
        for (stage, left), (_, op) in pairwise(route):
            if op.has_begun:
                continue
            transport = 0 if stage.transport is None else stage.transport.item(op.job) * self.scale
            max_wait = UNLIMITED if stage.max_wait is None else stage.max_wait.item(op.job)
            arrival = left.end + transport
            is_waived = left.has_begun and (op.row.job, stage.name) in self.waived
            if op.taken < arrival:
                event = f"it leaves stage {stage.name} at {left.row.end}"
                if transport and op.start >= left.end:
                    event = f"its transport of {_shown(transport)} from stage {stage.name} ends at "
                    event += str(_shown(arrival))
                suffix = ", after its transport" if transport and op.start >= arrival else ""
                yield _too_early_fault(op, arrival, event) + suffix
            elif max_wait != UNLIMITED and op.taken - arrival > max_wait * self.scale and not is_waived:
                yield (
                    f"{op} is taken at {_shown(op.taken)} after a wait of {_shown(op.taken - arrival)}"
                    f", but its max_wait on leaving stage {stage.name} is {self.instance.time(max_wait)}"
                )
            if stage.blocking:
                left.vacated = max(left.end, op.taken - transport)

    def _check_overlaps(self, machine: _Machine) -> Iterator[str]:
        """Yield a fault for each operation or setup that begins before its machine is free."""
        stage, state = machine.stage, machine.state
        opening = _to_millionths(state.free_from) if state else max(0, self.now)
        opening = max(opening, self.instance.first_free(stage, machine.number) * self.scale)
        begun = [op for op in self.ops[stage.name, stage.machines[machine.number]] if op.has_begun]
        before = begun[-1] if begun else None
        for op in machine.ops:
            if op.has_begun:
                continue
            free = max(opening, before.vacated) if before else opening
            is_blocked = before and before.vacated > max(before.end, opening, op.setup_begins)
            starts = f"{op} starts at {op.row.start}"
            if before and op.start < before.end:
                yield f"{starts}, while job {before.row.job} runs there until {before.row.end}"
            elif before and is_blocked:
                needs = f" and needs a setup of {_shown(op.setup)} first" * bool(op.setup)
                yield f"{starts}{needs}, but job {before.row.job} is blocking it until {_shown(free)}"
            elif op.setup_begins < free and op.setup:
                yield _no_setup_room_fault(op, free)
            elif 0 <= op.start < free:
                yield f"{starts}, before the machine is free at {_shown(free)}"
            before = op


def _too_early_fault(op: _CheckedOperation, arrival: int, event: str) -> str:
    if op.start < arrival:
        return f"{op} starts at {op.row.start}, before {event}"
    return _no_setup_room_fault(op, arrival)


def _no_setup_room_fault(op: _CheckedOperation, begin: int) -> str:
    end = op.hours.earliest_end(begin, op.setup)
    when = "in the working time left" if end >= NEVER else f"before {_shown(end)}"
    return f"{op} starts at {op.row.start}, but its setup of {_shown(op.setup)} can't be done {when}"


def _setup_after_family(instance: Instance, stage: Stage, machine: int, family: str, job: int) -> int:
    """Return the setup for `job` after a job of `family` that has left the shop."""
    # Where the stage's table lacks that family, the machine counts as unused.
    is_listed = stage.setups is None or (stage.setups.by_family and family in instance.families)
    setup = 0
    if not is_listed and stage.initial_setups is not None:
        setup = stage.initial_setups.item(job)
    elif is_listed and stage.setups:
        table = stage.setups.tables[machine % len(stage.setups.tables)]
        setup = table.item(instance.families.index(family), instance.family_index[job])
    if stage.setup_times is not None and family != instance.families[instance.family_index[job]]:
        setup += stage.setup_times.item(job, machine)
    return setup


def _to_millionths(time: Number) -> int:
    return round(exact_ticks(time, MAX_DECIMALS))


def _shown(millionths: int) -> Number:
    """Convert millionths to the user's unit, for a message."""
    return from_ticks(millionths, MAX_DECIMALS)
