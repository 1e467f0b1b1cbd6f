"""Where all machines stop together and work may pause, the makespan problem is one without breaks.

Its clock counts working time only, and the same sequences are best in both.
"""

from dataclasses import dataclass, replace

from hfsp_cli.algorithms.auto.harness.worker import Aim
from hfsp_cli.algorithms.base import NO_LIMIT, Outcome, Task
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.model.calendar import WorkingTime
from hfsp_cli.model.instance import Instance, per_instance
from hfsp_cli.model.units import Number, exact_ticks
from hfsp_cli.runtime.monitor import Monitor


def suits_working_time(instance: Instance, aim: Aim) -> bool:
    """Return whether all machines share their breaks, work may pause, and only makespan and setup count."""
    first, *others = {each for row in instance.working_times for each in row}
    if first is None or not {"makespan", "setup"}.issuperset(aim.objective.levels):
        return False
    shifts = first.opens, first.closes, first.period
    stop_together = all(each and (each.opens, each.closes, each.period) == shifts for each in others)
    # An operation of length 0 may lie in a break, where this clock stands still.
    return stop_together and all(stage.pausable and stage.times.all() for stage in instance.stages)


@per_instance
def _without_breaks(instance: Instance) -> tuple[Instance, WorkingTime]:
    """Return the shop with its releases in working time and no calendars, and the shifts that it had."""
    first = instance.working_times[0][0]
    assert first
    worked, last = {0: 0}, 0
    for release in sorted({job.release for job in instance.jobs}):
        worked[release], last = worked[last] + first.work_between(last, release), release
    jobs = tuple(replace(job, release=worked[job.release]) for job in instance.jobs)
    stages = tuple(replace(stage, calendars=(), downtime=()) for stage in instance.stages)
    return replace(instance, jobs=jobs, stages=stages), first


@dataclass
class _Elapsed(Monitor):
    """A monitor that shows the makespans of the shop without breaks as they are in the real one."""

    task: Task
    working: WorkingTime

    def should_stop(self) -> bool:
        return self.task.monitor.should_stop()

    def progress(self, share: float, best: Number | None) -> None:
        ticks = NO_LIMIT if best is None else int(exact_ticks(best, self.task.instance.decimals))
        self.task.show(share, self.to_elapsed(ticks))

    def to_elapsed(self, ticks: int) -> int:
        is_makespan = self.task.objective.startswith("makespan") and ticks < NO_LIMIT
        return self.working.after_work(0, ticks) if is_makespan else ticks


def in_working_time(task: Task) -> Task:
    """Return the same task in the shop without breaks."""
    (instance, working), limit = _without_breaks(task.instance), task.max_makespan
    first, *later = (lower_bound(instance, level) for level in task.objective.levels)
    return replace(
        task,
        instance=instance,
        max_makespan=working.work_between(0, limit) if limit < task.instance.horizon else NO_LIMIT,
        lower_bound=first,
        later_bounds=tuple(later),
        monitor=_Elapsed(task, working),
    )


def in_elapsed_time(inner: Task, outcome: Outcome) -> Outcome:
    """Convert the outcome of a task that `in_working_time` gave to the real shop's clock."""
    assert isinstance(inner.monitor, _Elapsed)
    value = inner.monitor.to_elapsed
    return replace(
        outcome,
        value=value(outcome.value),
        lower_bound=value(max(inner.lower_bound, outcome.lower_bound)),
        trace=[point._replace(value=value(point.value)) for point in outcome.trace],
    )
