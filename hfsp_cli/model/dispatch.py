"""The paper's decoder in plain Python: it serves `evaluate`, and is the compiled decoders' twin in tests."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, product

import numpy as np

from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import InputError, NoScheduleError
from hfsp_cli.model.instance import BARRED, Instance, Stage
from hfsp_cli.model.placement import place_jobs
from hfsp_cli.model.sequences import Sequences, sequences_of_lines
from hfsp_cli.model.timing import AssignedOperation, time_operation, time_route, vacate_times
from hfsp_cli.model.units import Number

MACHINE_RULES = ("first_free", "earliest_finish", "least_setup")
MOST_ROUTES = 4096  # that are tried for a job whose waits fit no shifts on the machines first chosen


class _PartialSchedule:
    """The machine sequences of the jobs placed so far, and when each machine is free."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.sequences: list[list[list[int]]] = [[[] for _ in stage.machines] for stage in instance.stages]
        self.free = [
            list(instance.free_from[instance.stage_machines[stage.name]]) for stage in instance.stages
        ]

    def options(self, number: int, job: int) -> list[AssignedOperation]:
        """Return the job's operation in stage `number` as it would be on each eligible machine."""
        stage, setup_time = self.instance.stages[number], self.instance.setup_time
        machines = zip(self.sequences[number], self.free[number], stage.times[job].tolist(), strict=True)
        return [
            AssignedOperation(
                number, machine, free, setup_time(stage, machine, jobs[-1] if jobs else None, job), time
            )
            for machine, (jobs, free, time) in enumerate(machines)
            if time != BARRED
        ]

    def choose(self, number: int, job: int, ready: int, rule: str) -> tuple[AssignedOperation, int]:
        """Return the job's operation on the machine that the rule picks, and its end there."""
        offers = []
        for op in self.options(number, job):
            end = time_operation(self.instance, op, ready).end
            keys = {"first_free": (op.free,), "earliest_finish": (end,), "least_setup": (op.setup, end)}
            offers.append((end >= FOREVER, keys[rule], op, end))
        return min(offers)[2:]

    def routes(self, job: int) -> Iterator[Sequence[AssignedOperation]]:
        """Yield the ways to pick a machine in each of the job's stages, up to MOST_ROUTES of them."""
        stages = [number for number, stage in enumerate(self.instance.stages) if stage.visits[job]]
        yield from islice(product(*(self.options(number, job) for number in stages)), MOST_ROUTES)

    def append(self, job: int, op: AssignedOperation, free: int) -> None:
        self.sequences[op.stage][op.machine].append(job)
        self.free[op.stage][op.machine] = free


def dispatch(instance: Instance, permutation: Sequence[int], rule: str = "first_free") -> Sequences:
    """Decode a permutation of the jobs into machine sequences.

    The first stage takes the jobs in that sequence, and each later one as they become ready. With limits on
    waiting or with blocking that could deadlock, so there each job passes all stages in its turn.
    A shop with routes goes to the decoder of `placement`.
    """
    if instance.has_routes:
        return sequences_of_lines(instance, place_jobs(instance, permutation, rule))
    partial = _PartialSchedule(instance)
    if instance.is_coupled:
        for job in permutation:
            _append_job_to_all_stages(partial, job, rule)
        return partial.sequences
    queue, ready = list(permutation), [job.release for job in instance.jobs]
    for number, stage in enumerate(instance.stages):
        for job in filter(stage.visits.item, queue):
            op, end = partial.choose(number, job, ready[job], rule)
            partial.append(job, op, end)
            ready[job] = end + instance.transports.item(number, job)
        queue.sort(key=ready.__getitem__)
    return partial.sequences


def _append_job_to_all_stages(partial: _PartialSchedule, job: int, rule: str) -> None:
    instance, chosen, ready = partial.instance, [], partial.instance.jobs[job].release
    for number, stage in enumerate(instance.stages):
        if stage.visits[job]:
            op, end = partial.choose(number, job, ready, rule)
            chosen.append(op)
            ready = end + instance.transports.item(number, job)
    for route in chain([chosen], partial.routes(job)):
        if timings := time_route(instance, job, route):
            for op, free in zip(route, vacate_times(instance, job, route, timings), strict=True):
                partial.append(job, op, free)
            return
    raise NoScheduleError(f"in this order, no shifts are left that suit job {instance.jobs[job].name}.")


def refuse_unplaceable_jobs(instance: Instance) -> None:
    """Raise an InputError for a job that follows the stages, and fits no shifts even when alone."""
    if "calendars" not in instance.rules:
        return
    partial = _PartialSchedule(instance)
    for job in np.flatnonzero(_jobs_that_may_not_fit(instance)).tolist():
        name, ready = instance.jobs[job].name, instance.jobs[job].release
        for number, stage in enumerate(instance.stages):
            if stage.visits[job]:
                # Another job may spare it the setup.
                options = (op._replace(setup=0) for op in partial.options(number, job))
                ready = min(time_operation(instance, op, ready).end for op in options)
                if ready >= FOREVER:
                    length = instance.time(stage.times[job][stage.times[job] != BARRED].min())
                    raise no_shift_error(f"job '{name}'", length, stage)
                ready += instance.transports.item(number, job)
        can_be_timed = (_can_be_timed(instance, job, route) for route in partial.routes(job))
        if "max_wait" in instance.rules and not any(can_be_timed):
            raise InputError(
                f"job '{name}' can never keep its max_wait: the shifts of its stages do not meet",
                "Allow a longer wait, or let the machines work at the same times.",
            )


def _can_be_timed(instance: Instance, job: int, route: Sequence[AssignedOperation]) -> bool:
    """Return whether the route has a feasible timing with its first setups, none, or the longest."""
    bare = [op._replace(setup=0) for op in route]
    longest = [op._replace(setup=instance.longest_setups[op.stage]) for op in route]
    return any(time_route(instance, job, variant) for variant in (route, bare, longest))


def _jobs_that_may_not_fit(instance: Instance) -> np.typing.NDArray[np.bool_]:
    """Flag the jobs that may fit no shifts: all under a max_wait, else those lacking a recurring shift."""
    doubtful = np.array(["max_wait" in instance.rules and not job.steps for job in instance.jobs])
    for stage, working_times in zip(instance.stages, instance.working_times, strict=True):
        room = [
            FOREVER if each is None else (each.opens[-1] < FOREVER) * each.longest_regular_shift
            for each in working_times
        ]
        needs = stage.times.clip(max=1) if stage.pausable else stage.times
        doubtful |= stage.visits & ~((stage.times != BARRED) & (needs <= room)).any(axis=1)
    return doubtful


def no_shift_error(work: str, length: Number, stage: Stage) -> InputError:
    takes = f"takes {length} in stage '{stage.name}'"
    if stage.pausable:
        problem = f"{work} {takes}, more than the working time left there"
        return InputError(problem, "Give its machines more shifts.")
    problem = f"{work} fits no shift: it {takes}, where it may not pause"
    return InputError(problem, "Give a machine there a longer shift, split the job, or set `pausable: true`.")
