"""Why an order is late: it can't be on time even alone, or it waited somewhere. All times are ticks."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hfsp_cli.analysis.timeline import Timeline, TimelineOperation
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.timing import TimedOperation, time_operation
from hfsp_cli.report.plan.alone import EmptyPlant
from hfsp_cli.report.plan.wording import Wording

Route = Sequence[tuple[Timeline, TimelineOperation]]


class Wait(NamedTuple):
    """The time from an order's arrival at a machine to its end there that is not its processing."""

    busy: int  # the machine works on another order, or is blocked by one
    closed: int  # also the rest of a shift that is too short for work that may not pause
    setup: int
    kept_free: int  # for an order that goes first, and has not come yet
    held_back: int  # so that it keeps a later limit on waiting, or a frozen start


_CAUSES = Wait._fields
_CAUSE_WORDS = {
    "busy": "a busy machine",
    "closed": "closed time",
    "setup": "setups",
    "kept_free": "orders ahead of it that had not arrived",
    "held_back": "a frozen start or a limit on waiting further on",
}


def waits_of(instance: Instance, route: Route, since: int = 0) -> Iterator[tuple[Timeline, Wait]]:
    """At each machine of the route, from `since` on."""
    numbers = {stage.name: number for number, stage in enumerate(instance.stages)}
    job = route[0][1].job
    arrival = instance.jobs[job].release
    for timeline, op in route:
        if op.end >= since and timeline.stage in numbers:
            yield timeline, _wait(instance, numbers[timeline.stage], timeline, op, max(arrival, since))
        arrival = op.end + (
            instance.transports.item(numbers[timeline.stage], job) if timeline.stage in numbers else 0
        )


def _wait(instance: Instance, number: int, timeline: Timeline, op: TimelineOperation, arrival: int) -> Wait:
    paused = timeline.time_use(min(max(arrival, op.start), op.end), op.end).closed
    if arrival >= op.start:
        return Wait(0, paused, 0, 0, 0)
    place = timeline.operations.index(
        op, bisect_left(timeline.operations, op.start, key=lambda other: other.start)
    )
    free = min(timeline.operations[place - 1].leaves, op.start) if place else 0
    use = timeline.time_use(arrival, op.start)
    kept_free = timeline.time_use(arrival, max(arrival, free)).idle
    # The machine is this order's from `free` on. If it still idles, the order fits no sooner or is held back.
    setup = timeline.working.work_between(op.setup_start, op.start)
    visit = TimedOperation(number, instance.stages[number].machines.index(timeline.machine), free, setup)
    could_start = min(op.start, time_operation(instance, op.job, visit, arrival).start)
    held_back = min(use.idle - kept_free, timeline.working.work_between(could_start, op.start))
    too_short = use.idle - kept_free - held_back
    return Wait(use.work + use.blocked, use.closed + too_short + paused, use.setup, kept_free, held_back)


def why_late(plant: EmptyPlant, route: Route, wording: Wording) -> str:
    instance, last = plant.instance, route[-1][1]
    due = instance.jobs[last.job].due or 0
    if plant.now is not None and last.end <= plant.now:
        return "It was already done when this plan was made."
    # Following another order can spare a setup, so the plan itself may be quicker than being alone.
    earliest = min(plant.earliest_end(last.job, route), last.end)
    if earliest > due:
        overdue = "It was overdue before the plan began. " * (due < (plant.now or 0))
        when = wording.moment(earliest)
        return f"{overdue}It can't be on time even alone in the plant: the earliest is {when}."
    timeline, wait = max(waits_of(instance, route, plant.now or 0), key=lambda pair: sum(pair[1]))
    if not any(wait):
        return "It never waited, but it runs on a slower machine than it could."
    causes = sorted((cause for cause in _CAUSES if getattr(wait, cause)), key=lambda c: -getattr(wait, c))
    where = f"It waited longest at {timeline.stage} ({timeline.machine}), {wording.duration(sum(wait))}"
    if len(causes) == 1:
        return f"{where}, for {_CAUSE_WORDS[causes[0]]}."
    parts = (f"{wording.duration(getattr(wait, cause))} for {_CAUSE_WORDS[cause]}" for cause in causes)
    return f"{where}: {', '.join(parts)}."
