"""The values of schedules that a user's algorithm proposes. Nothing that it gives is trusted as an index."""

import numpy as np

from hfsp_cli.kernels.core.cost import Goal, level_value
from hfsp_cli.kernels.core.schedule import Times, time_solution
from hfsp_cli.kernels.core.shop import NEVER, Shop
from hfsp_cli.kernels.core.solution import NOWHERE, Solution, link, put_after
from hfsp_cli.kernels.decoder.batch import Batch, decode
from hfsp_cli.kernels.decoder.scalar import ScalarDecoder, decode_one
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.jit.simd import LANES
from hfsp_cli.model.instance import BARRED, Ints

INVALID = -1


@kernel
def score_order(shop: Shop, goal: Goal, rule: int, floor: ScalarDecoder, levels: Ints, order: Ints) -> int:
    """Fill in `levels[0]` and return the first of them, or INVALID."""
    shop, floor, jobs = lean(shop), lean(floor), len(order)
    if jobs != len(shop.release) or not _is_permutation(order, floor.ready):
        return INVALID
    for place in range(jobs):
        floor.queue[place] = order[place]
    decode_one(shop, floor, jobs, rule)
    _put_levels(goal, floor.metrics, levels, 0)
    return levels[0, 0]


@kernel
def score_orders(
    shop: Shop, goal: Goal, rule: int, batch: Batch, seen: Ints, orders: Ints, levels: Ints
) -> int:
    """Fill in a row of `levels` for each order. Returns the first of the best rows, or INVALID."""
    for row in range(len(orders)):
        if not _is_permutation(orders[row], seen):
            return INVALID
    best, jobs = 0, len(seen)
    for first in range(0, len(orders), LANES):
        lanes = min(LANES, len(orders) - first)
        for lane in range(lanes):
            for place in range(jobs):
                batch.queue[place, lane] = orders[first + lane, place]
        decode(shop, batch, jobs, rule, lanes)
        for lane in range(lanes):
            _put_levels(goal, batch.metrics[:, lane], levels, first + lane)
            if _is_below(levels, first + lane, best):
                best = first + lane
    return best


@kernel
def score_sequences(
    shop: Shop, goal: Goal, solution: Solution, times: Times, queue: Ints, lengths: Ints, levels: Ints
) -> int:
    """As `score_order`. `queue` has all machines' jobs in a row, one for each operation of the shop."""
    shop, solution, times = lean(shop), lean(solution), lean(times)
    jobs, taken = len(shop.release), 0
    for stage in range(len(shop.has_setups)):
        for job in range(jobs):
            solution.machine[stage, job] = NOWHERE
        for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
            last = jobs + machine - shop.first_machine[stage]
            link(solution, stage, last, last)
            for place in range(taken, taken + lengths[machine]):
                job = queue[place]
                if not 0 <= job < jobs or shop.times[machine, job] == BARRED:
                    return INVALID
                if solution.machine[stage, job] != NOWHERE:
                    return INVALID
                put_after(solution, stage, last, job)
                last = job
            taken += lengths[machine]
    time_solution(shop, solution, times, np.int64(0), np.int64(NEVER))  # type: ignore[arg-type]
    _put_levels(goal, times.metrics, levels, 0)
    return levels[0, 0]


@inline
def _is_permutation(order: Ints, seen: Ints) -> bool:
    for job in range(len(order)):
        seen[job] = 0
    for place in range(len(order)):
        job = order[place]
        if not 0 <= job < len(order) or seen[job]:
            return False
        seen[job] = 1
    return True


@inline
def _put_levels(goal: Goal, metrics: Ints, levels: Ints, row: int) -> None:
    for level in range(len(goal.levels)):
        levels[row, level] = level_value(goal, level, metrics)


@inline
def _is_below(levels: Ints, row: int, other: int) -> bool:
    for level in range(levels.shape[1]):
        if levels[row, level] != levels[other, level]:
            return levels[row, level] < levels[other, level]
    return False
