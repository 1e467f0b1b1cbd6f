"""How soon a job could be done if it had the plant to itself. All times are ticks."""

from collections.abc import Sequence
from heapq import heappop, heappush

from hfsp_cli.algorithms.replanning.state import MachineState
from hfsp_cli.analysis.timeline import Route, in_ticks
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
            if (
                self.now is not None
                and op.start < self.now
                and (stage := op.timeline.stage_index) is not None
            ):
                ready, first = op.end + instance.transports.item(stage, job), stage + 1
        ahead = [stage for stage in range(first, len(instance.stages)) if instance.stages[stage].visits[job]]
        if not ahead:
            return route[-1].end
        ready = max(ready, self.now or 0)
        choices = [self._candidates(number, job) for number in ahead]
        # In the first stage, the machine's being free stands for the job's being ready too.
        starts = (time_operation(instance, job, candidate, ready).start for candidate in choices[0])
        choices[0] = [v._replace(free=start, setup=0) for v, start in zip(choices[0], starts, strict=True)]
        return self._earliest_end_over_routes(job, choices)

    def _candidates(self, number: int, job: int) -> list[AssignedOperation]:
        """Return the job's operation on each eligible machine of a stage, once for machines just alike."""
        instance, stage, candidates = self.instance, self.instance.stages[number], {}
        for machine, time in enumerate(stage.times[job].tolist()):
            if time == BARRED:
                continue
            place = MachineState(number, machine, self.now or 0)
            if state := self.states.get((stage.name, stage.machines[machine])):
                place.free_from = min(place.free_from, in_ticks(instance, state.free_from))
                place.last_job, place.family = state.last_job, state.family
            free, setup = place.free_from, place.setup(instance, None, job)
            likeness = time, free, setup, instance.working_times[number][machine]
            candidates[likeness] = AssignedOperation(number, machine, free, setup)
        return list(candidates.values())

    def _earliest_end_over_routes(self, job: int, choices: Sequence[Sequence[AssignedOperation]]) -> int:
        """Return the job's earliest end over its choices of machines, by a best-first search.

        Without limits on waiting, the machine that ends first is best in every stage.
        """
        instance = self.instance

        def end_without_wait_limits(ready: int, chosen: int) -> int:
            for candidates in choices[chosen:]:
                end = min(time_operation(instance, job, candidate, ready).end for candidate in candidates)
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
