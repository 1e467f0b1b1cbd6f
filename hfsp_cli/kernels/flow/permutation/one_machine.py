"""Iterated local search for one machine that never waits, where a move only shifts whole blocks in time.

The cost is convex in a job's end. So the slopes give a bound on a move's delta at once, and only the moves
that pass it need the rest, which comes from the jobs that cross their due dates.
"""

import numpy as np

from hfsp_cli.kernels.core.rng import Rng, uniform
from hfsp_cli.kernels.flow.permutation.shop import FlowShop
from hfsp_cli.kernels.flow.permutation.walk import Kick, Walk, least_gain, next_place, retime, swap_blocks
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.jit.simd import (
    LANES,
    Vector,
    any_lane,
    gather,
    greater,
    load,
    load_from,
    spread,
    store,
    where,
)

LONGEST_BLOCK = 13
FAR_PLACES = 256


@kernel
def shift_blocks(
    shop: FlowShop, walk: Walk, kick: Kick, leeway: float, rng: Rng, moves: int, temperature: float
) -> int:
    """Make the best move of a block that begins or ends with an active job, until about `moves` are tried.

    A block is passed over if closing its gap adds more setup than a random amount, whose mean is `leeway`.
    """
    shop, walk, jobs, tried = lean(shop), lean(walk), shop.num_jobs, 0
    while tried < moves:
        place, allowed = next_place(shop, walk, kick, rng, temperature), -leeway * np.log(uniform(rng))
        least, best = -least_gain(shop, walk), (0, 0, 0, 0)
        for extent in range(max(1 - LONGEST_BLOCK, 1 - place), min(LONGEST_BLOCK, jobs + 1 - place)):
            first, end = place + min(0, extent), place + max(0, extent) + 1
            if extent and _closing_setup(shop, walk, first, end) > allowed:
                continue
            for target in range(max(1, first - FAR_PLACES), min(jobs + 2, first + FAR_PLACES), LANES):
                deltas = _shift_deltas(shop, walk, first, end, target, least)
                tried += LANES
                if any_lane(deltas < least):
                    store(walk.deltas, 0, deltas)
                    for lane in range(LANES):
                        if walk.deltas[lane] < least:
                            least, cut = walk.deltas[lane], target + lane
                            best = (cut, cut, first, end) if cut < first else (first, end, cut, cut)
        if best[0]:
            swap_blocks(walk, *best)
            retime(shop, walk, best[0])
    return tried


@inline
def _setup_between(shop: FlowShop, walk: Walk, before: int, place: int) -> np.float32:
    return shop.setups[walk.setup_rows[before] + walk.perm[place], 0]


@inline
def _closing_setup(shop: FlowShop, walk: Walk, first: int, end: int) -> np.float32:
    """Return the setup that is added by taking the block [first, end) out from between its neighbours."""
    saved = _setup_between(shop, walk, first - 1, first) + _setup_between(shop, walk, end - 1, end)
    return _setup_between(shop, walk, first - 1, end) - saved


@inline
def _shift_deltas(shop: FlowShop, walk: Walk, first: int, end: int, target: int, limit: float) -> Vector:
    """Return what it adds to the cost to put the block [first, end) before the place `target` + the lane.

    If no lane's delta is below `limit`, they may all be too low, but stay at or above it.
    """
    jobs, ends, slopes = shop.num_jobs, walk.fronts, walk.slopes
    cut = load(walk.lane_numbers, 0) + target
    start = ends[first - 1, 0] + _setup_between(shop, walk, first - 1, first)
    entry_setup = gather(shop.setups, walk.perm[first], load_from(walk.setup_rows, target - 1))
    entry = load_from(ends, target - 1) + entry_setup
    following = load_from(walk.perm, target)
    exit_setup = gather(shop.setups, walk.setup_rows[end - 1], following)
    length = ends[end - 1, 0] - start
    closed = spread(_closing_setup(shop, walk, first, end) - length, ends)
    opened = entry + length + exit_setup - load_from(walk.starts, target)
    is_later = first < cut
    moved = entry - start + where(is_later, closed, 0)
    own, after_cut = slopes[end - 1] - slopes[first - 1], slopes[jobs] - load_from(slopes, target - 1)
    deltas = moved * own + closed * (slopes[jobs] - slopes[end - 1])
    deltas = deltas + opened * where(is_later, after_cut, after_cut - own)
    deltas = deltas + (opened + closed) * (shop.per_makespan + shop.per_setup)
    deltas = where(((cut < first) | (end < cut)) & (cut < jobs + 2), deltas, np.inf)
    for place in range(first, end):
        deltas = deltas + _crossing_cost(walk, place, moved)
    if not any_lane(deltas < limit):
        return deltas
    for place in range(target, first):
        deltas = deltas + _crossing_cost(walk, place, where(place >= cut, opened, 0))
    for place in range(end, jobs + 1):
        deltas = deltas + _crossing_cost(walk, place, where(place >= cut, opened, 0) + closed)
    return deltas


@inline
def _crossing_cost(walk: Walk, place: int, shift: Vector) -> Vector:
    """Return the cost that the slope misses if the shift takes the job past its due date, either way."""
    return greater(shift * walk.bends[place] - walk.margins[place], 0)
