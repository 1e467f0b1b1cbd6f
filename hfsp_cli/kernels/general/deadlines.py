"""A backward pass: when each job should leave a stage, given the later stages, and what a tick more costs."""

from typing import NamedTuple

from hfsp_cli.kernels.core.cost import (
    EXCESS,
    FLOWTIME,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    TARDINESS,
    Pricing,
)
from hfsp_cli.kernels.core.schedule import Times
from hfsp_cli.kernels.core.shop import Floats, Shop
from hfsp_cli.kernels.core.solution import Solution
from hfsp_cli.kernels.core.timing import first_free, latest_setup, latest_start, setup_time, transport
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.limits import MAX_TICKS

Deadline = tuple[int, float]  # a moment, and the price of each tick past it


class Deadlines(NamedTuple):
    moment: Ints  # [job]
    slope: Floats  # [job]
    limit: Ints  # [job]: the deadline, or its present end if that is later


@step
def find_deadlines(
    shop: Shop, pricing: Pricing, solution: Solution, times: Times, stage: int, margin: int, found: Deadlines
) -> None:
    """Compute each job's deadline for its end in this stage, and the price of missing it.

    A maximum (makespan, max_tardiness) presses on all jobs that are within `margin` of it.
    """
    stages, jobs = shop.num_stages, shop.num_jobs
    for job in range(jobs):
        found.moment[job], found.slope[job] = _completion_deadline(shop, pricing, times, job, margin)
    for later in range(stages - 1, stage, -1):
        for machine in range(shop.first_machine[later], shop.first_machine[later + 1]):
            _pass_back(shop, solution, times.arrivals, later, machine, found)
    for job in range(jobs):
        found.limit[job] = max(found.moment[job], times.arrivals[stage + 1, job]) - transport(
            shop.rules, stage, job
        )
        found.moment[job] -= transport(shop.rules, stage, job)


@inline
def _tighter(one: Deadline, other: Deadline, now: int) -> Deadline:
    """Return the earlier of two deadlines. Where both are passed already, their prices add up."""
    if max(one[0], other[0]) < now:
        return min(one[0], other[0]), one[1] + other[1]
    return other if other[0] < one[0] else one


@inline
def _completion_deadline(shop: Shop, pricing: Pricing, times: Times, job: int, margin: int) -> Deadline:
    prices, metrics, due = pricing.prices, times.metrics, shop.due[job]
    end, deadline = times.arrivals[shop.num_stages, job], (2 * MAX_TICKS, 0.0)
    for moment, slope in (
        (shop.release[job], prices[FLOWTIME]),
        (due, prices[TARDINESS] * shop.weight[job]),
        (due, prices[LATE_JOBS] * (1 / (end - due) if end > due else 4 / margin)),
        (due + max(0, metrics[MAX_TARDINESS] - margin), prices[MAX_TARDINESS]),
        (metrics[MAKESPAN] - margin, prices[MAKESPAN]),
        (pricing.max_makespan, prices[EXCESS]),
    ):
        if slope > 0:
            deadline = _tighter(deadline, (moment, slope), end)
    return deadline


@inline
def _pass_back(
    shop: Shop, solution: Solution, arrivals: Ints, stage: int, machine: int, found: Deadlines
) -> None:
    """Turn the deadlines of the machine's jobs for arriving after the stage into those for arriving there."""
    jobs = shop.num_jobs
    job = solution.preceding[stage, jobs + machine - shop.first_machine[stage]]
    for_machine = 2 * MAX_TICKS, 0.0
    while job < jobs:
        before, ready = solution.preceding[stage, job], arrivals[stage, job]
        way = transport(shop.rules, stage, job)
        free = first_free(shop.rules, machine)
        if before < jobs:
            free = arrivals[stage + 1, before] - transport(shop.rules, stage, before)
        setup = setup_time(shop, stage, machine, before if before < jobs else -1, job)
        end, slope = _tighter(
            (found.moment[job] - way, found.slope[job]), for_machine, arrivals[stage + 1, job] - way
        )
        start = latest_start(shop.shifts, machine, shop.times[machine, job], end)
        begin = latest_setup(shop.shifts, machine, setup, start)
        # Neither the job nor the machine gains anything by being there before the other.
        if shop.on_arrival:
            found.moment[job], for_machine = max(begin, free), (max(begin, ready), slope)
        else:
            found.moment[job], for_machine = max(start, free + setup), (max(begin, ready - setup), slope)
        found.slope[job], job = slope, before
