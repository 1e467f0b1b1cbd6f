"""Schedules: from the sequence of jobs on each machine to timed operations."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import NoScheduleError, first_few
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.timing import AssignedOperation, Timing, time_operation, time_route, vacate_times
from hfsp_cli.model.units import Number

# sequences[stage][machine] lists job numbers in running order.
Sequences = Sequence[Sequence[Sequence[int]]]

# Waits that can't be kept push each other on without end, unless a break takes up the strain.
EXTRA_PASSES_WITH_CALENDARS = 300


class Operation(NamedTuple):
    """One job on one machine, in the user's unit. `start` and `end` are those of processing."""

    job: str
    stage: str
    machine: str
    setup: Number
    start: Number
    end: Number


class _SequencedOperation(NamedTuple):
    """An operation in a machine's sequence, after the job `before`, with no times yet."""

    stage: int
    machine: int
    before: int | None
    job: int
    setup: int


def timetable(instance: Instance, sequences: Sequences) -> tuple[Operation, ...]:
    """Time the sequences as early as possible, and return the operations by stage, machine and time.

    Raises NoScheduleError for sequences that have no schedule.
    """
    ops = [
        _SequencedOperation(number, machine, before, job, instance.setup_time(stage, machine, before, job))
        for number, (stage, stage_sequences) in enumerate(zip(instance.stages, sequences, strict=True))
        for machine, sequence in enumerate(stage_sequences)
        for before, job in zip((None, *sequence), sequence, strict=False)
    ]
    timings = (_time_by_job if instance.is_coupled else _time_by_stage)(instance, ops)
    time = instance.time if instance.decimals else int
    operations = []
    for op, (_, start, end) in zip(ops, timings, strict=True):
        stage = instance.stages[op.stage]
        names = instance.jobs[op.job].name, stage.name, stage.machines[op.machine]
        if end >= FOREVER:
            raise NoScheduleError("machine {2} ({1}) has no shift left for job {0}.".format(*names))
        operations.append(Operation(*names, time(op.setup), time(start), time(end)))
    return tuple(operations)


def _time_by_stage(instance: Instance, ops: list[_SequencedOperation]) -> Iterator[Timing]:
    """Yield the earliest timing of each operation in one pass, for shops without max_wait or blocking."""
    ready, free = [job.release for job in instance.jobs], 0
    for stage, machine, before, job, setup in ops:
        if before is None:
            free = instance.stages[stage].first_free(machine)
        timing = time_operation(instance, job, AssignedOperation(stage, machine, free, setup), ready[job])
        free, ready[job] = timing.end, timing.end + instance.transports.item(stage, job)
        yield timing


def _time_by_job(instance: Instance, ops: list[_SequencedOperation]) -> list[Timing]:
    """Return the earliest timing of each operation under max_wait or blocking, retiming until none moves."""
    routes: list[list[_SequencedOperation]] = [[] for _ in instance.jobs]
    for op in ops:
        routes[op.job].append(op)
    timings: dict[tuple[int, int], Timing] = {}
    frees: dict[tuple[int, int], int] = {}

    def machine_free_at(op: _SequencedOperation) -> int:
        first_free = instance.stages[op.stage].first_free(op.machine)
        return first_free if op.before is None else frees.get((op.stage, op.before), first_free)

    def retime_job(job: int) -> bool:
        route = [AssignedOperation(op.stage, op.machine, machine_free_at(op), op.setup) for op in routes[job]]
        if (timed := time_route(instance, job, route)) is None:
            raise _no_schedule_error(instance, [job])
        keys = [(op.stage, job) for op in route]
        earlier, later = [frees.get(key) for key in keys], vacate_times(instance, job, route, timed)
        timings.update(zip(keys, timed, strict=True))
        frees.update(zip(keys, later, strict=True))
        return earlier != later

    predecessors = [[op.before for op in route if op.before is not None] for route in routes]
    for group in _interdependent_groups(list(map(set, predecessors))):
        # A longest path leads back to an earlier job of the group at most once by each such link.
        position = {job: number for number, job in enumerate(group)}
        links = (position.get(before, -1) > position[job] for job in group for before in predecessors[job])
        rounds = 2 + sum(links) + EXTRA_PASSES_WITH_CALENDARS * ("calendars" in instance.rules)
        give_up = 0
        while (moved := [job for job in group if retime_job(job)]) and len(group) > 1:
            latest, rounds = max(frees[routes[job][-1].stage, job] for job in group), rounds - 1
            give_up = give_up or max(latest, instance.regular_from) + len(group) * instance.longest_passage
            if rounds < 0 or latest > give_up:
                raise _no_schedule_error(instance, moved)
    return [timings[op.stage, op.job] for op in ops]


def _interdependent_groups(predecessors: list[set[int]]) -> Iterator[list[int]]:
    """Yield all jobs in groups, such that no job follows one of a later group on any machine."""
    order: dict[int, int] = {}
    seen: set[int] = set()
    stack = list(reversed(range(len(predecessors))))
    while stack:
        seen.add(job := stack[-1])
        if unseen := predecessors[job] - seen:
            stack.append(min(unseen))
        else:
            order.setdefault(stack.pop(), len(order))
    group, reach = [], 0
    for job, position in order.items():
        group.append(job)
        reach = max(reach, position, *(order[other] for other in predecessors[job]))
        if reach == position:
            yield group
            group = []


def _no_schedule_error(instance: Instance, jobs: list[int]) -> NoScheduleError:
    names = first_few([instance.jobs[job].name for job in sorted(jobs)])
    if len(jobs) == 1:
        return NoScheduleError(f"on these machines, no shifts suit job {names} and its limits on waiting.")
    return NoScheduleError(
        f"in this order, jobs {names} block each other or can't keep their limits on waiting. "
        "Give them the same order on every machine."
    )
