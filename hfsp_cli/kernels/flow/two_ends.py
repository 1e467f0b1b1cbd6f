"""Annealing a window of the permutation, with one end decoded forwards and the other backwards."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.kernels.core.rng import Rng, below
from hfsp_cli.kernels.core.shop import Floats
from hfsp_cli.kernels.flow.moves import HIGH, LOW, apply_move, choose_lane, draw_later, draw_move, jobs_at
from hfsp_cli.kernels.flow.pipeline import Int32s, Pipeline, advance
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.simd import LANES, load, spread, store
from hfsp_cli.model.instance import Ints

ACROSS_ONE_IN = 10  # one batch in so many trades jobs with the other end's window


class End(NamedTuple):
    """One end of the permutation, seen from there: the far end runs through the stages backwards."""

    line: Pipeline
    work: Ints  # [stage]: of all jobs
    perm: Int32s  # all jobs
    best: Int32s
    perms: Int32s  # [place]: the lanes' neighbours
    frozen: Int32s  # the pipeline's state at `start`
    prefix: Int32s  # at the place being changed
    trial: Int32s  # after the window, for the neighbours
    front: Int32s  # after the window, for `perm`
    start: int  # of the window
    end: int


class Scratch(NamedTuple):
    moves: Int32s
    sums: Int32s
    spans: NDArray[np.float32]  # [machine or stage], then their maximum and their weights' sum
    costs: Floats
    best_cost: Floats


@inline
def _copy_rows(source: Int32s, target: Int32s) -> None:
    for row in range(len(source)):
        store(target, row, load(source, row))


@step
def _decode_window(side: End, state: Int32s, place: int) -> None:
    _copy_rows(state, side.trial)
    last_turn = side.end + side.line.first_machine[len(side.work) - 1]
    advance(side.line, side.trial, side.perms, side.end, place, last_turn)


@inline
def _adopt_lane_front(side: End, lane: int) -> None:
    for row in range(len(side.front)):
        store(side.front, row, side.trial[row, lane])


@kernel
def open_window(side: End, earlier_start: int) -> None:
    """Freeze the jobs that the window has left behind, and decode the new window."""
    for place in range(earlier_start, side.end):
        store(side.perms, place, side.perm[place])
    advance(side.line, side.frozen, side.perms, side.end, earlier_start, side.start)
    _decode_window(side, side.frozen, side.start)
    _adopt_lane_front(side, 0)


@step
def _fill_spans(side: End, theirs: Int32s, mine: Int32s, joined: bool, scratch: Scratch) -> int:
    """Fill in each machine's span if the ends have joined, else each stage's, and return their number.

    Before the ends join, the work between them is spread evenly over each stage's machines.
    """
    line, stages, rows = side.line, len(side.work), 0
    machines = line.first_machine[stages]
    for stage in range(stages):
        first, end = line.first_machine[stage], line.first_machine[stage + 1]
        done = load(mine, machines + stage) + load(theirs, machines + stages - 1 - stage)
        total = spread(side.work[stage], mine) - done
        for machine in range(first, end):
            # Both queues are sorted, so this pairs the earliest machine with the longest rest.
            rest = load(theirs, machines - 1 - machine) >> line.job_bits
            span = (load(mine, machine) >> line.job_bits) + rest
            total = total + span
            if joined or machine == end - 1:
                store(scratch.sums, 0, span if joined else total)
                share = np.float32(1.0 if joined else 1.0 / (end - first))
                for lane in range(LANES):
                    scratch.spans[rows, lane] = np.float32(scratch.sums[0, lane]) * share
                rows += 1
    return rows


@step
def _soft_maximum(scratch: Scratch, rows: int, softness: float) -> None:
    """Compute each lane's cost, softness × log Σ exp(span / softness), with (1 + x/16)**16 for exp(x)."""
    spans, rate = scratch.spans, np.float32(1 / softness / 16)
    top, weight = spans[-2], spans[-1]
    for lane in range(LANES):
        top[lane] = weight[lane] = 0
    for row in range(rows):
        for lane in range(LANES):
            top[lane] = max(top[lane], spans[row, lane])
    for row in range(rows):
        for lane in range(LANES):
            power = max(np.float32(0), np.float32(1) + (spans[row, lane] - top[lane]) * rate)
            power *= power
            power *= power
            power *= power
            weight[lane] += power * power
    for lane in range(LANES):
        scratch.costs[lane] = top[lane] + softness * np.log(weight[lane])


@kernel
def anneal_window(
    side: End, other: End, scratch: Scratch, rng: Rng, batches: int, temperature: float, softness: float
) -> None:
    """Try 16 moves at each place of this window in turn. A move may reach any job that is not frozen."""
    jobs, moves = len(side.perm), scratch.moves
    joined = side.end + other.end == jobs
    _soft_maximum(scratch, _fill_spans(side, other.front, side.front, joined, scratch), softness)
    current = scratch.costs[0]
    place = side.start + below(rng, side.end - side.start)
    _copy_rows(side.frozen, side.prefix)
    for settled in range(side.start, place):
        store(side.perms, settled, side.perm[settled])
    advance(side.line, side.prefix, side.perms, side.end, side.start, place)
    for _ in range(batches):
        if place >= min(side.end, jobs - other.start - 1):
            place = side.start
            _copy_rows(side.frozen, side.prefix)
        window = other.end - other.start
        across = window > 0 and (place + 1 >= jobs - other.end or below(rng, ACROSS_ONE_IN) == 0)
        end = jobs - (other.start if across else other.end)
        for lane in range(LANES):
            low = min(place + below(rng, 3), end - 2, side.end - 1)
            high = end - 1 - below(rng, window) if across else draw_later(low, end, rng)
            draw_move(moves, lane, low, high, rng)
        for changed in range(place, side.end):
            store(side.perms, changed, jobs_at(moves, side.perm, changed))
        _decode_window(side, side.prefix, place)
        if across:
            for changed in range(other.start, other.end):
                store(other.perms, changed, jobs_at(moves, side.perm, jobs - 1 - changed))
            _decode_window(other, other.frozen, other.start)
        rows = _fill_spans(side, other.trial if across else other.front, side.trial, joined, scratch)
        _soft_maximum(scratch, rows, softness)
        lane = choose_lane(scratch.costs, current, temperature, rng)
        if lane >= 0:
            current = scratch.costs[lane]
            apply_move(moves, lane, side.perm)
            for changed in range(moves[LOW, lane], moves[HIGH, lane] + 1):
                other.perm[jobs - 1 - changed] = side.perm[changed]
            _adopt_lane_front(side, lane)
            if across:
                _adopt_lane_front(other, lane)
            cost = scratch.spans[-2, lane] + 1e-3 * current if joined else current
            _keep_if_best(side, other, scratch, cost)
        store(side.perms, place, side.perm[place])
        advance(side.line, side.prefix, side.perms, side.end, place, place + 1)
        place += 1


@inline
def _keep_if_best(side: End, other: End, scratch: Scratch, cost: float) -> None:
    if cost < scratch.best_cost[0]:
        scratch.best_cost[0] = cost
        for place in range(len(side.perm)):
            side.best[place], other.best[place] = side.perm[place], other.perm[place]
