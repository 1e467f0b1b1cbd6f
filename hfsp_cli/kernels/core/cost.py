"""What a schedule costs. `model/objectives.py` is the plain twin."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.shop import Floats, Shop
from hfsp_cli.kernels.jit import inline
from hfsp_cli.kernels.jit.simd import greater, lesser
from hfsp_cli.model.instance import Instance, Ints
from hfsp_cli.model.limits import MAX_SUM
from hfsp_cli.model.metrics import METRICS, ceilings
from hfsp_cli.model.objectives import Objective

SETUP, MAKESPAN, TARDINESS, FLOWTIME, LATE_JOBS, MAX_TARDINESS, CHANGES, METRIC_COUNT = range(8)
# Where a priority level stands in a packed cost; and a value below which it counts as no better.
DROPPED_BITS, LOWEST_BIT, GOOD_ENOUGH = range(METRIC_COUNT, METRIC_COUNT + 3)
EXCESS = METRIC_COUNT  # among prices: that of a tick past the limit on the makespan

JobMetrics = tuple[int, int, int, int, int]  # MAKESPAN to MAX_TARDINESS
NO_JOBS = (0, 0, 0, 0, 0)


class Goal(NamedTuple):
    levels: Ints  # [level]: each metric's coefficient, then the three columns above
    max_makespan: int

    def first_level(self, cost: int) -> int:
        """Return the first priority level's part of a packed cost."""
        return cost if cost >= MAX_SUM else cost >> int(self.levels[0, LOWEST_BIT])


class Pricing(NamedTuple):
    """The weighted sum of metrics that annealing minimises."""

    prices: Floats  # of each metric, and of EXCESS
    max_makespan: int


def goal_of(instance: Instance, objective: Objective, max_makespan: int = MAX_SUM) -> Goal:
    """Return the objective and the limit on the makespan in the kernels' form.

    Work that finds no shift is put past the horizon, so that counts as ending too late.
    """
    most, free_bits, rows = ceilings(instance), MAX_SUM.bit_length() - 1, []
    for level in objective.scaled(instance):
        needed = level.ticks(most).bit_length()
        dropped, free_bits = max(0, needed - free_bits), max(0, free_bits - needed)
        rows.append([*(level.coefficients.get(name, 0) for name in METRICS), dropped, free_bits, 0])
    levels = np.array(rows, np.int64)
    levels[:, LOWEST_BIT] -= free_bits
    return Goal(levels, min(max_makespan, instance.horizon))


@inline
def with_job(metrics: JobMetrics, end: int, release: int, due: int, weight: int) -> JobMetrics:
    """Return the metrics with one more job, which ends at `end`. It works on SIMD lanes as well."""
    makespan, tardiness, flowtime, late_jobs, most_late = metrics
    late = greater(end - due, 0)
    tardiness, flowtime = tardiness + weight * late, flowtime + end - release
    return greater(makespan, end), tardiness, flowtime, late_jobs + lesser(late, 1), greater(most_late, late)


@inline
def fill_metrics(shop: Shop, ends: Ints, row: int, metrics: Ints) -> None:
    """Fill in the metrics that follow from the jobs' completion times, `ends[row]`."""
    sums = NO_JOBS
    for job in range(shop.num_jobs):
        sums = with_job(sums, ends[row, job], shop.release[job], shop.due[job], shop.weight[job])
    put_job_metrics(metrics, sums)


@inline
def put_job_metrics(metrics: Ints, sums: JobMetrics) -> None:
    metrics[MAKESPAN], metrics[TARDINESS], metrics[FLOWTIME], metrics[LATE_JOBS] = sums[:4]
    metrics[MAX_TARDINESS] = sums[4]


@inline
def level_value(goal: Goal, level: int, metrics: Ints) -> int:
    """Return a priority level's value; or, past the limit on the makespan, MAX_SUM plus the excess."""
    if metrics[MAKESPAN] > goal.max_makespan:
        return MAX_SUM + metrics[MAKESPAN] - goal.max_makespan
    value = 0
    for metric in range(METRIC_COUNT):
        value += goal.levels[level, metric] * metrics[metric]
    return max(value, goal.levels[level, GOOD_ENOUGH])


@inline
def packed_cost(goal: Goal, metrics: Ints) -> int:
    """Return all priority levels packed into one integer. Later levels lose the bits that do not fit."""
    cost = 0
    for level in range(len(goal.levels)):
        value = level_value(goal, level, metrics)
        if value >= MAX_SUM:
            return value
        cost += value >> goal.levels[level, DROPPED_BITS] << goal.levels[level, LOWEST_BIT]
    return cost


@inline
def cost_of(pricing: Pricing, metrics: Ints) -> float:
    """Return the priced sum of the metrics, and of the excess over the limit on the makespan."""
    cost = pricing.prices[EXCESS] * max(0, metrics[MAKESPAN] - pricing.max_makespan)
    for metric in range(METRIC_COUNT):
        cost += pricing.prices[metric] * metrics[metric]
    return cost
