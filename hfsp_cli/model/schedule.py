"""Schedules: from the order of the jobs on each machine to timed operations."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.timing import TimedOperation, Timing, time_operation, time_route, vacated
from hfsp_cli.model.units import Number

# sequences[stage][machine] lists job numbers in running order.
Sequences = Sequence[Sequence[Sequence[int]]]

# Waits that can't be kept push each other on without end, unless a break takes up the strain.
ROUNDS_FOR_A_BREAK = 300


class Operation(NamedTuple):
    """One job on one machine, in the user's unit. `start` and `end` are those of processing."""

    job: str
    stage: str
    machine: str
    setup: Number
    start: Number
    end: Number


class _Place(NamedTuple):
    stage: int
    machine: int
    before: int | None
    job: int
    setup: int


def timetable(instance: Instance, sequences: Sequences) -> tuple[Operation, ...]:
    """Start everything as early as the sequences allow. The operations come by stage, machine and time.

    Raises NoScheduleError for sequences that have no schedule.
    """
    places = [
        _Place(number, machine, before, job, instance.setup_time(stage, machine, before, job))
        for number, (stage, stage_sequences) in enumerate(zip(instance.stages, sequences, strict=True))
        for machine, sequence in enumerate(stage_sequences)
        for before, job in zip((None, *sequence), sequence, strict=False)
    ]
    timings = (_time_by_job if instance.is_coupled else _time_by_stage)(instance, places)
    time = instance.time if instance.decimals else int
    operations = []
    for place, (_, start, end) in zip(places, timings, strict=True):
        stage = instance.stages[place.stage]
        names = instance.jobs[place.job].name, stage.name, stage.machines[place.machine]
        if end >= FOREVER:
            raise NoScheduleError("machine {2} ({1}) has no shift left for job {0}.".format(*names))
        operations.append(Operation(*names, time(place.setup), time(start), time(end)))
    return tuple(operations)


def _time_by_stage(instance: Instance, places: list[_Place]) -> Iterator[Timing]:
    ready, free = [job.release for job in instance.jobs], 0
    for stage, machine, before, job, setup in places:
        if before is None:
            free = instance.stages[stage].first_free(machine)
        timing = time_operation(instance, job, TimedOperation(stage, machine, free, setup), ready[job])
        free, ready[job] = timing.end, timing.end + instance.transports.item(stage, job)
        yield timing


def _time_by_job(instance: Instance, places: list[_Place]) -> list[Timing]:
    """Later stages hold up earlier ones, so jobs that overtake each other are timed until none moves."""
    routes: list[list[_Place]] = [[] for _ in instance.jobs]
    for place in places:
        routes[place.job].append(place)
    timings: dict[tuple[int, int], Timing] = {}
    frees: dict[tuple[int, int], int] = {}

    def free_for(place: _Place) -> int:
        first_free = instance.stages[place.stage].first_free(place.machine)
        return first_free if place.before is None else frees.get((place.stage, place.before), first_free)

    def moves(job: int) -> bool:
        visits = [
            TimedOperation(place.stage, place.machine, free_for(place), place.setup) for place in routes[job]
        ]
        if (timed := time_route(instance, job, visits)) is None:
            raise _no_schedule(instance, [job])
        keys = [(visit.stage, job) for visit in visits]
        earlier, later = [frees.get(key) for key in keys], vacated(instance, job, visits, timed)
        timings.update(zip(keys, timed, strict=True))
        frees.update(zip(keys, later, strict=True))
        return earlier != later

    for group in _entangled([{p.before for p in route if p.before is not None} for route in routes]):
        # A longest path leads back to an earlier job of the group at most once by each such link.
        turn = {job: number for number, job in enumerate(group)}
        links = (
            turn.get(place.before, -1) > turn[job]
            for job in group
            for place in routes[job]
            if place.before is not None
        )
        rounds = 2 + sum(links) + ROUNDS_FOR_A_BREAK * ("calendars" in instance.rules)
        give_up = 0
        while (moved := [job for job in group if moves(job)]) and len(group) > 1:
            latest, rounds = max(frees[routes[job][-1].stage, job] for job in group), rounds - 1
            give_up = give_up or max(latest, instance.regular_from) + len(group) * instance.longest_passage
            if rounds < 0 or latest > give_up:
                raise _no_schedule(instance, moved)
    return [timings[place.stage, place.job] for place in places]


def _entangled(predecessors: list[set[int]]) -> Iterator[list[int]]:
    """All jobs in groups, such that no job follows one of a later group on any machine."""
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


def _no_schedule(instance: Instance, jobs: list[int]) -> NoScheduleError:
    names = ", ".join(instance.jobs[job].name for job in sorted(jobs)[:6]) + ", ..." * (len(jobs) > 6)
    if len(jobs) == 1:
        return NoScheduleError(f"on these machines, no shifts suit job {names} and its limits on waiting.")
    return NoScheduleError(
        f"in this order, jobs {names} block each other or can't keep their limits on waiting. "
        "Give them the same order on every machine."
    )
