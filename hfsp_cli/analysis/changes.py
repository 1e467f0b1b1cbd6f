"""What replanning changed against the earlier plan. All times are ticks."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from hfsp_cli.analysis.timeline import Timeline, in_ticks, with_step
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.model.step_matching import with_steps


class Move(NamedTuple):
    """An operation that went to another machine, or behind another operation."""

    job: str
    step: str | None
    stage: str
    old_machine: str
    new_machine: str
    old_predecessor: str | None
    new_predecessor: str | None
    old_start: int
    new_start: int


def moves_of(instance: Instance, result: Result, timelines: Sequence[Timeline]) -> Iterator[Move]:
    """Yield the operations that replanning moved, by their new starts."""
    if not result.replanning:
        return
    placed = {
        op.source.key: (before, op)
        for each in timelines
        for before, op in pairwise([None, *each.operations])
        if op
    }
    for old, new in result.replanning.moved(with_steps(instance, result.operations)):
        before, op = placed[new.key]
        machine = old.machine if old.stage == new.stage else f"{old.stage}/{old.machine}"
        has_steps = old.after in instance.job_index and instance.jobs[instance.job_index[old.after]].steps
        ahead = old.after and with_step(old.after, old.after_step if has_steps else None)
        places = machine, new.machine, ahead, before.label if before else None
        yield Move(new.job, op.step, new.stage, *places, in_ticks(instance, old.start), op.start)


def late_in_earlier_plan(instance: Instance, result: Result) -> dict[str, bool]:
    """Return whether each job of both plans was late in the earlier one, by today's due date, if any."""
    ends = result.replanning.earlier_ends if result.replanning else {}
    dues = {job.name: job.due for job in instance.jobs if job.due is not None}
    return {name: in_ticks(instance, ends[name]) > due for name, due in dues.items() if name in ends}
