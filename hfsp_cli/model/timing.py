"""When an operation may start. `kernels/timing.py` is the compiled twin; all times are ticks."""

from collections.abc import Sequence
from typing import NamedTuple

from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import UNLIMITED, Instance


class Timing(NamedTuple):
    taken: int  # when the job's wait ends: at `start`, or as its setup begins if that needs the job
    start: int
    end: int


class TimedOperation(NamedTuple):
    """A job's call at a machine that is `free` from then on, and needs this `setup`."""

    stage: int
    machine: int
    free: int
    setup: int


def time_operation(
    instance: Instance, job: int, visit: TimedOperation, ready: int, least_end: int = 0
) -> Timing:
    """As early as the machine allows a job that arrives at `ready`, but ending no sooner than `least_end`."""
    number, machine, free, setup = visit
    stage, working = instance.stages[number], instance.working_times[number][machine]
    length, on_arrival = stage.times.item(job, machine), instance.setup_mode == "on_arrival"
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
    taken = taken_at(instance, visit, begin, start) if start < FOREVER else start
    return Timing(taken, start, working.after_work(start, length))


def taken_at(instance: Instance, visit: TimedOperation, begin: int, start: int) -> int:
    """When a job that starts then is taken; `begin` is any moment early enough for its setup."""
    if instance.setup_mode != "on_arrival":
        return start
    working = instance.working_times[visit.stage][visit.machine]
    return start - visit.setup if working is None else working.before_work(begin, start, visit.setup)


def time_route(instance: Instance, job: int, visits: Sequence[TimedOperation]) -> list[Timing] | None:
    """A job's operations, each as early as its limits on waiting allow. None if no time ever suits."""
    least_ends, give_up = [0] * len(visits), 0
    while True:
        timings: list[Timing] = []
        ready = instance.jobs[job].release
        for visit, least_end in zip(visits, least_ends, strict=True):
            timings.append(time_operation(instance, job, visit, ready, least_end))
            ready = timings[-1].end + instance.transports.item(visit.stage, job)
        give_up = give_up or max(ready, instance.regular_from) + instance.longest_passage
        if ready >= FOREVER or ready > give_up:
            return None
        is_settled = True
        for place in reversed(range(len(visits) - 1)):
            visit, timing = visits[place], timings[place]
            leaves = timings[place + 1].taken - instance.transports.item(visit.stage, job)
            max_wait = instance.max_waits.item(visit.stage, job)
            if max_wait != UNLIMITED and leaves - timing.end > max_wait:
                least_ends[place] = leaves - max_wait
                timings[place] = time_operation(instance, job, visit, timing.taken, least_ends[place])
                is_settled &= timings[place].end <= leaves  # else a break has pushed it too far
        if is_settled:
            return timings


def vacated(
    instance: Instance, job: int, visits: Sequence[TimedOperation], timings: Sequence[Timing]
) -> list[int]:
    """When the job leaves each machine of its route to the next one's setup."""
    moments = [timing.end for timing in timings]
    for place, (visit, following) in enumerate(zip(visits, timings[1:], strict=False)):
        if instance.stages[visit.stage].blocking:
            moments[place] = following.taken - instance.transports.item(visit.stage, job)
    return moments
