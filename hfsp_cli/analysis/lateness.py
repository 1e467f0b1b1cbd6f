"""Which jobs are late, and why: one is late even alone, or it waited somewhere. All times are ticks."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from hfsp_cli.analysis.alone import EmptyPlant
from hfsp_cli.analysis.timeline import Route, Timeline, TimelineOperation, in_ticks
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.model.timing import AssignedOperation, time_operation


class Wait(NamedTuple):
    """The time from a job's arrival at a machine to its end there that is not its processing, by cause."""

    busy: int  # the machine works on another job, or is blocked by one
    closed: int  # also the rest of a shift that is too short for work that may not pause
    setup: int
    kept_free: int  # for a job that goes first, and has not come yet
    held_back: int  # so that it keeps a later limit on waiting, or a frozen start


class LateEvenAlone(NamedTuple):
    earliest_end: int
    was_overdue: bool  # before the plan began


def late_jobs(instance: Instance, result: Result) -> dict[int, int]:
    """Return the tardiness of each late job by the job's index, the greatest first."""
    ends = {op.job: op.end for op in sorted(result.operations, key=lambda op: op.end)}
    lateness = (
        (index, in_ticks(instance, ends[job.name]) - job.due)
        for index, job in enumerate(instance.jobs)
        if job.due is not None
    )
    return dict(sorted((pair for pair in lateness if pair[1] > 0), key=lambda pair: -pair[1]))


def cause_of_lateness(plant: EmptyPlant, route: Route) -> LateEvenAlone | tuple[Timeline, Wait] | None:
    """Return why a job is late: it would be so even alone, or else its longest wait, with the machine.

    A job that was done before replanning gives None.
    """
    last, since = route[-1], plant.now or 0
    if plant.now is not None and last.end <= plant.now:
        return None
    due = plant.instance.jobs[last.job].due or 0
    # Following another job can spare a setup, so the plan itself may be quicker than being alone.
    earliest = min(plant.earliest_end(last.job, route), last.end)
    if earliest > due:
        return LateEvenAlone(earliest, due < since)
    return max(waits_of(plant.instance, route, since), key=lambda pair: sum(pair[1]))


def waits_of(instance: Instance, route: Route, since: int = 0) -> Iterator[tuple[Timeline, Wait]]:
    """Yield each machine of a job's route with the job's wait there, counted from `since` on."""
    arrival = instance.jobs[route[0].job].release
    for op in route:
        stage = op.timeline.stage_index
        if op.end >= since and stage is not None:
            yield op.timeline, _wait_by_cause(instance, stage, op, max(arrival, since))
        arrival = op.end + (0 if stage is None else instance.transports.item(stage, op.job))


def _wait_by_cause(instance: Instance, stage: int, op: TimelineOperation, arrival: int) -> Wait:
    timeline, operations = op.timeline, op.timeline.operations
    paused = timeline.time_use(min(max(arrival, op.start), op.end), op.end).closed
    if arrival >= op.start:
        return Wait(0, paused, 0, 0, 0)
    position = operations.index(op, bisect_left(operations, op.start, key=lambda other: other.start))
    free = min(operations[position - 1].leaves, op.start) if position else 0
    use = timeline.time_use(arrival, op.start)
    kept_free = timeline.time_use(arrival, max(arrival, free)).idle
    # The machine is this job's from `free` on. If it still idles, the job fits no sooner or is held back.
    timed = AssignedOperation(stage, instance.stages[stage].machines.index(timeline.machine), free, op.setup)
    could_start = min(op.start, time_operation(instance, op.job, timed, arrival).start)
    held_back = min(use.idle - kept_free, timeline.working.work_between(could_start, op.start))
    too_short = use.idle - kept_free - held_back
    return Wait(use.work + use.blocked, use.closed + too_short + paused, use.setup, kept_free, held_back)
