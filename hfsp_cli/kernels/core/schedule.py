"""A solution's exact times and metrics, and the best solution so far."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import CHANGES, MAKESPAN, METRIC_COUNT, SETUP, Goal, fill_metrics, level_value
from hfsp_cli.kernels.core.fixpoint import FixpointWorkspace, new_fixpoint_workspace, time_by_job
from hfsp_cli.kernels.core.shop import NEVER, Coupling, Shop
from hfsp_cli.kernels.core.solution import Solution, copy_stages, new_solution
from hfsp_cli.kernels.core.timing import first_free, is_change, setup_time, time_operation, transport
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.model.instance import Ints

STAGE_SETUP, STAGE_CHANGES = range(2)


class Times(NamedTuple):
    arrivals: Ints  # [stage, job]: when the job is ready for that stage; the last row has its end
    by_stage: Ints  # [stage]: STAGE_SETUP and STAGE_CHANGES
    metrics: Ints
    num_jobs: int
    fixpoint: FixpointWorkspace | None  # workspace, for a coupled shop


class Record(NamedTuple):
    """The best solution so far, and the times of the one that was measured last."""

    solution: Solution
    levels: Ints
    times: Times


def new_times(shop: Shop) -> Times:
    arrivals = np.tile(shop.release, (shop.num_stages + 1, 1))
    by_stage, metrics = np.zeros((shop.num_stages, 2), np.int64), np.zeros(METRIC_COUNT, np.int64)
    workspace = None if shop.coupling is None else new_fixpoint_workspace(shop)
    return Times(arrivals, by_stage, metrics, shop.num_jobs, workspace)


def new_record(shop: Shop, goal: Goal) -> Record:
    return Record(new_solution(shop), np.full(len(goal.levels), NEVER, np.int64), new_times(shop))


@kernel
def measure(shop: Shop, goal: Goal, solution: Solution, record: Record) -> None:
    """Compute the solution's times and metrics, and keep it in the record if it is the best."""
    shop, goal, solution, record = lean(shop), lean(goal), lean(solution), lean(record)
    time_solution(shop, solution, record.times, 0, NEVER)
    keep_if_best(goal, solution, record.times.metrics, record)


@step
def keep_if_best(goal: Goal, solution: Solution, metrics: Ints, record: Record) -> None:
    is_better = False
    for level in range(len(goal.levels)):
        value = level_value(goal, level, metrics)
        if value > record.levels[level] and not is_better:
            return
        is_better |= value < record.levels[level]
        record.levels[level] = value
    if is_better:
        copy_stages(solution, record.solution, 0, len(solution.machine))


@step
def time_solution(shop: Shop, solution: Solution, times: Times, first_stage: int, max_passes: int) -> None:
    """Compute the solution's times and metrics from `first_stage` on; earlier stages are as last timed.

    With no schedule, the makespan passes the horizon. `max_passes` limits the passes in which jobs that
    overtake each other in a coupled shop may settle.
    """
    stages, metrics = shop.num_stages, times.metrics
    has_schedule = _time_stages(shop, shop.coupling, solution, times, first_stage, max_passes)
    metrics[SETUP] = metrics[CHANGES] = 0
    for stage in range(stages):
        metrics[SETUP] += times.by_stage[stage, STAGE_SETUP]
        metrics[CHANGES] += times.by_stage[stage, STAGE_CHANGES]
    fill_metrics(shop, times.arrivals, stages, metrics)
    if not has_schedule:
        metrics[MAKESPAN] = NEVER // 4


@inline
def _time_stages(
    shop: Shop, coupling: Coupling | None, solution: Solution, times: Times, first_stage: int, max_passes: int
) -> bool:
    for stage in range(first_stage, shop.num_stages):
        _time_stage(shop, solution, stage, times)
    if coupling is None:
        return True
    return time_by_job(shop, coupling, solution, times.fixpoint, times.arrivals, max_passes)  # type: ignore[arg-type]


@inline
def _time_stage(shop: Shop, solution: Solution, stage: int, times: Times) -> None:
    jobs, first, arrivals = shop.num_jobs, shop.first_machine[stage], times.arrivals
    setups = changes = 0
    for job in range(jobs if shop.has_barred[stage] else 0):
        arrivals[stage + 1, job] = arrivals[stage, job]
    for machine in range(first, shop.first_machine[stage + 1]):
        free, before, counted = first_free(shop.rules, machine), -1, -1
        job = solution.following[stage, jobs + machine - first]
        while job < jobs:
            setup = setup_time(shop, stage, machine, before, job) if shop.has_setups[stage] else 0
            length = shop.times[machine, job]
            free = time_operation(shop, machine, length, free, arrivals[stage, job], setup, 0)[1]
            arrivals[stage + 1, job] = free + transport(shop.rules, stage, job)
            change, counted = is_change(shop.rules, stage, machine, counted, job)
            setups, changes = setups + setup, changes + change
            before, job = job, solution.following[stage, job]
    times.by_stage[stage, STAGE_SETUP], times.by_stage[stage, STAGE_CHANGES] = setups, changes


@step
def copy_times(source: Times, target: Times, first_row: int, last_row: int) -> None:
    """Copy these rows of the arrivals, the stages' sums and the metrics."""
    for row in range(first_row, last_row + 1):
        for job in range(source.num_jobs):
            target.arrivals[row, job] = source.arrivals[row, job]
    for stage in range(len(source.by_stage)):
        for column in (STAGE_SETUP, STAGE_CHANGES):
            target.by_stage[stage, column] = source.by_stage[stage, column]
    for metric in range(METRIC_COUNT):
        target.metrics[metric] = source.metrics[metric]
