"""Moving jobs through several stages at once, and timing the shop anew for each move. It takes any rules."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import MAKESPAN, SETUP, Goal, Pricing, cost_of
from hfsp_cli.kernels.core.rng import Rng, below, exponential
from hfsp_cli.kernels.core.schedule import Record, Times, copy_times, keep_if_best, time_solution
from hfsp_cli.kernels.core.shop import Shop
from hfsp_cli.kernels.core.solution import NOWHERE, Solution, put_after, take_out
from hfsp_cli.kernels.core.timing import setup_time
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.model.instance import BARRED, Ints

SWAP, BEFORE, AFTER = range(3)
LONGEST_RUN = 8  # jobs
MOST_STEPS = 3  # of a move, where single ones may not get from one schedule to the next
ENTRIES, ADDED_SETUP = range(2)


class Trial(NamedTuple):
    """The workspace of `anneal_routes`."""

    times: Times
    journal: Ints  # the stage, the job and the node that it followed, for each job that the move took out
    tally: Ints  # the journal's ENTRIES, and the move's ADDED_SETUP
    jobs_by_family: Ints  # the jobs by family and due date
    family_place: Ints


def new_trial(times: Times, jobs_by_family: Ints) -> Trial:
    journal = np.zeros((2 * MOST_STEPS * LONGEST_RUN * len(times.by_stage), 3), np.int64)
    return Trial(times, journal, np.zeros(2, np.int64), jobs_by_family, np.argsort(jobs_by_family))


@kernel
def anneal_routes(
    shop: Shop,
    goal: Goal,
    pricing: Pricing,
    solution: Solution,
    record: Record,
    trial: Trial,
    rng: Rng,
    timings: int,
    temperature: float,
    max_passes: int,
) -> None:
    """Anneal by moves through several stages, for as long as `timings` timings of the whole shop take.

    `record.times` must be the solution's, and stays so.
    """
    shop, goal, pricing, solution = lean(shop), lean(goal), lean(pricing), lean(solution)
    record, trial = lean(record), lean(trial)
    times, stages, effort = record.times, shop.num_stages, timings * shop.num_jobs
    while effort > 0:
        first, trial.tally[ENTRIES], trial.tally[ADDED_SETUP] = stages, 0, 0
        for _ in range(1 + below(rng, MOST_STEPS) if shop.num_jobs < 12 else 1):
            first = min(first, _draw_move(shop, solution, times.arrivals, trial, rng))
        current, most, effort = cost_of(pricing, times.metrics), temperature * exponential(rng), effort - 4
        setups = times.metrics[SETUP] + trial.tally[ADDED_SETUP]
        if trial.tally[ENTRIES] and pricing.prices[SETUP] * setups <= current + most:
            effort -= shop.num_jobs
            copy_times(times, trial.times, first, first)
            time_solution(shop, solution, trial.times, first, max_passes)
            metrics = trial.times.metrics
            keep_if_best(goal, solution, metrics, record)
            is_lost = metrics[MAKESPAN] > max(shop.horizon, times.metrics[MAKESPAN])
            if cost_of(pricing, metrics) <= current + most and not is_lost:
                copy_times(trial.times, times, first + 1, stages)
                continue
        for entry in range(trial.tally[ENTRIES] - 1, -1, -1):
            stage, job = trial.journal[entry, 0], trial.journal[entry, 1]
            take_out(solution, stage, job)
            put_after(solution, stage, trial.journal[entry, 2], job)


@inline
def _draw_move(shop: Shop, solution: Solution, arrivals: Ints, trial: Trial, rng: Rng) -> int:
    """Put a job, or a family's run, beside another job or in its place. Return the first stage changed."""
    jobs, stages = shop.num_jobs, shop.num_stages
    job, stage, kind, extent = below(rng, jobs), below(rng, stages), below(rng, 3), below(rng, 8)
    other = _draw_partner(shop, arrivals, trial, stage, job, rng)
    first, end = (stage, stage + 1) if extent < 2 or other >= jobs else (0, stages)
    if other < jobs and extent in (2, 3):
        first, end = (stage, stages) if extent == 2 else (0, stage + 1)
    for _ in range(1 + below(rng, LONGEST_RUN) if kind != SWAP and below(rng, 3) == 0 else 1):
        follower = solution.following[stage, job]
        goes_on = solution.machine[stage, job] != NOWHERE and follower < jobs and follower != other
        goes_on = goes_on and _setup_of(shop, solution, stage, job, follower) == 0
        for each in range(first, end):
            _move(shop, solution, trial, each, job, other, kind)
        if not goes_on:
            break
        job, other, kind = follower, job, AFTER
    return first


@inline
def _draw_partner(shop: Shop, arrivals: Ints, trial: Trial, stage: int, job: int, rng: Rng) -> int:
    """Draw a job of the same family, a machine's anchor, or the nearest in time of some random jobs."""
    jobs = shop.num_jobs
    if below(rng, 3) == 0:
        reach = 2 << below(rng, 4)
        return trial.jobs_by_family[
            (trial.family_place[job] + below(rng, 2 * reach + 1) + (jobs - 1) * reach) % jobs
        ]
    other = below(rng, jobs + shop.first_machine[stage + 1] - shop.first_machine[stage])
    end = arrivals[stage + 1, job]
    for _ in range(below(rng, 1 + jobs // 3) if other < jobs else 0):
        rival = below(rng, jobs)
        if rival != job and abs(arrivals[stage + 1, rival] - end) < abs(arrivals[stage + 1, other] - end):
            other = rival
    return other


@inline
def _setup_of(shop: Shop, solution: Solution, stage: int, node: int, follower: int) -> int:
    jobs, machine = shop.num_jobs, shop.first_machine[stage] + solution.machine[stage, node]
    return setup_time(shop, stage, machine, node if node < jobs else -1, follower) if follower < jobs else 0


@step
def _relocate_job(shop: Shop, solution: Solution, trial: Trial, stage: int, job: int, node: int) -> None:
    hole, beyond, entry = solution.preceding[stage, job], solution.following[stage, job], trial.tally[ENTRIES]
    trial.journal[entry, 0], trial.journal[entry, 1], trial.journal[entry, 2] = stage, job, hole
    for sign in (-1, 1):
        detour = _setup_of(shop, solution, stage, hole, job) + _setup_of(shop, solution, stage, job, beyond)
        trial.tally[ADDED_SETUP] += sign * (detour - _setup_of(shop, solution, stage, hole, beyond))
        if sign < 0:
            take_out(solution, stage, job)
            hole, beyond = node, solution.following[stage, node]
            put_after(solution, stage, node, job)
    trial.tally[ENTRIES] += 1


@inline
def _move(shop: Shop, solution: Solution, trial: Trial, stage: int, job: int, other: int, kind: int) -> None:
    """Put the job before, after or in the place of the other in this stage, if the stage allows it."""
    jobs, first = shop.num_jobs, shop.first_machine[stage]
    x, y = solution.machine[stage, job], solution.machine[stage, other]
    if x == NOWHERE or y == NOWHERE or job == other or shop.times[first + y, job] == BARRED:
        return
    hole, target = solution.preceding[stage, job], solution.preceding[stage, other]
    swaps = kind == SWAP and other < jobs and shop.times[first + x, other] != BARRED
    if kind == AFTER or (swaps and target == job):
        target = other
    if target != job and target != hole:
        _relocate_job(shop, solution, trial, stage, job, target)
        if swaps and other != hole and other != target:
            _relocate_job(shop, solution, trial, stage, other, hole)
