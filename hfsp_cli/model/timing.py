"""When an operation may start. `kernels/core/timing.py` is the compiled twin; all times are ticks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import UNLIMITED, Instance, per_instance
from hfsp_cli.model.network import NONE


class Timing(NamedTuple):
    taken: int  # when the job's wait ends: at `start`, or as its setup begins if that needs the job
    start: int
    end: int


class AssignedOperation(NamedTuple):
    """An operation that has its machine but no times yet: when that machine is `free`, and the `setup`."""

    stage: int
    machine: int
    free: int
    setup: int
    length: int


def assign(instance: Instance, mode: int, free: int, setup: int) -> AssignedOperation:
    """Return an operation in one of the network's modes."""
    stage, machine = instance.machine_places[instance.network.machine.item(mode)]
    return AssignedOperation(stage, machine, free, setup, instance.network.time.item(mode))


def time_operation(instance: Instance, op: AssignedOperation, ready: int, least_end: int = 0) -> Timing:
    """Return the earliest timing of an operation whose job arrives at `ready`, to end from `least_end` on."""
    number, machine, free, setup, length = op
    stage, working = instance.stages[number], instance.working_times[number][machine]
    on_arrival = instance.setup_mode == "on_arrival"
    begin = max(free, ready) if on_arrival else free
    if working is None:
        start = max(begin + setup, ready, least_end - length)
        return Timing(start - setup * on_arrival, start, start + length)
    start = max(working.after_work(begin, setup), ready)
    if not (stage.pausable and length):
        start = working.first_start(max(start, least_end - length), length)
    else:
        # To end late enough, it will do to leave one tick of the work until then.
        surplus = working.work_between(start, least_end - 1) + 1 - length
        start = working.first_start(working.after_work(start, max(0, surplus)), 1)
    taken = taken_at(instance, op, begin, start) if start < FOREVER else start
    return Timing(taken, start, working.after_work(start, length))


def taken_at(instance: Instance, op: AssignedOperation, begin: int, start: int) -> int:
    """Return when a job that starts at `start` stops waiting. `begin` is early enough for its setup."""
    if instance.setup_mode != "on_arrival":
        return start
    working = instance.working_times[op.stage][op.machine]
    return start - op.setup if working is None else working.before_work(begin, start, op.setup)


def setup_start(instance: Instance, machine: int, free: int, setup: int, start: int) -> int:
    """Return the latest begin of the setup for a start at `start`. `free` is early enough."""
    working = instance.working_time(machine) if setup else None
    return start - setup if working is None else working.before_work(free, start, setup)


def pinned_end(instance: Instance, mode: int) -> int:
    """Return the end that an operation has in this mode if it starts at its pin, or 0 without such a pin."""
    start = instance.network.pinned_start.item(instance.network.operation.item(mode))
    return 0 if start == NONE else time_operation(instance, assign(instance, mode, start, 0), start).end


@per_instance
def usable_modes(instance: Instance) -> NDArray[np.bool_]:
    """Return whether each mode keeps its pin: to a machine, and to a start where some mode can."""
    network, usable = instance.network, instance.network.is_allowed.copy()
    for op in np.flatnonzero(network.pinned_start != NONE).tolist():
        start, modes = network.pinned_start.item(op), network.modes_of(op)
        fits = [
            time_operation(instance, assign(instance, mode, start, 0), start).start == start for mode in modes
        ]
        if (usable[modes] & fits).any():
            usable[modes] &= fits
    return usable


def time_route(instance: Instance, job: int, route: Sequence[AssignedOperation]) -> list[Timing] | None:
    """Return the earliest timings of a job that follows the stages, or None if none keeps its max_wait."""
    least_ends, give_up = [0] * len(route), 0
    while True:
        timings: list[Timing] = []
        ready = instance.jobs[job].release
        for op, least_end in zip(route, least_ends, strict=True):
            timings.append(time_operation(instance, op, ready, least_end))
            ready = timings[-1].end + instance.transports.item(op.stage, job)
        give_up = give_up or max(ready, instance.regular_from) + instance.longest_passage
        if ready >= FOREVER or ready > give_up:
            return None
        is_settled = True
        for step in reversed(range(len(route) - 1)):
            op, timing = route[step], timings[step]
            leaves = timings[step + 1].taken - instance.transports.item(op.stage, job)
            max_wait = instance.max_waits.item(op.stage, job)
            if max_wait != UNLIMITED and leaves - timing.end > max_wait:
                least_ends[step] = leaves - max_wait
                timings[step] = time_operation(instance, op, timing.taken, least_ends[step])
                is_settled &= timings[step].end <= leaves  # else a break has pushed it too far
        if is_settled:
            return timings


def vacate_times(
    instance: Instance, job: int, route: Sequence[AssignedOperation], timings: Sequence[Timing]
) -> list[int]:
    """Return when the job leaves each machine of its route, which with blocking may be after its end."""
    moments = [timing.end for timing in timings]
    for step, (op, following) in enumerate(zip(route, timings[1:], strict=False)):
        if instance.stages[op.stage].blocking:
            moments[step] = following.taken - instance.transports.item(op.stage, job)
    return moments
