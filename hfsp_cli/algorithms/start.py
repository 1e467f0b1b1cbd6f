"""A run that was given a schedule to start from never ends with a worse one, whatever its algorithm."""

import math
from dataclasses import replace

from hfsp_cli.algorithms.base import NO_LIMIT, Outcome, Task
from hfsp_cli.algorithms.evaluate import checked_result
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.result import TracePoint
from hfsp_cli.model.schedule import Sequences
from hfsp_cli.model.units import exact_ticks


def no_worse_than_start(task: Task, outcome: Outcome) -> Outcome:
    """Return the better of the outcome and the task's start, which also opens the trace."""
    if task.start_from is None:
        return outcome
    excess, *levels = start_key = _sort_key(task, task.start_from)
    value = NO_LIMIT if excess else int(levels[0])
    later = [point for point in outcome.trace if point.value < value]
    outcome = replace(outcome, trace=[TracePoint(0, 0, 0.0, value), *later])
    if start_key < _sort_key(task, outcome.sequences):
        return replace(outcome, sequences=task.start_from, value=value)
    return outcome


def _sort_key(task: Task, sequences: Sequences) -> tuple[float, ...]:
    """Return a sort key: the ticks past the limit on the makespan, and then those of each level."""
    try:
        result = checked_result(task.instance, sequences, task.objective)
    except NoScheduleError:
        return math.inf, math.inf
    excess = exact_ticks(result.metrics.makespan, task.instance.decimals) - task.max_makespan
    decimals = (level.decimals for level in task.objective.scaled(task.instance))
    return max(0, int(excess)), *map(int, map(exact_ticks, result.values, decimals))
