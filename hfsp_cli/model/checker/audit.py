"""Every rule of a schedule, one method each. Times count in millionths, as edited plans may be finer."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from hfsp_cli.model.checker.roster import NEVER, Roster
from hfsp_cli.model.instance import BARRED, UNLIMITED, Instance, Stage
from hfsp_cli.model.limits import MAX_DECIMALS
from hfsp_cli.model.metrics import Metrics, metric_ticks, metrics_of
from hfsp_cli.model.replanning import MachineState, Replanning
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import Number, exact_ticks, from_ticks

_ALWAYS = Roster(None, (), 1)


@dataclass
class _Slot:
    """An operation, with what the audit works out about it."""

    written: Operation
    job: int
    start: int
    end: int
    has_begun: bool  # before the plan was made again
    roster: Roster = _ALWAYS  # its machine's
    setup: int = 0
    setup_begins: int = 0  # at the latest
    taken: int = 0
    vacated: int = 0  # when the job leaves the machine

    def __str__(self) -> str:
        return f"job {self.written.job} on machine {self.written.machine} ({self.written.stage})"


@dataclass
class _Machine:
    stage: Stage
    number: int
    roster: Roster
    slots: list[_Slot]  # in running order
    state: MachineState | None


class Audit:
    def __init__(self, instance: Instance, stated_setups: bool, replanning: Replanning | None) -> None:
        self.instance, self.stated_setups, self.replanning = instance, stated_setups, replanning
        self.scale: int = 10 ** (MAX_DECIMALS - instance.decimals)
        self.now = _millionths(replanning.now) if replanning else -NEVER
        self.waived = set(replanning.waived if replanning else ())
        self.slots: dict[tuple[str, str], list[_Slot]] = defaultdict(list)

    def faults(self, operations: Iterable[Operation]) -> Iterator[str]:
        yield from self._sort_onto_machines(operations)
        routes: list[list[tuple[Stage, _Slot]]] = [[] for _ in self.instance.jobs]
        for stage in self.instance.stages:
            yield from self._follow_stage(stage, routes)
        machines = list(self._machines())
        for machine in machines:
            yield from self._check_operations(machine)
        for route in routes:
            yield from self._check_route(route)
        for machine in machines:
            yield from self._check_turns(machine)

    def metrics(self) -> Metrics:
        slots = [slot for line in self.slots.values() for slot in line]
        ends = [0] * len(self.instance.jobs)
        for slot in slots:
            ends[slot.job] = max(ends[slot.job], slot.end)
        changes = sum(map(self._changes, self.instance.stages))
        ticks = metric_ticks(self.instance, sum(slot.setup for slot in slots), ends, self.scale, changes)
        metrics = metrics_of(self.instance, ticks, MAX_DECIMALS - self.instance.decimals)
        if self.replanning:
            return metrics._replace(changes=len(self.replanning.moved(slot.written for slot in slots)))
        return metrics

    def _changes(self, stage: Stage) -> int:
        if stage.earlier is None:
            return 0
        changes = 0
        for machine, name in enumerate(stage.machines):
            jobs = [slot.job for slot in self.slots[stage.name, name] if stage.earlier.machine[slot.job] >= 0]
            for before, job in pairwise([-1, *jobs]):
                changes += (machine, before) != (stage.earlier.machine[job], stage.earlier.before[job])
        return changes

    def _sort_onto_machines(self, operations: Iterable[Operation]) -> Iterator[str]:
        machines = {stage.name: set(stage.machines) for stage in self.instance.stages}
        for op in operations:
            start, end = exact_ticks(op.start, MAX_DECIMALS), exact_ticks(op.end, MAX_DECIMALS)
            is_past = start < self.now and end <= self.now
            if op.job not in self.instance.job_index:
                yield f"the instance has no job '{op.job}'"
            elif op.stage not in machines and not is_past:
                yield f"the instance has no stage '{op.stage}' (job {op.job})"
            elif not is_past and op.machine not in machines[op.stage]:
                yield f"stage {op.stage} has no machine '{op.machine}' (job {op.job})"
            elif not all(-NEVER < 2 * time < NEVER for time in (start, end)):
                yield f"job {op.job} has a time in stage {op.stage} that is too large to check"
            else:
                slot = _Slot(op, self.instance.job_index[op.job], round(start), round(end), start < self.now)
                if not (isinstance(start, int) and isinstance(end, int)):
                    yield f"{slot} has a time with more than {MAX_DECIMALS} decimals"
                slot.setup, slot.vacated = _millionths(op.setup) if slot.has_begun else 0, slot.end
                self.slots[op.stage, op.machine].append(slot)
        for line in self.slots.values():
            line.sort(key=lambda slot: (slot.start, slot.end))

    def _follow_stage(self, stage: Stage, routes: list[list[tuple[Stage, _Slot]]]) -> Iterator[str]:
        """Each job that needs the stage is there once."""
        calls: dict[int, list[_Slot]] = defaultdict(list)
        for (name, _), line in self.slots.items():
            for slot in line if name == stage.name else ():
                calls[slot.job].append(slot)
        for number, (job, visits) in enumerate(zip(self.instance.jobs, stage.visits.tolist(), strict=True)):
            if visits and not calls[number]:
                yield f"job {job.name} is missing from stage {stage.name}"
            elif len(calls[number]) > 1:
                yield f"job {job.name} appears {len(calls[number])} times in stage {stage.name}"
            if visits and calls[number]:
                routes[number].append((stage, calls[number][0]))

    def _machines(self) -> Iterator[_Machine]:
        """Each with its operations but those that are past, which are facts and keep no rule."""
        states = {state[:2]: state for state in self.replanning.machines} if self.replanning else {}
        roster_of = cache(Roster)
        for stage in self.instance.stages:
            for number, name in enumerate(stage.machines):
                calendar = stage.calendars[number] if stage.calendars else None
                roster = roster_of(calendar, stage.downtime[number] if stage.downtime else (), self.scale)
                slots = [s for s in self.slots[stage.name, name] if s.end > self.now or not s.has_begun]
                yield _Machine(stage, number, roster, slots, states.get((stage.name, name)))

    def _check_operations(self, machine: _Machine) -> Iterator[str]:
        """Eligibility, length and setup. This also works out when each job is taken."""
        stage, before = machine.stage, None
        for slot in machine.slots:
            op, time = slot.written, stage.times.item(slot.job, machine.number)
            if not stage.visits[slot.job]:
                yield f"job {op.job} skips stage {op.stage}, but is planned there"
            elif time == BARRED:
                yield f"machine {op.machine} of stage {op.stage} can't take job {op.job}"
            elif fault := self._wrong_length(machine, slot, time * self.scale):
                yield fault
            if not slot.has_begun:
                setup = self._setup(machine, before, slot.job)
                if self.stated_setups and op.setup != self.instance.time(setup):
                    yield f"{slot} is given a setup of {op.setup}, but needs {self.instance.time(setup)}"
                slot.setup, slot.roster = setup * self.scale, machine.roster
                slot.setup_begins = machine.roster.latest_begin(slot.start, slot.setup)
                slot.taken = slot.setup_begins if self.instance.setup_mode == "on_arrival" else slot.start
            before = slot.job

    def _setup(self, machine: _Machine, before: int | None, job: int) -> int:
        instance, stage, state = self.instance, machine.stage, machine.state
        if before is None and state and state.last_job in instance.job_index:
            before = instance.job_index[state.last_job]
        elif before is None and state and state.family is not None:
            return _setup_after_family(instance, stage, machine.number, state.family, job)
        return instance.setup_time(stage, machine.number, before, job)

    def _wrong_length(self, machine: _Machine, slot: _Slot, time: int) -> str | None:
        op, end = slot.written, machine.roster.earliest_end(slot.start, time)
        if slot.has_begun and end <= self.now:
            return None  # it takes longer than the routing says
        if time and not slot.has_begun and not machine.roster.works_at(slot.start):
            return f"{slot} starts at {op.start}, when the machine is closed"
        if end >= NEVER:
            return f"{slot} starts at {op.start}, but the machine closes for good before it is done"
        is_paused = end - slot.start > time
        if is_paused and not (machine.stage.pausable or slot.has_begun):
            return f"{slot} starts at {op.start} and runs into closed time, but the stage is not pausable"
        if slot.end != end:
            pauses = f" of working time, which with the closed time ends at {_shown(end)}" * is_paused
            return f"{slot} runs from {op.start} to {op.end}, but takes {_shown(time)}{pauses}"
        return None

    def _check_route(self, route: list[tuple[Stage, _Slot]]) -> Iterator[str]:
        """Release, transport and max_wait. This also works out how long the job blocks each machine."""
        for _, first in route[:1]:
            release = self.instance.jobs[first.job].release * self.scale
            if not first.has_begun and first.taken < release:
                yield _too_early(first, release, f"its release at {_shown(release)}")
        for (stage, left), (_, slot) in pairwise(route):
            if slot.has_begun:
                continue
            transport = 0 if stage.transport is None else stage.transport.item(slot.job) * self.scale
            max_wait = UNLIMITED if stage.max_wait is None else stage.max_wait.item(slot.job)
            arrival = left.end + transport
            is_waived = left.has_begun and (slot.written.job, stage.name) in self.waived
            if slot.taken < arrival:
                event = f"it leaves stage {stage.name} at {left.written.end}"
                if transport and slot.start >= left.end:
                    event = f"its transport of {_shown(transport)} from stage {stage.name} ends at "
                    event += str(_shown(arrival))
                suffix = ", after its transport" if transport and slot.start >= arrival else ""
                yield _too_early(slot, arrival, event) + suffix
            elif max_wait != UNLIMITED and slot.taken - arrival > max_wait * self.scale and not is_waived:
                yield (
                    f"{slot} is taken at {_shown(slot.taken)} after a wait of {_shown(slot.taken - arrival)}"
                    f", but its max_wait on leaving stage {stage.name} is {self.instance.time(max_wait)}"
                )
            if stage.blocking:
                left.vacated = max(left.end, slot.taken - transport)

    def _check_turns(self, machine: _Machine) -> Iterator[str]:
        """One job at a time, with room for each setup after the job before has left."""
        stage, state = machine.stage, machine.state
        opening = _millionths(state.free_from) if state else max(0, self.now)
        opening = max(opening, stage.first_free(machine.number) * self.scale)
        begun = [slot for slot in self.slots[stage.name, stage.machines[machine.number]] if slot.has_begun]
        before = begun[-1] if begun else None
        for slot in machine.slots:
            if slot.has_begun:
                continue
            free = max(opening, before.vacated) if before else opening
            is_blocked = before and before.vacated > max(before.end, opening, slot.setup_begins)
            starts = f"{slot} starts at {slot.written.start}"
            if before and slot.start < before.end:
                yield f"{starts}, while job {before.written.job} runs there until {before.written.end}"
            elif before and is_blocked:
                needs = f" and needs a setup of {_shown(slot.setup)} first" * bool(slot.setup)
                yield f"{starts}{needs}, but job {before.written.job} is blocking it until {_shown(free)}"
            elif slot.setup_begins < free and slot.setup:
                yield _no_room_for_setup(slot, free)
            elif 0 <= slot.start < free:
                yield f"{starts}, before the machine is free at {_shown(free)}"
            before = slot


def _too_early(slot: _Slot, arrival: int, event: str) -> str:
    if slot.start < arrival:
        return f"{slot} starts at {slot.written.start}, before {event}"
    return _no_room_for_setup(slot, arrival)


def _no_room_for_setup(slot: _Slot, begin: int) -> str:
    end = slot.roster.earliest_end(begin, slot.setup)
    when = "in the working time left" if end >= NEVER else f"before {_shown(end)}"
    return (
        f"{slot} starts at {slot.written.start}, but its setup of {_shown(slot.setup)} can't be done {when}"
    )


def _setup_after_family(instance: Instance, stage: Stage, machine: int, family: str, job: int) -> int:
    """After a job that has left the shop. Where no table knows its family, the machine counts as unused."""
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


def _millionths(time: Number) -> int:
    return round(exact_ticks(time, MAX_DECIMALS))


def _shown(millionths: int) -> Number:
    return from_ticks(millionths, MAX_DECIMALS)
