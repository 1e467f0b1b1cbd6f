"""What each machine does when. The Gantt charts, the loads and the reasons for lateness all read this.

All times are ticks. Where a result does not say when a setup starts, it runs just before its operation.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from hfsp_cli.algorithms.replanning.state import Leaving
from hfsp_cli.model.calendar import Span, WorkingTime
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.network import NONE
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.step_matching import with_steps
from hfsp_cli.model.units import Number, exact_ticks

_ALWAYS = WorkingTime()


@dataclass(eq=False)
class TimelineOperation:
    """An operation on its machine: set up from `setup_start`, processed to `end`, blocked until `leaves`."""

    source: Operation  # as the result has it: with names, and in the user's unit
    timeline: "Timeline" = field(repr=False)
    job: int
    setup_start: int
    start: int
    end: int
    leaves: int
    step: str | None = None  # only of a job with steps of its own

    @property
    def label(self) -> str:
        return with_step(self.source.job, self.step)

    @property
    def setup(self) -> int:
        """The working time of its setup."""
        return self.timeline.working.work_between(self.setup_start, self.start)


Route = Sequence[TimelineOperation]  # of one job, by start. Its steps may run at once


def with_step(name: str, step: str | None) -> str:
    """Return the name of a job or product, with the step if there is one: `frame (weld)`."""
    return name if step is None else f"{name} ({step})"


def last_to_end(route: Route) -> TimelineOperation:
    return max(reversed(route), key=lambda op: op.end)


class TimeUse(NamedTuple):
    """How a machine spent a span of time, in ticks that add up to it. Closed time counts as nothing else."""

    work: int
    setup: int
    blocked: int
    idle: int
    closed: int

    @property
    def utilisation(self) -> float | None:
        """The share of the open time that goes into work and setups."""
        open_time = sum(self) - self.closed
        return (self.work + self.setup) / open_time if open_time else None


def total_use(uses: Iterable[TimeUse]) -> TimeUse:
    return TimeUse(*map(sum, zip(*uses, strict=True)))


@dataclass(eq=False)
class Timeline:
    """One machine, with its working time and its operations."""

    stage: str
    machine: str
    stage_index: int | None  # None if the shop no longer has the stage
    working: WorkingTime = _ALWAYS
    is_gone: bool = False  # only past operations name it
    operations: list[TimelineOperation] = field(default_factory=list)  # in running order

    @property
    def jobs(self) -> list[str]:
        """The names of its jobs, with their steps, in running order."""
        return [op.label for op in self.operations]

    def time_use(self, begin: int, end: int) -> TimeUse:
        work, setup, blocked = (spans.until(end) - spans.until(begin) for spans in self._spans_by_use)
        open_time = self.working.work_between(begin, end)
        return TimeUse(work, setup, blocked, open_time - work - setup - blocked, end - begin - open_time)

    @cached_property
    def _spans_by_use(self) -> list["WorkedSpans"]:
        """The spans of work, setup and blocking. Past operations may overlap, but no moment counts twice."""
        edges = (edge for s in self.operations for edge in (s.setup_start, s.start, s.end, s.leaves))
        spans = list(pairwise(accumulate(edges, max)))
        return [WorkedSpans(self.working, spans[first::4]) for first in (1, 0, 2)]


class WorkedSpans:
    """The working time within a sorted list of disjoint spans."""

    def __init__(self, working: WorkingTime, spans: Sequence[Span]) -> None:
        self.working = working
        self.spans = [span for span in spans if span[0] < span[1]]
        self.sums = [0, *accumulate(working.work_between(*span) for span in self.spans)]

    def until(self, time: int) -> int:
        """Return the working time within the spans before `time`."""
        over = bisect_right(self.spans, time, key=lambda span: span[1])
        is_within = over < len(self.spans) and self.spans[over][0] < time
        return self.sums[over] + (self.working.work_between(self.spans[over][0], time) if is_within else 0)


def in_ticks(instance: Instance, time: Number) -> int:
    return round(exact_ticks(time, instance.decimals))


def timelines_of(instance: Instance, result: Result) -> list[Timeline]:
    """Return every machine's timeline in the shop's order: idle ones too, and any that are gone."""
    stages: dict[str, dict[str, Timeline]] = defaultdict(dict)
    indices = {stage.name: index for index, stage in enumerate(instance.stages)}
    for stage, working_times in zip(instance.stages, instance.working_times, strict=True):
        for machine, working in zip(stage.machines, working_times, strict=True):
            timeline = Timeline(stage.name, machine, indices[stage.name], working or _ALWAYS)
            stages[stage.name][machine] = timeline
    for source in sorted(
        with_steps(instance, result.operations), key=lambda source: (source.start, source.end)
    ):
        machines, name = stages[source.stage], source.machine
        if name not in machines:
            machines[name] = Timeline(source.stage, name, indices.get(source.stage), is_gone=True)
        timeline, job = machines[name], instance.job_index[source.job]
        start, end = in_ticks(instance, source.start), in_ticks(instance, source.end)
        free = min(timeline.operations[-1].end, start) if timeline.operations else 0
        if source.setup_start is None:
            begin = timeline.working.before_work(free, start, in_ticks(instance, source.setup))
        else:
            begin = max(free, min(in_ticks(instance, source.setup_start), start))
        step = source.step if instance.jobs[job].steps else None
        timeline.operations.append(TimelineOperation(source, timeline, job, begin, start, end, end, step))
    timelines = [timeline for machines in stages.values() for timeline in machines.values()]
    if "blocking" in instance.rules:
        _add_blocking(instance, timelines)
    return timelines


def by_number(instance: Instance, ops: Iterable[TimelineOperation]) -> dict[int, TimelineOperation]:
    """Return the operations by their numbers in the network. Past ones that it lacks are left out."""
    index = instance.network.index
    numbers = ((index.get((op.source.job, op.step or op.source.stage), NONE), op) for op in ops)
    return {number: op for number, op in numbers if number != NONE}


def _add_blocking(instance: Instance, timelines: Sequence[Timeline]) -> None:
    """Set when each operation of a blocking stage leaves its machine."""
    ops = by_number(instance, (op for timeline in timelines for op in timeline.operations))
    blocking = {stage.name for stage in instance.stages if stage.blocking}
    for number, op in ops.items():
        if op.source.stage in blocking and (following := ops.get(instance.network.successor.item(number))):
            taken = following.setup_start if instance.setup_mode == "on_arrival" else following.start
            op.leaves = max(op.end, taken - Leaving.of_row(instance, number, op.source).transport)
    for timeline in timelines:
        for op, following in pairwise(timeline.operations):
            op.leaves = max(op.end, min(op.leaves, following.setup_start))


def routes_of(instance: Instance, timelines: Sequence[Timeline]) -> list[Route]:
    """Return each job's operations, by start."""
    routes: list[list[TimelineOperation]] = [[] for _ in instance.jobs]
    for timeline in timelines:
        for op in timeline.operations:
            routes[op.job].append(op)
    return [sorted(route, key=lambda op: (op.start, op.end)) for route in routes]


def stage_rows(timelines: Sequence[Timeline]) -> Iterator[tuple[str, range]]:
    """Yield each stage's name, and the indices of its timelines."""
    for stage, group in groupby(range(len(timelines)), lambda row: timelines[row].stage):
        rows = list(group)
        yield stage, range(rows[0], rows[-1] + 1)


def machine_names(timelines: Sequence[Timeline]) -> list[str]:
    """Return the machines' names, all as `stage/machine` if two have the same name."""
    unique = len({timeline.machine for timeline in timelines}) == len(timelines)
    return [timeline.machine if unique else f"{timeline.stage}/{timeline.machine}" for timeline in timelines]
