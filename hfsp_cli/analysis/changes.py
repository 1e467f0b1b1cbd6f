"""What replanning changed against the earlier plan. All times are ticks."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from hfsp_cli.analysis.timeline import Timeline, in_ticks
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result


class Move(NamedTuple):
    """An operation that went to another machine, or behind another job."""

    job: str
    stage: str
    old_machine: str
    new_machine: str
    old_predecessor: str | None
    new_predecessor: str | None
    old_start: int
    new_start: int


def moves_of(instance: Instance, result: Result, timelines: Sequence[Timeline]) -> Iterator[Move]:
    """Yield the operations that replanning moved, by their new starts."""
    predecessors = {
        (timeline.stage, job): before for timeline in timelines for before, job in pairwise(timeline.jobs)
    }
    for old, new in result.replanning.moved(result.operations) if result.replanning else ():
        old_start, new_start = in_ticks(instance, old.start), in_ticks(instance, new.start)
        after = predecessors.get((new.stage, new.job))
        yield Move(new.job, new.stage, old.machine, new.machine, old.after, after, old_start, new_start)


def late_in_earlier_plan(instance: Instance, result: Result) -> dict[str, bool]:
    """Return whether each job of both plans was late in the earlier one, by today's due date, if any."""
    ends = result.replanning.earlier_ends if result.replanning else {}
    dues = {job.name: job.due for job in instance.jobs if job.due is not None}
    return {name: in_ticks(instance, ends[name]) > due for name, due in dues.items() if name in ends}
