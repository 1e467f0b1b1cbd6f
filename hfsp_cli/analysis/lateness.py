"""Which jobs are late, and why: one is late even alone, or it waited somewhere. All times are ticks."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import Literal, NamedTuple

from hfsp_cli.algorithms.replanning.state import Leaving, MachineState
from hfsp_cli.analysis.timeline import Route, TimelineOperation, by_number, in_ticks, last_to_end
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import BARRED, Instance
from hfsp_cli.model.network import NONE
from hfsp_cli.model.result import Result
from hfsp_cli.model.timing import AssignedOperation, assign, time_operation, time_route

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

    def longest_path_end(self, job: int, route: Route) -> int:
        """Return a lower bound on a job's end, by its own steps, releases and pins alone."""
        instance, network, ops = self.instance, self.instance.network, by_number(self.instance, route)
        ends, arrivals = [], dict[int, int]()
        for number in network.operations_of(job):
            if self.now is not None and (op := ops[number]).start < self.now:
                options = [(op.end, Leaving.of_row(instance, number, op.source).transport)]
            else:
                ahead = (arrivals.get(other, 0) for other in network.predecessor_lists[number])
                ready = max(
                    self.now or 0, network.release.item(number), network.pinned_start.item(number), *ahead
                )
                options = [
                    (
                        time_operation(instance, assign(instance, mode, ready, 0), ready).end,
                        network.transport.item(mode),
                    )
                    for mode in filter(network.is_allowed.item, network.modes_of(number))
                ]
            ends.append(min(options)[0])
            arrivals[number] = min(map(sum, options))
        return max(ends)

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


class Waited(NamedTuple):
    """An operation's wait at its machine."""

    op: TimelineOperation
    wait: Wait
    join: TimelineOperation | None = None  # the step where its branch was the last to arrive

    @property
    def ticks(self) -> int:
        return sum(self.wait)


class Held(NamedTuple):
    """An operation's wait for what is no machine: another job, the step's release, or its pin."""

    op: TimelineOperation
    cause: Literal["job", "release", "pin"]
    ticks: int
    until: int
    job: int = NONE  # that it waited for


class LateEvenAlone(NamedTuple):
    earliest_end: int
    was_overdue: bool  # before the plan began
    is_exact: bool = True  # else `earliest_end` is a lower bound
    held: Held | None = None  # by its own release or pin


def late_jobs(instance: Instance, result: Result) -> dict[int, int]:
    """Return the tardiness of each late job by the job's index, the greatest first."""
    ends = {op.job: op.end for op in sorted(result.operations, key=lambda op: op.end)}
    jobs = enumerate(instance.jobs)
    lateness = ((n, in_ticks(instance, ends[job.name]) - job.due) for n, job in jobs if job.due is not None)
    return dict(sorted((pair for pair in lateness if pair[1] > 0), key=lambda pair: -pair[1]))


def cause_of_lateness(
    plant: EmptyPlant, routes: Sequence[Route], job: int
) -> LateEvenAlone | Waited | Held | None:
    """Return why a job is late: it would be so even alone, or else its longest wait.

    A job that was done before replanning gives None.
    """
    instance, end, since = plant.instance, last_to_end(routes[job]).end, plant.now or 0
    if plant.now is not None and end <= plant.now:
        return None
    own, waits = instance.jobs[job], waits_of(instance, routes, job, since)
    is_exact = not own.steps and all(pin.job != own.name for pin in instance.pins)
    # Following another job can spare a setup, so the plan itself may be quicker than being alone.
    earliest = min((plant.earliest_end if is_exact else plant.longest_path_end)(job, routes[job]), end)
    if earliest > (due := own.due or 0):
        held = next((each for each in waits if isinstance(each, Held) and each.cause != "job"), None)
        return LateEvenAlone(earliest, due < since, is_exact, held)
    return max(reversed(list(waits)), key=lambda each: each.ticks)


def waits_of(
    instance: Instance, routes: Sequence[Route], job: int, since: int = 0
) -> Iterator[Waited | Held]:
    """Yield the waits from `since` on along a job's critical path, from its end back. No other delays it."""
    network, ops, join = instance.network, by_number(instance, routes[job]), None
    number = max(reversed(ops), key=lambda number: ops[number].end)
    while number != NONE and (op := ops[number]).end >= since:
        own = [other for other in network.predecessor_lists[number] if other in ops]
        arrivals = [(ops[o].end + Leaving.of_row(instance, o, ops[o].source).transport, o) for o in own]
        arrival, previous = max(arrivals, default=(instance.jobs[job].release, NONE))
        arrival = max(arrival, since)
        holds = _holds(instance, routes, number, op, arrival) if op.start >= since else ()
        held = max((each for each in holds if each.ticks > 0), key=lambda each: each.ticks, default=None)
        yield Waited(op, _wait_by_cause(instance, number, op, held.until if held else arrival), join)
        if held:
            yield held
            return
        number, join = previous, op if len(own) > 1 else join


def _holds(
    instance: Instance, routes: Sequence[Route], number: int, op: TimelineOperation, arrival: int
) -> Iterator[Held]:
    """Yield what could keep an operation beyond its arrival, whatever its machine does."""
    network = instance.network
    pin, release = network.pinned_start.item(number), network.release.item(number) if op.step else NONE
    yield Held(op, "pin", pin - arrival, pin)
    yield Held(op, "release", release - arrival, release)
    for job in {network.job.item(other) for other in network.predecessor_lists[number]} - {op.job}:
        end = last_to_end(routes[job]).end
        yield Held(op, "job", end - arrival, end, job)


def _wait_by_cause(instance: Instance, number: int, op: TimelineOperation, arrival: int) -> Wait:
    timeline, operations = op.timeline, op.timeline.operations
    paused = timeline.time_use(min(max(arrival, op.start), op.end), op.end).closed
    if arrival >= op.start:
        return Wait(0, paused, 0, 0, 0)
    position = operations.index(op, bisect_left(operations, op.start, key=lambda other: other.start))
    free = min(operations[position - 1].leaves, op.start) if position else 0
    use = timeline.time_use(arrival, op.start)
    kept_free = timeline.time_use(arrival, max(arrival, free)).idle
    # The machine is this job's from `free` on. If it still idles, the job fits no sooner or is held back.
    names = instance.stages[timeline.stage_index or 0].machines
    machine = instance.stage_machines[timeline.stage].start + names.index(timeline.machine)
    timed = assign(instance, instance.network.mode_on(number, machine), free, op.setup)
    could_start = min(op.start, time_operation(instance, timed, arrival).start)
    held_back = min(use.idle - kept_free, timeline.working.work_between(could_start, op.start))
    too_short = use.idle - kept_free - held_back
    return Wait(use.work + use.blocked, use.closed + too_short + paused, use.setup, kept_free, held_back)
