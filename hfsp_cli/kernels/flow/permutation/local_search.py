"""Iterated local search on a flow shop's job order. Each lane times one move.

All lanes go through the same jobs, and each skips those that are not yet its turn, so no time is gathered.
"""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.rng import Rng, below
from hfsp_cli.kernels.flow.permutation.shop import CURRENT, Floats, FlowShop, Indices, end_costs, start_times
from hfsp_cli.kernels.flow.permutation.walk import Kick, Walk, least_gain, next_place, retime, swap_blocks
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.jit.simd import (
    LANES,
    Vector,
    any_lane,
    gather,
    greater,
    lane_array,
    lesser,
    load,
    spread,
    store,
    where,
)

LONGEST_BLOCK = 2
NEAR, FAR = 24, 256  # places
FAR_EVERY = 3  # times that a job is tried
CAUTION = 0.2  # a front's delay is guessed to lie this far from its machines' mean delay towards their least


class Trials(NamedTuple):
    """Rows of lanes."""

    cuts: Indices  # a, b, c, d, and the place after the last
    fronts: Floats  # [stage]
    first_setups: Floats  # [stage]: of the job that a block begins with


def new_trials(shop: FlowShop) -> Trials:
    cuts, stages = lane_array(5, np.int32), shop.num_stages
    cuts[-1] = shop.num_jobs + 1
    return Trials(cuts, lane_array(stages, np.float32), lane_array(stages, np.float32))


@kernel
def improve_order(
    shop: FlowShop, walk: Walk, trials: Trials, kick: Kick, rng: Rng, moves: int, temperature: float
) -> int:
    """Make each waking job's best move, until about so many are tried. Returns their number.

    A job swaps with another, or moves elsewhere: alone, or at the head of a block of up to LONGEST_BLOCK.
    """
    shop, walk, trials, tried = lean(shop), lean(walk), lean(trials), 0
    jobs, cuts = shop.num_jobs, trials.cuts
    while tried < moves:
        first = next_place(shop, walk, kick, rng, temperature)
        least, best = -least_gain(shop, walk), (0, 0, 0, 0)
        far = NEAR if below(rng, FAR_EVERY) else FAR
        for kind in range(LONGEST_BLOCK + 1):
            end, reach = min(jobs + 1, first + max(1, kind)), far if kind < 2 else NEAR
            for target in range(max(1, first - reach), min(jobs + 2, first + reach), LANES):
                aim_trials(walk, trials, first, end, target, int(kind == 0))
                store(walk.rises, 0, rises_of(shop, walk, trials, least))
                tried += LANES
                for lane in range(LANES):
                    if walk.rises[lane] < least:
                        least = walk.rises[lane]
                        best = cuts[0, lane], cuts[1, lane], cuts[2, lane], cuts[3, lane]
        if best[0]:
            swap_blocks(walk, *best)
            retime(shop, walk, best[0])
    return tried


@inline
def aim_trials(walk: Walk, trials: Trials, first: int, end: int, target: int, length: int) -> None:
    """Let the block [first, end) trade with one of this length, which begins at `target` + the lane."""
    last = load(trials.cuts, 4)
    start = lesser(load(walk.lane_numbers, 0) + target, last)
    stop, is_earlier = lesser(start + length, last), start < first
    store(trials.cuts, 0, lesser(start, first))
    store(trials.cuts, 1, where(is_earlier, lesser(stop, first), end))
    store(trials.cuts, 2, where(is_earlier, first, greater(start, end)))
    store(trials.cuts, 3, where(is_earlier, end, greater(stop, end)))


@inline
def rises_of(shop: FlowShop, walk: Walk, trials: Trials, limit: float) -> Vector:
    """What each lane's move adds to the cost; infinite once none is likely to add less than `limit`."""
    stages, cuts = shop.num_stages, trials.cuts
    before = load(cuts, 0) - 1
    is_void = (load(cuts, 0) == load(cuts, 2)) | (load(cuts, 1) == load(cuts, 3))
    cost = where(is_void, np.inf, gather(walk.costs, 0, before))
    for stage in range(stages):
        store(trials.fronts, stage, gather(walk.fronts, stage, before * stages))
    for block in (2, 1, 0, 3):
        first, end = load(cuts, block), load(cuts, block + 1)
        if not any_lane(first < end):
            continue
        if shop.has_setups:
            rows = gather(walk.setup_rows, 0, before) + gather(walk.order, 0, first)
            for stage in range(stages):
                store(trials.first_setups, stage, gather(shop.setups, stage, rows * stages))
            before = where(first < end, end - 1, before)
        for place in range(cuts[block, 0], cuts[block + 1, LANES - 1]):
            cost = cost + _pass_in_lanes(shop, walk, trials, place, first, end)
            is_checked = block == 3 and place % 4 == 0 and place >= cuts[3, LANES - 1]
            if is_checked and not any_lane(cost + _likely_rest(shop, walk, trials, place) < limit):
                return spread(np.inf, walk.costs)
    return cost + load(trials.fronts, stages - 1) * shop.per_makespan - walk.values[CURRENT]


@inline
def _pass_in_lanes(
    shop: FlowShop, walk: Walk, trials: Trials, place: int, first: Vector, end: Vector
) -> Vector:
    """As `pass_job`, for the job at that place, in the lanes whose block [first, end) holds it."""
    job, is_in = walk.order[place], (place >= first) & (place < end)
    arrival, setups = spread(shop.release[job], walk.costs), spread(0, walk.costs)
    for stage in range(shop.num_stages):
        free = load(trials.fronts, stage)
        taken = start = greater(arrival, free)
        if shop.has_setups:
            usual = shop.setups[walk.setup_rows[place - 1] + job, stage]
            setup = where(first == place, load(trials.first_setups, stage), usual)
            taken, start = start_times(shop, arrival, free, setup)
            setups = setups + setup
        if shop.holds_up[stage]:
            left = taken - shop.transport[job, stage - 1]
            store(trials.fronts, stage - 1, where(is_in, left, load(trials.fronts, stage - 1)))
        store(trials.fronts, stage, where(is_in, start + shop.times[job, stage], free))
        arrival = start + (shop.times[job, stage] + shop.transport[job, stage])
    return where(is_in, end_costs(shop, job, arrival) + setups * shop.per_setup, 0)


@inline
def _likely_rest(shop: FlowShop, walk: Walk, trials: Trials, place: int) -> Vector:
    """With the lanes' cost up to that place, a guess at their rise: all later jobs shift as the front has."""
    stages = shop.num_stages
    least = total = load(trials.fronts, 0) - walk.fronts[place, 0]
    for stage in range(1, stages):
        delay = load(trials.fronts, stage) - walk.fronts[place, stage]
        least, total = lesser(least, delay), total + delay
    delay = least * CAUTION + total * ((1 - CAUTION) / stages)
    if shop.has_releases:  # a wait for one may swallow any delay
        delay = lesser(delay, 0)
    return delay * (walk.slopes[shop.num_jobs] - walk.slopes[place] + shop.per_makespan) - walk.costs[place]
