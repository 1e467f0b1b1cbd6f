"""The limits of `cpsat`: the size of its model, its workers and its time."""

import math
from bisect import bisect_right

from hfsp_cli.algorithms.base import Task
from hfsp_cli.model.instance import BARRED

# CP-SAT counts no schedules, but has a deterministic clock of work done. This is one of its seconds.
EVALUATIONS_PER_WORK_SECOND = 1_000_000
# That clock misses some work and can all but stand still, so a limit in real seconds backs it up.
STALL_SECONDS, STALL_SECONDS_PER_WORK_SECOND = 10, 100
# In `model_size`: what two workers fit into about 1 GB, and what can be built and presolved in a second.
MAX_MODEL_SIZE = 80_000
MODEL_SIZE_PER_SECOND = 10_000


def model_size(task: Task) -> int:
    """Estimate the model's size: the arcs of all circuits, plus a few for each machine or shift."""
    instance, size = task.instance, 0
    for stage, working_times, setup in zip(
        instance.stages, instance.working_times, instance.longest_setups, strict=True
    ):
        jobs = (stage.times != BARRED).sum(axis=0)
        has_circuits = bool(setup) or "changes" in task.objective.metrics
        shifts = sum(bisect_right(each.opens, instance.horizon) for each in set(working_times) if each)
        size += int(10 * jobs.sum() + (jobs**2).sum() * has_circuits + 4 * shifts * stage.visits.sum())
    return size


def model_fits(task: Task) -> bool:
    seconds = max(0.5, task.budget.time_limit or math.inf)
    return model_size(task) <= min(MAX_MODEL_SIZE, MODEL_SIZE_PER_SECOND * seconds)


def workers_for(task: Task) -> int:
    """Return the number of workers: as fixed, or 1 to repeat by evaluations, or what memory allows."""
    if task.workers_are_fixed:
        return task.workers
    return 1 if task.budget.max_evaluations else min(task.workers, 2 * MAX_MODEL_SIZE // model_size(task))


def stall_limit(task: Task) -> float:
    """Return the seconds after which a run that is limited by evaluations alone ends all the same."""
    if task.budget.time_limit:
        return math.inf
    return STALL_SECONDS + STALL_SECONDS_PER_WORK_SECOND * task.evaluation_limit / EVALUATIONS_PER_WORK_SECOND
