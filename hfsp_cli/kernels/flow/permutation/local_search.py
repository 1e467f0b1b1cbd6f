"""Iterated local search on a flow shop's job permutation. Each SIMD lane times one move.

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
NEAR_PLACES, FAR_PLACES = 24, 256
FAR_EVERY = 3  # tries of a job
LEAST_DELAY_WEIGHT = 0.2  # in the estimate of a front's delay; the rest is the machines' mean delay


class Trials(NamedTuple):
    """The moves under trial, one in each SIMD lane."""

    cuts: Indices  # a, b, c, d, and the place after the last
    fronts: Floats  # [stage]
    first_setups: Floats  # [stage]: of the job that a block begins with


def new_trials(shop: FlowShop) -> Trials:
    cuts, stages = lane_array(5, np.int32), shop.num_stages
    cuts[-1] = shop.num_jobs + 1
    return Trials(cuts, lane_array(stages, np.float32), lane_array(stages, np.float32))


@kernel
def iterate_local_search(
    shop: FlowShop, walk: Walk, trials: Trials, kick: Kick, rng: Rng, moves: int, temperature: float
) -> int:
    """Make each active job's best move, until about `moves` are tried, and return their number.

    A job swaps with another, or moves elsewhere: alone, or at the head of a block of up to LONGEST_BLOCK.
    """
    shop, walk, trials, tried = lean(shop), lean(walk), lean(trials), 0
    jobs, cuts = shop.num_jobs, trials.cuts
    while tried < moves:
        first = next_place(shop, walk, kick, rng, temperature)
        least, best = -least_gain(shop, walk), (0, 0, 0, 0)
        far = NEAR_PLACES if below(rng, FAR_EVERY) else FAR_PLACES
        for kind in range(LONGEST_BLOCK + 1):
            end, reach = min(jobs + 1, first + max(1, kind)), far if kind < 2 else NEAR_PLACES
            for target in range(max(1, first - reach), min(jobs + 2, first + reach), LANES):
                _set_trials(walk, trials, first, end, target, int(kind == 0))
                store(walk.deltas, 0, _trial_deltas(shop, walk, trials, least))
                tried += LANES
                for lane in range(LANES):
                    if walk.deltas[lane] < least:
                        least = walk.deltas[lane]
                        best = cuts[0, lane], cuts[1, lane], cuts[2, lane], cuts[3, lane]
        if best[0]:
            swap_blocks(walk, *best)
            retime(shop, walk, best[0])
    return tried


@inline
def _set_trials(walk: Walk, trials: Trials, first: int, end: int, target: int, length: int) -> None:
    """Set each lane's move: the block [first, end) swaps with one of `length` jobs at `target` + the lane."""
    last = load(trials.cuts, 4)
    start = lesser(load(walk.lane_numbers, 0) + target, last)
    stop, is_earlier = lesser(start + length, last), start < first
    store(trials.cuts, 0, lesser(start, first))
    store(trials.cuts, 1, where(is_earlier, lesser(stop, first), end))
    store(trials.cuts, 2, where(is_earlier, first, greater(start, end)))
    store(trials.cuts, 3, where(is_earlier, end, greater(stop, end)))


@inline
def _trial_deltas(shop: FlowShop, walk: Walk, trials: Trials, limit: float) -> Vector:
    """Return what each lane's move adds to the cost; infinity once none is likely to stay below `limit`."""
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
            rows = gather(walk.setup_rows, 0, before) + gather(walk.perm, 0, first)
            for stage in range(stages):
                store(trials.first_setups, stage, gather(shop.setups, stage, rows * stages))
            before = where(first < end, end - 1, before)
        for place in range(cuts[block, 0], cuts[block + 1, LANES - 1]):
            cost = cost + _pass_in_lanes(shop, walk, trials, place, first, end)
            is_checked = block == 3 and place % 4 == 0 and place >= cuts[3, LANES - 1]
            if is_checked and not any_lane(cost + _estimate_rest(shop, walk, trials, place) < limit):
                return spread(np.inf, walk.costs)
    return cost + load(trials.fronts, stages - 1) * shop.per_makespan - walk.values[CURRENT]


@inline
def _pass_in_lanes(
    shop: FlowShop, walk: Walk, trials: Trials, place: int, first: Vector, end: Vector
) -> Vector:
    """Time the job at `place` in the lanes whose block [first, end) holds it, and return its cost."""
    job, is_in = walk.perm[place], (place >= first) & (place < end)
    arrival, setups = spread(shop.release[job], walk.costs), spread(0, walk.costs)
    for stage in range(shop.num_stages):
        free = load(trials.fronts, stage)
        taken = start = greater(arrival, free)
        if shop.has_setups:
            usual = shop.setups[walk.setup_rows[place - 1] + job, stage]
            setup = where(first == place, load(trials.first_setups, stage), usual)
            taken, start = start_times(shop, arrival, free, setup)
            setups = setups + setup
        if shop.blocks_previous[stage]:
            left = taken - shop.transport[job, stage - 1]
            store(trials.fronts, stage - 1, where(is_in, left, load(trials.fronts, stage - 1)))
        store(trials.fronts, stage, where(is_in, start + shop.times[job, stage], free))
        arrival = start + (shop.times[job, stage] + shop.transport[job, stage])
    return where(is_in, end_costs(shop, job, arrival) + setups * shop.per_setup, 0)


@inline
def _estimate_rest(shop: FlowShop, walk: Walk, trials: Trials, place: int) -> Vector:
    """Estimate each lane's delta less its cost up to `place`, as if all later jobs shift as the front has."""
    stages = shop.num_stages
    least = total = load(trials.fronts, 0) - walk.fronts[place, 0]
    for stage in range(1, stages):
        delay = load(trials.fronts, stage) - walk.fronts[place, stage]
        least, total = lesser(least, delay), total + delay
    delay = least * LEAST_DELAY_WEIGHT + total * ((1 - LEAST_DELAY_WEIGHT) / stages)
    if shop.has_releases:  # a wait for one may swallow any delay
        delay = lesser(delay, 0)
    return delay * (walk.slopes[shop.num_jobs] - walk.slopes[place] + shop.per_makespan) - walk.costs[place]
