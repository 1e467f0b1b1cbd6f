"""Neighbours of a job permutation, one a SIMD lane: swap two places, or move the job at one to the other."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.kernels.core.rng import Rng, accepts, below
from hfsp_cli.kernels.core.shop import Floats
from hfsp_cli.kernels.jit import inline
from hfsp_cli.kernels.jit.simd import LANES, Vector, gather, load, where

# The rows of an array of moves: the two places, and where the jobs at and between them come from.
LOW, HIGH, INTO_LOW, INTO_HIGH, SHIFT, MOVE_ROWS = range(6)
NEAR_PLACES = 6
Table = NDArray[Any]


@inline
def draw_move(moves: Table, lane: int, low: int, high: int, rng: Rng) -> None:
    kind = below(rng, 4)
    shift = int(kind == 0) - int(kind == 1)
    moves[LOW, lane], moves[HIGH, lane], moves[SHIFT, lane] = low, high, shift
    moves[INTO_LOW, lane] = low + 1 if shift > 0 else high
    moves[INTO_HIGH, lane] = high - 1 if shift < 0 else low


@inline
def draw_later(low: int, end: int, rng: Rng) -> int:
    """Draw a place after `low` and before `end`; one time in three, a near one."""
    span = end - 1 - low
    return low + 1 + below(rng, min(span, NEAR_PLACES) if below(rng, 3) == 0 else span)


@inline
def jobs_at(moves: Table, perm: Table, place: int) -> Vector:
    """Return the job that each lane's move puts at this place."""
    low, high = load(moves, LOW), load(moves, HIGH)
    source = where((low < place) & (place < high), load(moves, SHIFT) + place, place)
    source = where(low == place, load(moves, INTO_LOW), where(high == place, load(moves, INTO_HIGH), source))
    return gather(perm, 0, source)


@inline
def apply_move(moves: Table, lane: int, perm: Table) -> None:
    low, high, shift = moves[LOW, lane], moves[HIGH, lane], moves[SHIFT, lane]
    into_low, into_high = perm[moves[INTO_LOW, lane]], perm[moves[INTO_HIGH, lane]]
    if shift > 0:
        for place in range(low + 1, high):
            perm[place] = perm[place + 1]
    elif shift < 0:
        for place in range(high - 1, low, -1):
            perm[place] = perm[place - 1]
    perm[low], perm[high] = into_low, into_high


@inline
def choose_lane(costs: Floats, current: float, temperature: float, rng: Rng) -> int:
    """Return the cheapest of the lanes that annealing would accept, or -1."""
    chosen, least = -1, np.inf
    for lane in range(LANES):
        if costs[lane] < least and accepts(rng, costs[lane] - current, temperature):
            chosen, least = lane, costs[lane]
    return chosen
