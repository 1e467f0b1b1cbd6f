"""Schedules: from the order of work on each machine to timed operations."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Self

from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import BreachError, NoScheduleError, first_few
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.later_fields import LaterFields
from hfsp_cli.model.network import NONE
from hfsp_cli.model.precedence import depth_first_ranks, find_cycle, topological_order
from hfsp_cli.model.sequences import Lines, lines_of, modes_in
from hfsp_cli.model.sequences import Sequences as Sequences
from hfsp_cli.model.timer import Timer
from hfsp_cli.model.timing import setup_start
from hfsp_cli.model.units import Number


class _SixFields(NamedTuple):
    job: str
    stage: str
    machine: str
    setup: Number
    start: Number
    end: Number


class Operation(LaterFields, _SixFields):  # type: ignore[misc]
    """One step of a job on one machine, in the user's unit. `start` and `end` are those of processing.

    It unpacks as six values. `step` and `setup_start` are None in a schedule that was stored without them.
    """

    _later_fields = ("step", "setup_start")
    step: str | None = None
    setup_start: Number | None = None

    @property
    def key(self) -> tuple[str, str]:
        """The names of its job and step. A job that follows the stages has a step named after each."""
        return self.job, self.step or self.stage

    def _replace(self, **values: Any) -> Self:  # type: ignore[misc]
        """Return a copy with these values. A moved operation loses its `setup_start`, if not given."""
        is_moved = not values.keys().isdisjoint(("machine", "setup", "start"))
        return super()._replace(**({"setup_start": None} if is_moved else {}) | values)


@dataclass(frozen=True)
class Schedule:
    """Each machine's operations in running order, and each operation's mode and times in ticks."""

    lines: Lines
    mode: list[int]
    setup: list[int]
    setup_start: list[int]
    start: list[int]
    end: list[int]
    vacated: list[int]  # when the job leaves the machine, which with blocking may be after its end

    def operations(self, instance: Instance) -> tuple[Operation, ...]:
        """Return the operations by stage, machine and time, with names and in the user's unit."""
        time, keys = instance.time if instance.decimals else int, instance.network.keys
        machines = ((stage.name, machine) for stage in instance.stages for machine in stage.machines)
        return tuple(
            Operation(
                keys[op][0],
                *names,
                time(self.setup[op]),
                time(self.start[op]),
                time(self.end[op]),
                keys[op][1],
                time(self.setup_start[op]),
            )
            for names, line in zip(machines, self.lines, strict=True)
            for op in line
        )


def timetable(instance: Instance, plan: Sequences | Schedule) -> tuple[Operation, ...]:
    """Return a schedule's operations by stage, machine and time. Sequences are timed as early as possible.

    Raises NoScheduleError for sequences that have no schedule, and BreachError for a pin or deadline missed.
    """
    schedule = plan if isinstance(plan, Schedule) else earliest_schedule(instance, lines_of(instance, plan))
    if breaches := list(_breaches(instance, schedule)):
        raise BreachError(breaches)
    return schedule.operations(instance)


def earliest_schedule(instance: Instance, lines: Lines) -> Schedule:
    """Time the operations as early as their order allows, whether or not that keeps pins and deadlines."""
    network, timer, modes = instance.network, Timer(instance), modes_in(instance, lines).tolist()
    ops, before = range(network.num_operations), _operations_ahead(instance, lines)
    for op in timing_order(instance, lines):
        if not timer.add(op, modes[op], before[op]):
            raise _no_schedule_error(instance, timer, op)
    for op in ops if {"steps", "blocking"} <= instance.rules else ():
        if ring := timer.swapping(op):
            names = _job_names(instance, ring)
            raise NoScheduleError(
                f"in this order, jobs {names} block each other: they would have to swap places."
            )
    setups, timings = [timer.setups[op] for op in ops], [timer.timings[op] for op in ops]
    starts, ends = [timing.start for timing in timings], [timing.end for timing in timings]
    frees = [0 if ahead == NONE else ends[ahead] for ahead in before]
    machines = network.machine[modes].tolist()
    setup_starts = [
        setup_start(instance, *values) for values in zip(machines, frees, setups, starts, strict=True)
    ]
    vacated = [timer.vacated[op] for op in ops]
    for op, ahead in enumerate(before if "blocking" in instance.rules else ()):
        if ahead != NONE:  # a job that stays for its next step hands the machine to that
            vacated[ahead] = min(vacated[ahead], setup_starts[op])
    return Schedule(lines, modes, setups, setup_starts, starts, ends, vacated)


