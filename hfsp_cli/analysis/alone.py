"""How soon an order could be done if it had the plant to itself. All times are ticks."""

from collections.abc import Sequence
from heapq import heappop, heappush

from hfsp_cli.algorithms.replanning.bookings import Workplace
from hfsp_cli.analysis.timeline import Route, in_ticks
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import BARRED, Instance
from hfsp_cli.model.result import Result
from hfsp_cli.model.timing import TimedOperation, time_operation, time_route

MOST_ROUTES = 2000  # that are looked at for an order with limits on waiting


class EmptyPlant:
    """The machines at time 0, or in a plan made again at `now`, with no other order on them."""

    def __init__(self, instance: Instance, result: Result) -> None:
        self.instance = instance
        self.now = None if result.now is None else in_ticks(instance, result.now)
        states = result.replanning.machines if result.replanning else ()
        self.states = {(state.stage, state.machine): state for state in states}

    def earliest_end(self, job: int, route: Route) -> int:
        """What the job has begun by `now` stays as it is in its `route`."""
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
        choices = [self._visits(number, job) for number in ahead]
        # In the first stage, the machine's being free stands for the job's being ready too.
        starts = (time_operation(instance, job, visit, ready).start for visit in choices[0])
        choices[0] = [v._replace(free=start, setup=0) for v, start in zip(choices[0], starts, strict=True)]
        return self._best_route(job, choices)

    def _visits(self, number: int, job: int) -> list[TimedOperation]:
        """One for each eligible machine of the stage, but for those that are just like another."""
        instance, stage, visits = self.instance, self.instance.stages[number], {}
        for machine, time in enumerate(stage.times[job].tolist()):
            if time == BARRED:
                continue
            place = Workplace(number, machine, self.now or 0)
            if state := self.states.get((stage.name, stage.machines[machine])):
                place.free_from = min(place.free_from, in_ticks(instance, state.free_from))
                place.last_job, place.family = state.last_job, state.family
            free, setup = place.free_from, place.setup(instance, None, job)
            likeness = time, free, setup, instance.working_times[number][machine]
            visits[likeness] = TimedOperation(number, machine, free, setup)
        return list(visits.values())

    def _best_route(self, job: int, choices: Sequence[Sequence[TimedOperation]]) -> int:
        """Best first. Without limits on waiting, the machine that ends first is best in every stage."""
        instance = self.instance

        def end_if_it_may_wait(ready: int, chosen: int) -> int:
            for visits in choices[chosen:]:
                end = min(time_operation(instance, job, visit, ready).end for visit in visits)
                ready = end + instance.transports.item(visits[0].stage, job)
            return ready

        bound = end_if_it_may_wait(0, 0)
        queue: list[tuple[int, int, tuple[TimedOperation, ...]]] = [(bound, 0, ())]
        for _ in range(MOST_ROUTES if "max_wait" in instance.rules else 0):
            if not queue:
                return FOREVER
            bound, _, route = heappop(queue)
            if len(route) == len(choices):
                break
            for longer in ((*route, visit) for visit in choices[len(route)]):
                if timings := time_route(instance, job, longer):
                    ready = timings[-1].end + instance.transports.item(longer[-1].stage, job)
                    heappush(queue, (end_if_it_may_wait(ready, len(longer)), -len(longer), longer))
        return bound
