"""Annealing one stage at a time. It assumes unlimited buffers.

Moves are judged within the stage alone, so they are quick. After a burst of them the whole shop is timed,
and the burst is taken back if it costs much more than it seemed to.
"""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import CHANGES, MAKESPAN, SETUP, Goal, Pricing, cost_of
from hfsp_cli.kernels.core.rng import Rng, accepts, below
from hfsp_cli.kernels.core.schedule import Record, Times, copy_times, keep_if_best, time_solution
from hfsp_cli.kernels.core.shop import Floats, Shop
from hfsp_cli.kernels.core.solution import Solution, copy_stages, link
from hfsp_cli.kernels.core.timing import first_free
from hfsp_cli.kernels.general.deadlines import Deadlines, find_deadlines
from hfsp_cli.kernels.general.stage_moves import Costing, OpenStage, try_move, update_machine
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.model.instance import Ints

BURST_GROWTH, BURST_DECAY = 1.1, 0.75  # a stage's next burst, after one that was kept or taken back
DELAY_FACTOR = 2.0  # a delay holds up more jobs than its deadline knows of, so it counts that much more
ERROR_SHARE = 0.1  # of the late jobs' cost, by which a burst may miss: with many, none is what it seemed
TRIES_PER_JOB = 6  # in a burst


class Bursts(NamedTuple):
    """The workspace of `anneal_stages`."""

    stage: OpenStage
    moves: Floats  # [stage]: how many its next burst may make
    saved: Solution
    times: Times


def new_open_stage(shop: Shop, jobs_by_family: Ints) -> OpenStage:
    jobs, machines = len(jobs_by_family), int(np.diff(shop.first_machine).max())
    listed, ends, counted = (np.zeros((machines, jobs + 2), np.int64) for _ in range(3))
    setup_cost_prefix, lateness = np.zeros((2, machines, jobs + 2))
    machine_of, place_of, moment = np.zeros((3, jobs), np.int64)
    counts, trial = np.zeros(machines, np.int64), np.zeros((2, jobs), np.int64)
    rest = trial, Deadlines(moment, np.zeros(jobs), moment.copy()), jobs_by_family, np.argsort(jobs_by_family)
    return OpenStage(listed, ends, counted, setup_cost_prefix, lateness, counts, machine_of, place_of, *rest)


@kernel
def anneal_stages(
    shop: Shop,
    goal: Goal,
    pricing: Pricing,
    solution: Solution,
    record: Record,
    bursts: Bursts,
    rng: Rng,
    allowance: int,
    temperature: float,
    margin: int,
) -> None:
    """Anneal random stages for `allowance` moves. `record.times` must be the solution's, and stays so."""
    shop, goal, pricing, solution = lean(shop), lean(goal), lean(pricing), lean(solution)
    record, bursts = lean(record), lean(bursts)
    view, lengths, saved, trial = bursts.stage, bursts.moves, bursts.saved, bursts.times
    times, stages, jobs = record.times, shop.num_stages, shop.num_jobs
    while allowance > 0:
        stage = below(rng, stages)
        terms = lean(
            Costing(
                stage,
                times.arrivals,
                pricing.prices[SETUP],
                pricing.prices[CHANGES],
                DELAY_FACTOR * (stage < stages - 1),
            )
        )
        find_deadlines(shop, pricing, solution, times, stage, margin, view.deadlines)
        _load_stage(shop, solution, view, terms)
        expected, made, tries = 0.0, 0, 0
        while made < lengths[stage] and tries < min(allowance, TRIES_PER_JOB * jobs):
            delta, tries = try_move(shop, view, terms, temperature, rng), tries + 1
            if delta < np.inf:
                expected, made = expected + delta, made + 1
        allowance -= tries + jobs * (stages - stage) // 8  # the passes count too
        if not made:
            continue
        copy_stages(solution, saved, stage, stage + 1)
        _store_stage(shop, solution, view, stage)
        copy_times(times, trial, stage, stage)
        time_solution(shop, solution, trial, stage, stage)
        current = cost_of(pricing, times.metrics)
        delta = cost_of(pricing, trial.metrics) - current
        for_time = current - terms.setup_price * times.metrics[SETUP]
        for_time -= (
            terms.change_price * times.metrics[CHANGES] + pricing.prices[MAKESPAN] * times.metrics[MAKESPAN]
        )
        keep_if_best(goal, solution, trial.metrics, record)
        if accepts(rng, delta - max(0.0, expected), temperature + ERROR_SHARE * for_time):
            copy_times(trial, times, stage + 1, stages)
            lengths[stage] = (
                min(lengths[stage], made) * BURST_GROWTH if made >= lengths[stage] else lengths[stage]
            )
        else:
            copy_stages(saved, solution, stage, stage + 1)
            lengths[stage] = max(1.0, min(lengths[stage], made) * BURST_DECAY)


@inline
def _load_stage(shop: Shop, solution: Solution, view: OpenStage, terms: Costing) -> None:
    stage, jobs = terms.stage, shop.num_jobs
    for job in range(jobs):
        view.machine_of[job] = -1
    for row in range(shop.first_machine[stage + 1] - shop.first_machine[stage]):
        view.jobs[row, 0] = view.counted[row, 0] = -1
        view.ends[row, 0] = first_free(shop.rules, shop.first_machine[stage] + row)
        count, job = 0, solution.following[stage, jobs + row]
        while job < jobs:
            count += 1
            view.jobs[row, count], job = job, solution.following[stage, job]
        view.counts[row] = count
        update_machine(shop, view, terms, row, 1)


@inline
def _store_stage(shop: Shop, solution: Solution, view: OpenStage, stage: int) -> None:
    for row in range(shop.first_machine[stage + 1] - shop.first_machine[stage]):
        node = anchor = shop.num_jobs + row
        for place in range(1, view.counts[row] + 1):
            link(solution, stage, node, view.jobs[row, place])
            node = view.jobs[row, place]
            solution.machine[stage, node] = row
        link(solution, stage, node, anchor)