def _operations_ahead(instance: Instance, lines: Lines) -> list[int]:
    before = [NONE] * instance.network.num_operations
    for line in lines:
        for ahead, op in pairwise(line):
            before[op] = ahead
    return before


def timing_order(instance: Instance, lines: Lines) -> list[int]:
    """Return the operations, each after its predecessors in its job and on its machine."""
    pairs = zip(instance.network.predecessor_lists, _operations_ahead(instance, lines), strict=True)
    predecessors = [earlier if ahead == NONE else [*earlier, ahead] for earlier, ahead in pairs]
    jobs, jobs_ahead = instance.network.job.tolist(), [list[int]() for _ in instance.jobs]
    # Whole jobs in turn, where that can be: then a limit on waiting or blocking seldom reaches far back.
    for op, earlier in enumerate(predecessors if instance.is_coupled else ()):
        jobs_ahead[jobs[op]] += (jobs[other] for other in earlier)
    ranks = depth_first_ranks(jobs_ahead)
    if len(order := topological_order(predecessors, [ranks[job] for job in jobs])) < len(jobs):
        steps = first_few([instance.network.describe(op) for op in find_cycle(predecessors, order)])
        raise NoScheduleError(
            f"in this order, these operations wait for each other: {steps}. Move one of them."
        )
    return order


def _job_names(instance: Instance, ops: list[int]) -> str:
    return first_few([instance.jobs[job].name for job in sorted(set(instance.network.job[ops].tolist()))])


def _no_schedule_error(instance: Instance, timer: Timer, op: int) -> NoScheduleError:
    network = instance.network
    names = _job_names(instance, [network.first_operation.item(job) for job in timer.entangled])
    if len(timer.entangled) > 1:
        return NoScheduleError(
            f"in this order, jobs {names} block each other or can't keep their limits on waiting. "
            "Give them the same order on every machine."
        )
    if timer.timings[op].end >= FOREVER:
        number, machine = instance.machine_places[network.machine[timer.modes[op]]]
        stage = instance.stages[number]
        return NoScheduleError(
            f"machine {stage.machines[machine]} ({stage.name}) has no shift left for job {names}."
        )
    if "calendars" in instance.rules:
        return NoScheduleError(f"on these machines, no shifts suit job {names} and its limits on waiting.")
    return NoScheduleError(f"in this order, job {names} blocks itself or can't keep its limits on waiting.")


def _breaches(instance: Instance, schedule: Schedule) -> Iterator[str]:
    """Yield a phrase for each pin and deadline that the schedule misses."""
    network, time = instance.network, instance.time
    for op in sorted({network.index[pin.job, pin.step] for pin in instance.pins}):
        if not network.is_allowed[mode := schedule.mode[op]]:
            used, pinned = (
                network.machine_names[m] for m in (network.machine[mode], network.pinned_machine[op])
            )
            yield f"{network.describe(op)} runs on {used}, but is pinned to {pinned}"
        if (pin := network.pinned_start.item(op)) not in (NONE, start := schedule.start[op]):
            miss = f"{time(abs(start - pin))} {'after' if start > pin else 'before'}"
            yield f"{network.describe(op)} starts at {time(start)}, {miss} its pin at {time(pin)}"
    for number, job in enumerate(instance.jobs):
        if job.deadline is not None:
            end = max(schedule.end[op] for op in network.operations_of(number))
            if end > job.deadline:
                late = f"{time(end - job.deadline)} after its deadline of {time(job.deadline)}"
                yield f"job '{job.name}' ends at {time(end)}, {late}"
