"""The job permutation under an iterated local search: its times, its moves and its kicks.

Places count from 1, with "no job" on both sides. A move cuts at the places a ≤ b ≤ c ≤ d, and swaps the
blocks [a, b) and [c, d). It makes the jobs at the cuts active, and only those are tried again.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.kernels.core.rng import Rng, accepts, below
from hfsp_cli.kernels.flow.permutation.shop import BEST, CURRENT, Floats, FlowShop, Indices, pass_job
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.padding import padded
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.jit.simd import LANES
from hfsp_cli.model.instance import Ints

ACCEPTED = 2  # in `Walk.values`, after CURRENT and BEST
FLOAT_ERROR = 2.0**-21  # of a sum of 32-bit floats, as a rule


class Kick(NamedTuple):
    """A perturbation: up to so many swaps of blocks, of up to this length and this many places apart."""

    swaps: int
    length: int
    distance: int


class Walk(NamedTuple):
    perm: Indices  # [place]
    setup_rows: Indices  # [place]: of the job there
    fronts: Floats  # [place, stage]: once the job there has passed
    costs: Floats  # [place]: of the jobs up to there
    slopes: Floats  # [place]: what it costs if the jobs up to there end a tick later
    starts: Floats  # [place]: on the last machine
    bends: Floats  # [place]: the job's cost of a tick of tardiness; negative if the job is late
    margins: Floats  # [place]: that cost times the distance between its end and its due date
    accepted: Indices  # the permutation before the last kick
    best: Indices
    values: NDArray[np.float64]  # of the three permutations
    is_active: Indices  # [job]
    spare: Indices
    lane_numbers: Indices
    deltas: Floats  # [lane]


def new_walk(shop: FlowShop, perm: Ints) -> Walk:
    """Return the search's state for this permutation, timed and with every job active."""
    jobs = len(perm)
    placed = np.pad(perm, (1, LANES + 1), constant_values=jobs).astype(np.int32)  # lanes read past the end
    zeros, fronts = np.zeros(len(placed), np.float32), np.tile(shop.first_free, (len(placed), 1))
    timed = placed, shop.setup_rows[placed], fronts, zeros, zeros, zeros, zeros, zeros
    kept = placed, placed, np.full(3, np.inf)
    scratch = np.ones(jobs + 1, np.int32), placed, np.arange(LANES, dtype=np.int32), zeros[:LANES]
    walk = padded(Walk._make((*timed, *kept, *scratch)))  # which gives each field an array of its own
    time_walk(shop, walk)
    return walk


@inline
def least_gain(shop: FlowShop, walk: Walk) -> float:
    """Return the least gain that is surely no error of rounding."""
    jobs = shop.num_jobs
    return FLOAT_ERROR * (walk.values[CURRENT] + walk.slopes[jobs] * walk.fronts[jobs, shop.num_stages - 1])


@kernel
def time_walk(shop: FlowShop, walk: Walk) -> None:
    retime(lean(shop), lean(walk), 1)


@step
def retime(shop: FlowShop, walk: Walk, first: int) -> None:
    """Time the jobs from the place `first` on, and keep the permutation if it is the best."""
    jobs, last_stage = shop.num_jobs, shop.num_stages - 1
    for place in range(first, jobs + 1):
        job = walk.perm[place]
        cost = pass_job(shop, walk.perm[place - 1], job, walk.fronts, place - 1, place)
        end, weight = walk.fronts[place, last_stage], shop.per_tardiness[job]
        slope = weight * np.float32(end > shop.due[job])
        walk.costs[place] = walk.costs[place - 1] + cost
        walk.slopes[place] = walk.slopes[place - 1] + (shop.per_end + slope)
        walk.setup_rows[place], walk.starts[place] = shop.setup_rows[job], end - shop.times[job, last_stage]
        walk.bends[place], walk.margins[place] = weight - slope - slope, weight * abs(end - shop.due[job])
    walk.starts[jobs + 1] = walk.fronts[jobs, last_stage]
    walk.values[CURRENT] = walk.costs[jobs] + shop.per_makespan * walk.fronts[jobs, last_stage]
    if walk.values[CURRENT] < walk.values[BEST]:
        walk.values[BEST] = walk.values[CURRENT]
        _copy_range(walk.perm, 0, jobs + 1, walk.best, 0)


@inline
def _copy_range(source: Indices, first: int, end: int, target: Indices, start: int) -> None:
    for offset in range(end - first):
        target[start + offset] = source[first + offset]


@step
def swap_blocks(walk: Walk, a: int, b: int, c: int, d: int) -> None:
    for cut in (a, b, c, d):
        walk.is_active[walk.perm[cut - 1]] = walk.is_active[walk.perm[cut]] = 1
    _copy_range(walk.perm, c, d, walk.spare, a)
    _copy_range(walk.perm, b, c, walk.spare, a + d - c)
    _copy_range(walk.perm, a, b, walk.spare, a + d - b)
    _copy_range(walk.spare, a, d, walk.perm, a)


@step
def next_place(shop: FlowShop, walk: Walk, kick: Kick, rng: Rng, temperature: float) -> int:
    """Return the place of a random active job. If none is, accept or restore the permutation, and kick it."""
    jobs = shop.num_jobs
    while True:
        count = 0
        for place in range(1, jobs + 1):
            walk.spare[count] = place
            count += walk.is_active[walk.perm[place]]
        if count:
            place = walk.spare[below(rng, count)]
            walk.is_active[walk.perm[place]] = 0
            return place
        if accepts(rng, walk.values[CURRENT] - walk.values[ACCEPTED], temperature):
            walk.values[ACCEPTED] = walk.values[CURRENT]
            _copy_range(walk.perm, 0, jobs + 1, walk.accepted, 0)
        else:
            _copy_range(walk.accepted, 0, jobs + 1, walk.perm, 0)
        for _ in range(1 + below(rng, kick.swaps)):
            gap = below(rng, 1 + below(rng, min(kick.distance, jobs - 1)))
            b = 2 + below(rng, jobs - 1 - gap)
            a, d = b - 1 - below(rng, kick.length), b + gap + 1 + below(rng, kick.length)
            swap_blocks(walk, max(1, a), b, b + gap, min(jobs + 1, d))
        retime(shop, walk, 1)
