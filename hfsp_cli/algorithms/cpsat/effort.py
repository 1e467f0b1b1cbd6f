"""How much `cpsat` takes on: the size of its model, its workers and its time."""

import math
from bisect import bisect_right

from hfsp_cli.algorithms.base import Task
from hfsp_cli.model.instance import BARRED

# CP-SAT counts no schedules, but has a clock of work done that repeats. This is one of its seconds.
EVALUATIONS_A_SECOND = 1_000_000
# That clock misses some work and can all but stand still, so a limit in real seconds backs it up.
PATIENCE_SECONDS, PATIENCE_A_SECOND = 10, 100
# In `model_size`: what two workers fit into about 1 GB, and what can be built and presolved in a second.
MOST_SIZE = 80_000
SIZE_A_SECOND = 10_000


def model_size(task: Task) -> int:
    """The arcs of all circuits, with each choice of a machine or a shift counted as several."""
    instance, size = task.instance, 0
    for stage, working_times in zip(instance.stages, instance.working_times, strict=True):
        jobs = (stage.times != BARRED).sum(axis=0)
        has_circuits = bool(stage.longest_setup) or "changes" in task.objective.metrics
        shifts = sum(bisect_right(each.opens, instance.horizon) for each in set(working_times) if each)
        size += int(10 * jobs.sum() + (jobs**2).sum() * has_circuits + 4 * shifts * stage.visits.sum())
    return size


def model_fits(task: Task) -> bool:
    return model_size(task) <= min(MOST_SIZE, SIZE_A_SECOND * max(0.5, task.budget.time_limit or math.inf))


def workers_for(task: Task) -> int:
    """Unless told: one under a limit on evaluations, as only one repeats; else what memory allows."""
    if task.workers_are_fixed:
        return task.workers
    return 1 if task.budget.max_evaluations else min(task.workers, 2 * MOST_SIZE // model_size(task))


def patience(task: Task) -> float:
    """The seconds after which a run that is limited by evaluations alone ends all the same."""
    if task.budget.time_limit:
        return math.inf
    return PATIENCE_SECONDS + PATIENCE_A_SECOND * task.evaluation_limit / EVALUATIONS_A_SECOND
