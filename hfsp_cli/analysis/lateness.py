"""Which jobs are late, and why: one is late even alone, or it waited somewhere. All times are ticks."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from hfsp_cli.algorithms.replanning.state import MachineState
from hfsp_cli.analysis.timeline import Route, Timeline, TimelineOperation, in_ticks
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import BARRED, Instance
from hfsp_cli.model.result import Result
from hfsp_cli.model.timing import AssignedOperation, time_operation, time_route

MOST_ROUTES_SEARCHED = 2000  # for a job with limits on waiting


class EmptyPlant:
    """The machines at time 0, or after replanning at `now`, with no other job on them."""

    def __init__(self, instance: Instance, result: Result) -> None:
        self.instance = instance
        self.now = None if result.now is None else in_ticks(instance, result.now)
        states = result.replanning.machines if result.replanning else ()
        self.states = {(state.stage, state.machine): state for state in states}

    def earliest_end(self, job: int, route: Route) -> int:
        """Return the earliest end of a job alone in the plant. What its `route` began by `now` stays."""
        instance, ready, first = self.instance, self.instance.jobs[job].release, 0
        for op in route:
            stage = op.timeline.stage_index
            if self.now is not None and op.start < self.now and stage is not None:
                ready, first = op.end + instance.transports.item(stage, job), stage + 1
        ahead = [stage for stage in range(first, len(instance.stages)) if instance.stages[stage].visits[job]]
        if not ahead:
            return route[-1].end
        ready = max(ready, self.now or 0)
        choices = [self._candidates(number, job) for number in ahead]
        # In the first stage, the machine's being free stands for the job's being ready too.
        starts = (time_operation(instance, candidate, ready).start for candidate in choices[0])
        choices[0] = [v._replace(free=start, setup=0) for v, start in zip(choices[0], starts, strict=True)]
        return self._earliest_end_over_routes(job, choices)

    def _candidates(self, number: int, job: int) -> list[AssignedOperation]:
        """Return the job's operation on each eligible machine of a stage, once for machines just alike."""
        instance, stage, candidates = self.instance, self.instance.stages[number], {}
        for machine, time in enumerate(stage.times[job].tolist()):
            if time == BARRED:
                continue
            place = MachineState(instance.stage_machines[stage.name].start + machine, self.now or 0)
            if state := self.states.get((stage.name, stage.machines[machine])):
                place.free_from = min(place.free_from, in_ticks(instance, state.free_from))
                place.last_job, place.family = state.last_job, state.family
            free, setup = place.free_from, place.stage_setup(instance, None, job)
            likeness = time, free, setup, instance.working_times[number][machine]
            candidates[likeness] = AssignedOperation(number, machine, free, setup, time)
        return list(candidates.values())

    def _earliest_end_over_routes(self, job: int, choices: Sequence[Sequence[AssignedOperation]]) -> int:
        """Return the job's earliest end over its choices of machines, by a best-first search.

        Without limits on waiting, the machine that ends first is best in every stage.
        """
        instance = self.instance

        def end_without_wait_limits(ready: int, chosen: int) -> int:
            for candidates in choices[chosen:]:
                end = min(time_operation(instance, candidate, ready).end for candidate in candidates)
                ready = end + instance.transports.item(candidates[0].stage, job)
            return ready

        bound = end_without_wait_limits(0, 0)
        queue: list[tuple[int, int, tuple[AssignedOperation, ...]]] = [(bound, 0, ())]
        for _ in range(MOST_ROUTES_SEARCHED if "max_wait" in instance.rules else 0):
            if not queue:
                return FOREVER
            bound, _, route = heappop(queue)
            if len(route) == len(choices):
                break
            for longer in ((*route, candidate) for candidate in choices[len(route)]):
                if timings := time_route(instance, job, longer):
                    ready = timings[-1].end + instance.transports.item(longer[-1].stage, job)
                    heappush(queue, (end_without_wait_limits(ready, len(longer)), -len(longer), longer))
        return bound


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
    jobs = enumerate(instance.jobs)
    lateness = ((n, in_ticks(instance, ends[job.name]) - job.due) for n, job in jobs if job.due is not None)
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
    machine = instance.stages[stage].machines.index(timeline.machine)
    timed = AssignedOperation(
        stage, machine, free, op.setup, instance.stages[stage].times.item(op.job, machine)
    )
    could_start = min(op.start, time_operation(instance, timed, arrival).start)
    held_back = min(use.idle - kept_free, timeline.working.work_between(could_start, op.start))
    too_short = use.idle - kept_free - held_back
    return Wait(use.work + use.blocked, use.closed + too_short + paused, use.setup, kept_free, held_back)
