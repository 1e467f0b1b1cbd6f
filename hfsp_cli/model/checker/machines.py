"""The checks on each machine: eligibility, lengths, setups, overlaps and blocking."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from hfsp_cli.model.checker.calendar import NEVER, PlainCalendar
from hfsp_cli.model.checker.operation import CheckedOperation, shown, to_millionths
from hfsp_cli.model.errors import first_few
from hfsp_cli.model.instance import BARRED, Instance, Stage
from hfsp_cli.model.replanning import MachineRecord


@dataclass
class MachineChecker:
    instance: Instance
    scale: int
    now: int
    stated_setups: bool
    stage: Stage
    place: int  # in the stage
    number: int  # in the whole shop
    hours: PlainCalendar
    ops: list[CheckedOperation]  # in running order
    state: MachineRecord | None

    def check_operations(self) -> Iterator[str]:
        """Yield the faults of eligibility, length and setup, and note when jobs are taken."""
        stage, before = self.stage, None
        for op in self.ops:
            if op.has_begun and op.end <= self.now:
                continue  # a fact, which keeps no rule
            row, time = op.row, stage.times.item(op.job, self.place)
            if op.step and self.number in op.step.machines:
                time = op.step.times[op.step.machines.index(self.number)]
            if not (op.step or stage.visits[op.job]):
                yield f"job {row.job} skips stage {row.stage}, but is planned there"
            elif time == BARRED:
                yield f"machine {row.machine} of stage {row.stage} can't take {op.name}"
            elif fault := self._length_fault(op, time * self.scale):
                yield fault
            if not op.has_begun:
                setup = self._stage_setup(before, op.job) + self._step_setup(before, op)
                if self.stated_setups and row.setup != self.instance.time(setup):
                    yield f"{op} is given a setup of {row.setup}, but needs {self.instance.time(setup)}"
                op.setup, op.hours = setup * self.scale, self.hours
                op.setup_begins = self.hours.latest_begin(op.start, op.setup)
                op.taken = op.setup_begins if self.instance.setup_mode == "on_arrival" else op.start
            before = op

    def _stage_setup(self, before: CheckedOperation | None, job: int) -> int:
        instance, state, last_job = self.instance, self.state, before.job if before else None
        if before is None and state and state.last_job in instance.job_index:
            last_job = instance.job_index[state.last_job]
        elif before is None and state and state.family is not None:
            return _setup_after_family(instance, self.stage, self.place, state.family, job)
        return instance.setup_time(self.stage, self.place, last_job, job)

    def _step_setup(self, before: CheckedOperation | None, op: CheckedOperation) -> int:
        """Return the step's own setup, unless the machine last ran that step for the same family."""
        step, carryover = op.step, self.instance.carryover
        if not (step and step.setup_times and self.number in step.machines):
            return 0
        last: tuple[str | None, str | None] | None = None
        if before:
            last = self._family(before), before.step_name
        elif self.state and self.state.family is not None:
            last = self.state.family, self.state.last_step
        elif carryover and carryover.last_steps:
            last = carryover.last_steps[self.number]
        return (
            0 if last == (self._family(op), step.name) else step.setup_times[step.machines.index(self.number)]
        )

    def _family(self, op: CheckedOperation) -> str:
        return self.instance.jobs[op.job].family or op.row.job

    def _length_fault(self, op: CheckedOperation, time: int) -> str | None:
        """Return the fault, if an operation's start and end do not fit its processing time and calendar."""
        row, end = op.row, self.hours.earliest_end(op.start, time)
        if op.has_begun and end <= self.now:
            return None  # it takes longer than the routing says
        if time and not op.has_begun and not self.hours.works_at(op.start):
            return f"{op} starts at {row.start}, when the machine is closed"
        if end >= NEVER:
            return f"{op} starts at {row.start}, but the machine closes for good before it is done"
        is_paused = end - op.start > time
        if is_paused and not (self.stage.pausable or op.has_begun):
            return f"{op} starts at {row.start} and runs into closed time, but the stage is not pausable"
        if op.end != end:
            pauses = f" of working time, which with the closed time ends at {shown(end)}" * is_paused
            return f"{op} runs from {row.start} to {row.end}, but takes {shown(time)}{pauses}"
        return None

    def check_overlaps(self) -> Iterator[str]:
        """Yield a fault for each operation or setup that begins before the machine is free."""
        opening = to_millionths(self.state.free_from) if self.state else max(0, self.now)
        opening = max(opening, self.instance.free_from[self.number] * self.scale)
        for before, op in zip([None, *self.ops], self.ops, strict=False):
            if op.has_begun:
                continue
            free = opening
            if before:  # a job that stays for its next step does not block that
                free = max(opening, before.end if before.blocks_for is op else before.vacated)
            starts = f"starts at {op.row.start}"
            if before and op.start < before.end:
                yield f"{op} {starts}, while {before.name} runs there until {before.row.end}"
            elif before and free > max(before.end, opening, op.setup_begins):
                needs = f" and needs a setup of {shown(op.setup)} first" * bool(op.setup)
                yield f"{op} {starts}{needs}, but {before.name} is blocking it until {shown(free)}"
            elif op.setup_begins < free and op.setup:
                yield op.no_setup_room_fault(free)
            elif 0 <= op.start < free:
                yield f"{op} {starts}, before the machine is free at {shown(free)}"
            elif self.stated_setups and (problem := self._setup_start_problem(op, free)):
                yield f"{op} is given a setup_start of {op.row.setup_start}, {problem}"

    def _setup_start_problem(self, op: CheckedOperation, free: int) -> str | None:
        """Return what is wrong with a stated `setup_start`, which may be earlier than it has to be."""
        if op.row.setup_start is None or (begin := to_millionths(op.row.setup_start)) == op.setup_begins:
            return None
        if begin > op.setup_begins:
            return f"too late for a setup of {shown(op.setup)} and a start at {op.row.start}"
        if begin < free:
            return f"before the machine is free at {shown(free)}"
        if begin < op.arrival and self.instance.setup_mode == "on_arrival":
            return f"before the job is there at {shown(op.arrival)}"
        return None


def check_swaps(machines: Iterable[MachineChecker]) -> Iterator[str]:
    """Yield a fault for each ring of blocked operations in which each moves on to the next one's machine."""
    blocker = {  # of each operation that comes directly after a job that must make way for it
        op: before
        for machine in machines
        for before, op in pairwise(machine.ops)
        if before.blocks_for not in (None, op) and not before.transport
    }
    seen: set[CheckedOperation] = set()
    for first in blocker.values():
        path: list[CheckedOperation] = []
        op: CheckedOperation | None = first
        while op and op not in seen:
            seen.add(op)
            path.append(op)
            op = op.blocks_for and blocker.get(op.blocks_for)
        if op and op in path:
            ring = first_few([str(each) for each in path[path.index(op) :]])
            yield f"{ring} swap machines at {shown(op.vacated)}, but with blocking none can leave first"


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
