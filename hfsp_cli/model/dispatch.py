"""The paper's decoder in plain Python: it serves `evaluate`, and is the compiled decoders' twin in tests."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, product

import numpy as np

from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import InputError, NoScheduleError
from hfsp_cli.model.instance import BARRED, Instance, per_instance
from hfsp_cli.model.schedule import Sequences
from hfsp_cli.model.timing import TimedOperation, time_operation, time_route, vacated

MACHINE_RULES = ("first_free", "earliest_finish", "least_setup")
MOST_ROUTES = 4096  # that are tried for a job whose waits fit no shifts on the machines first chosen


class _Floor:
    """The machines, as the jobs placed so far have left them."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.sequences: list[list[list[int]]] = [[[] for _ in stage.machines] for stage in instance.stages]
        self.free = [[*map(stage.first_free, range(len(stage.machines)))] for stage in instance.stages]

    def visits(self, number: int, job: int) -> list[TimedOperation]:
        """One for each eligible machine of the stage."""
        stage, setup_time = self.instance.stages[number], self.instance.setup_time
        machines = zip(self.sequences[number], self.free[number], stage.times[job].tolist(), strict=True)
        return [
            TimedOperation(number, machine, free, setup_time(stage, machine, jobs[-1] if jobs else None, job))
            for machine, (jobs, free, time) in enumerate(machines)
            if time != BARRED
        ]

    def choose(self, number: int, job: int, ready: int, rule: str) -> tuple[TimedOperation, int]:
        """The machine that the rule picks, and the job's end there."""
        offers = []
        for visit in self.visits(number, job):
            end = time_operation(self.instance, job, visit, ready).end
            rank = {"first_free": (visit.free,), "earliest_finish": (end,), "least_setup": (visit.setup, end)}
            offers.append((end >= FOREVER, rank[rule], visit, end))
        return min(offers)[2:]

    def routes(self, job: int) -> Iterator[Sequence[TimedOperation]]:
        stages = [number for number, stage in enumerate(self.instance.stages) if stage.visits[job]]
        yield from islice(product(*(self.visits(number, job) for number in stages)), MOST_ROUTES)

    def append(self, job: int, visit: TimedOperation, free: int) -> None:
        self.sequences[visit.stage][visit.machine].append(job)
        self.free[visit.stage][visit.machine] = free


def dispatch(instance: Instance, order: Sequence[int], rule: str = "first_free") -> Sequences:
    """The first stage takes the jobs in this order, and each later one as they become ready.

    With limits on waiting or with blocking, that could deadlock, so each job passes all stages in its turn.
    """
    floor = _Floor(instance)
    if instance.is_coupled:
        for job in order:
            _place_whole_job(floor, job, rule)
        return floor.sequences
    queue, ready = list(order), [job.release for job in instance.jobs]
    for number, stage in enumerate(instance.stages):
        for job in filter(stage.visits.item, queue):
            visit, end = floor.choose(number, job, ready[job], rule)
            floor.append(job, visit, end)
            ready[job] = end + instance.transports.item(number, job)
        queue.sort(key=ready.__getitem__)
    return floor.sequences


def _place_whole_job(floor: _Floor, job: int, rule: str) -> None:
    instance, chosen, ready = floor.instance, [], floor.instance.jobs[job].release
    for number, stage in enumerate(instance.stages):
        if stage.visits[job]:
            visit, end = floor.choose(number, job, ready, rule)
            chosen.append(visit)
            ready = end + instance.transports.item(number, job)
    for route in chain([chosen], floor.routes(job)):
        if timings := time_route(instance, job, route):
            for visit, free in zip(route, vacated(instance, job, route, timings), strict=True):
                floor.append(job, visit, free)
            return
    raise NoScheduleError(f"in this order, no shifts are left that suit job {instance.jobs[job].name}.")


@per_instance
def refuse_unplaceable_jobs(instance: Instance) -> None:
    """Name a job that fits no shifts even when it is alone in the shop."""
    if "calendars" not in instance.rules:
        return
    floor = _Floor(instance)
    for job in np.flatnonzero(_may_not_fit(instance)).tolist():
        name, ready = instance.jobs[job].name, instance.jobs[job].release
        for number, stage in enumerate(instance.stages):
            if stage.visits[job]:
                # Another job may spare it the setup.
                visits = (visit._replace(setup=0) for visit in floor.visits(number, job))
                ready = min(time_operation(instance, job, visit, ready).end for visit in visits)
                if ready >= FOREVER:
                    raise _no_shift(instance, number, job)
                ready += instance.transports.item(number, job)
        if "max_wait" in instance.rules and not any(_may_suit(instance, job, r) for r in floor.routes(job)):
            raise InputError(
                f"job '{name}' can never keep its max_wait: the shifts of its stages do not meet",
                "Allow a longer wait, or let the machines work at the same times.",
            )


def _may_suit(instance: Instance, job: int, route: Sequence[TimedOperation]) -> bool:
    """Whether the route has a time with its first setups, with none, or with the longest."""
    bare = [visit._replace(setup=0) for visit in route]
    longest = [visit._replace(setup=instance.stages[visit.stage].longest_setup) for visit in route]
    return any(time_route(instance, job, visits) for visits in (route, bare, longest))


def _may_not_fit(instance: Instance) -> np.typing.NDArray[np.bool_]:
    """A job is beyond doubt if it may wait, and each of its stages has a recurring shift for it."""
    doubtful = np.full(len(instance.jobs), "max_wait" in instance.rules)
    for stage, working_times in zip(instance.stages, instance.working_times, strict=True):
        room = [
            FOREVER if each is None else (each.opens[-1] < FOREVER) * each.longest_regular_shift
            for each in working_times
        ]
        needs = stage.times.clip(max=1) if stage.pausable else stage.times
        doubtful |= stage.visits & ~((stage.times != BARRED) & (needs <= room)).any(axis=1)
    return doubtful


def _no_shift(instance: Instance, number: int, job: int) -> InputError:
    stage, name = instance.stages[number], instance.jobs[job].name
    length = instance.time(int(stage.times[job][stage.times[job] != BARRED].min()))
    if stage.pausable:
        return InputError(
            f"job '{name}' takes {length} in stage '{stage.name}', more than the working time left there",
            "Give its machines more shifts.",
        )
    return InputError(
        f"job '{name}' fits no shift: it takes {length} in stage '{stage.name}', where it may not pause",
        "Give a machine there a longer shift, split the job, or set `pausable: true`.",
    )
