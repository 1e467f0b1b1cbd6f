"""One layer of a beam search over permutations. Each SIMD lane appends another job to the same prefix."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.kernels.core.rng import hash_bits
from hfsp_cli.kernels.flow.permutation.shop import Floats, FlowShop, Indices, pass_job, start_times
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.jit.simd import LANES, Vector, any_lane, greater, lane_array, load, spread, store, where

Keys = NDArray[np.uint64]


class JobLanes(NamedTuple):
    """The shop's tables with 16 jobs to a row. Such a row of jobs is a group."""

    times: Floats  # [group × stages + stage]
    transport: Floats
    setups: Floats  # [(row of setups × groups + group) × stages + stage]
    release: Floats  # [group]
    due: Floats
    per_tardiness: Floats


class Layer(NamedTuple):
    """The beam's nodes: partial permutations of the same length."""

    fronts: Floats  # [node, stage]
    is_left: Floats  # [node × groups + group]: 1 for each job that is not in the node yet
    costs: Floats
    keys: Keys  # of the sets of their jobs
    last: Indices  # job


class Children(NamedTuple):
    scores: Floats
    numbers: Indices  # (node × groups + group) × LANES + lane
    spare: Floats


def in_lanes(table: Floats) -> Floats:
    """Return a table [..., job, stage] as rows of SIMD lanes [..., group, stage]."""
    *rows, jobs, stages = table.shape
    lanes = lane_array(int(np.prod(rows)) * -(-jobs // LANES) * stages, np.float32)
    whole = np.pad(table, [*[(0, 0)] * len(rows), (0, -jobs % LANES), (0, 0)])
    lanes[:] = whole.reshape(-1, LANES, stages).swapaxes(1, 2).reshape(lanes.shape)
    return lanes


def job_lanes(shop: FlowShop) -> JobLanes:
    by_stage = shop.times, shop.transport, shop.setups.reshape(-1, *shop.times.shape)
    by_job = shop.release[:, None], shop.due[:, None], shop.per_tardiness[:, None]
    return JobLanes(*(in_lanes(table[..., :-1, :]) for table in (*by_stage, *by_job)))


def first_layer(shop: FlowShop, width: int) -> Layer:
    """Return a layer with room for `width` nodes, of which the first is the empty permutation."""
    jobs = shop.num_jobs
    is_left = lane_array(width * -(-jobs // LANES), np.float32)
    is_left.flat[:jobs] = 1
    fronts, last = np.tile(shop.first_free, (width, 1)), np.full(width, jobs, np.int32)
    return Layer(fronts, is_left, np.zeros(width, np.float32), np.zeros(width, np.uint64), last)


@kernel
def score_children(
    shop: FlowShop,
    lanes: JobLanes,
    layer: Layer,
    prices: Floats,
    outlook: Floats,
    children: Children,
    nodes: tuple[int, int],
    count: int,
    cutoff: float,
) -> tuple[int, int]:
    """Add the children of these nodes that score below `cutoff`. Return the next node and the new count.

    A score is the cost so far, plus the front at the machines' `prices`, plus the `outlook` of each job left.
    """
    shop, lanes, layer, children, groups = lean(shop), lean(lanes), lean(layer), lean(children), len(outlook)
    for node in range(nodes[0], nodes[1]):
        if count + groups * LANES > len(children.scores):
            return node, count
        outlooks = spread(0, outlook)
        for group in range(groups):
            outlooks = outlooks + load(outlook, group) * load(layer.is_left, node * groups + group)
        store(children.spare, 0, outlooks)
        shared = layer.costs[node]
        for lane in range(LANES):
            shared += children.spare[lane]
        for group in range(groups):
            is_left = load(layer.is_left, node * groups + group) >= 1
            if not any_lane(is_left):
                continue
            scores = _child_costs(shop, lanes, layer, prices, node, group) + (shared - load(outlook, group))
            if any_lane(is_left & (scores < cutoff)):
                store(children.spare, 0, where(is_left, scores, np.inf))
                for lane in range(LANES):
                    children.scores[count] = children.spare[lane]
                    children.numbers[count] = (node * groups + group) * LANES + lane
                    count += children.spare[lane] < cutoff
    return nodes[1], count


@inline
def _child_costs(
    shop: FlowShop, lanes: JobLanes, layer: Layer, prices: Floats, node: int, group: int
) -> Vector:
    """Return the cost of appending each job of the group to the node, plus that of the new front."""
    stages, arrival, cost = shop.num_stages, load(lanes.release, group), spread(0, prices)
    setup_row = shop.setup_rows[layer.last[node]] // np.int32(shop.num_jobs + 1) if shop.has_setups else 0
    for stage in range(stages):
        row, free = group * stages + stage, layer.fronts[node, stage]
        taken = start = greater(arrival, free)
        if shop.has_setups:
            setup = load(lanes.setups, setup_row * len(lanes.times) + row)
            taken, start = start_times(shop, arrival, spread(free, prices), setup)
            cost = cost + setup * shop.per_setup
        if shop.blocks_previous[stage]:
            cost = cost + (taken - arrival) * prices[stage - 1]
        cost = cost + (start + load(lanes.times, row)) * prices[stage]
        arrival = start + (load(lanes.times, row) + load(lanes.transport, row))
    tardiness = greater(arrival - load(lanes.due, group), 0)
    return cost + arrival * shop.per_end + tardiness * load(lanes.per_tardiness, group)


@kernel
def grow_layer(shop: FlowShop, old: Layer, ranked: Indices, new: Layer, chosen: Indices, seen: Keys) -> int:
    """Make the best-ranked children the nodes of `new`, as many as `chosen` holds, and return their number.

    Of those with the same jobs and the same last one, only the first is taken. `seen` is an empty hash table.
    """
    shop, old, new, count = lean(shop), lean(old), lean(new), 0
    groups = (shop.num_jobs + LANES - 1) // LANES
    for rank in range(len(ranked)):
        node, job = ranked[rank] // (groups * LANES), ranked[rank] % (groups * LANES)
        key = old.keys[node] + hash_bits(np.uint64(job + 1))
        state = hash_bits(key + np.uint64(job))
        slot = np.int64(state & np.uint64(len(seen) - 1))
        if seen[slot] == state:
            continue
        for stage in range(shop.num_stages):
            new.fronts[count, stage] = old.fronts[node, stage]
        for group in range(groups):
            store(new.is_left, count * groups + group, load(old.is_left, node * groups + group))
        new.is_left[count * groups + job // LANES, job % LANES] = 0
        new.costs[count] = old.costs[node] + pass_job(shop, old.last[node], job, new.fronts, count, count)
        seen[slot], new.keys[count], new.last[count], chosen[count] = state, key, job, ranked[rank]
        count += 1
        if count == len(chosen):
            break
    return count
