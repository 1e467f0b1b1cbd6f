"""Annealing each machine's own sequence in a flow shop without blocking, at no price for setups.

A move lets one job pass another, on a range of stages. Each lane times it for another range.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.kernels.core.rng import Rng, below, two_below, uniform
from hfsp_cli.kernels.flow.permutation.shop import (
    BEST,
    CURRENT,
    ZERO,
    Floats,
    FlowShop,
    Indices,
    end_costs,
    scalar_start_times,
    start_times,
)
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.padding import padded
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.jit.simd import LANES, Vector, gather, greater, lane_array, load, spread, store, where
from hfsp_cli.model.instance import Ints

REACH_PLACES = 4
END_CHANCE = 0.45  # that a range begins with the first stage, and that it ends with the last


class Queues(NamedTuple):
    """Each machine's own job sequence, with its times. Place 0 holds "no job"."""

    perm: Indices  # [stage, place]
    place: Indices  # [stage, job]
    ends: Floats  # [stage, job]
    costs: Floats  # [place]: up to there, with the jobs in the first stage's order
    seam: Indices  # [place]: the last place up to there before which all machines have had the same jobs
    best: Indices
    values: NDArray[np.float64]
    arrivals: Floats  # [job], in lanes
    ranges: Indices  # the first stage and the one after the last, in lanes
    deltas: Floats  # [lane]


def new_queues(shop: FlowShop, sequences: Ints) -> Queues:
    jobs = sequences.shape[1]
    perm = np.pad(sequences, ((0, 0), (1, 0)), constant_values=jobs).astype(np.int32, order="C")
    ends, costs = np.repeat(shop.first_free[:, None], jobs + 1, axis=1), np.zeros(jobs + 1, np.float32)
    timed = np.zeros_like(perm), ends, costs, np.ones(jobs + 1, np.int32)
    lanes = lane_array(jobs, np.float32), lane_array(2, np.int32), np.zeros(LANES, np.float32)
    return padded(Queues(perm, *timed, perm, np.full(2, np.inf), *lanes))


@kernel
def anneal_queues(shop: FlowShop, queues: Queues, rng: Rng, moves: int, temperature: float) -> int:
    """Try about `moves` overtaking moves, and return their number. Each batch's best faces Metropolis."""
    shop, queues, batches = lean(shop), lean(queues), (moves + LANES - 1) // LANES
    jobs, stages = shop.num_jobs, shop.num_stages
    retime_queues(shop, queues, 1)
    for _ in range(batches):
        stage, distance = below(rng, stages), 1 + below(rng, 1 + below(rng, min(REACH_PLACES, jobs - 1)))
        place, ahead = 1 + below(rng, jobs - distance), below(rng, 2) == 0
        early, late = queues.perm[stage, place], queues.perm[stage, place + distance]
        job, other = (late, early) if ahead else (early, late)
        for lane in range(LANES):
            (first, end), draw = two_below(rng, stages + 1), uniform(rng)
            queues.ranges[0, lane] = 0 if draw < END_CHANCE or lane == 0 else first
            queues.ranges[1, lane] = stages if draw > 1 - END_CHANCE or lane == 0 else end
        for stage in range(stages):
            place = min(place, queues.place[stage, job], queues.place[stage, other])
        seam = int(queues.seam[place])
        store(queues.deltas, 0, _overtaking_deltas(shop, queues, job, other, ahead, seam))
        best = 0
        for lane in range(1, LANES):
            best = lane if queues.deltas[lane] < queues.deltas[best] else best
        if queues.deltas[best] < -temperature * np.log(uniform(rng)):
            for stage in range(queues.ranges[0, best], queues.ranges[1, best]):
                _overtake(queues, stage, job, other, ahead)
            retime_queues(shop, queues, seam)
    return batches * LANES


@inline
def _overtake(queues: Queues, stage: int, job: int, other: int, ahead: bool) -> None:
    """Put the job just ahead of the other or just behind it, unless it is on that side already."""
    place, target = queues.place[stage, job], queues.place[stage, other]
    if (target < place) == ahead:
        way = -1 if ahead else 1
        for hole in range(place, target, way):
            queues.perm[stage, hole] = queues.perm[stage, hole + way]
        queues.perm[stage, target] = job


@step
def retime_queues(shop: FlowShop, queues: Queues, seam: int) -> None:
    """Time all jobs from the place `seam` on, and keep the sequences if they are the best."""
    jobs, last = shop.num_jobs, shop.num_stages - 1
    for stage in range(last + 1):
        before = queues.perm[stage, seam - 1]
        free = queues.ends[stage, before]
        for place in range(seam, jobs + 1):
            job = queues.perm[stage, place]
            setup = shop.setups[shop.setup_rows[before] + job, stage]
            arrival = (
                queues.ends[stage - 1, job] + shop.transport[job, stage - 1] if stage else shop.release[job]
            )
            free = scalar_start_times(shop, arrival, free, setup)[1] + shop.times[job, stage]
            queues.ends[stage, job], queues.place[stage, job], before = free, place, job
    furthest = seam - 1
    for place in range(seam, jobs + 1):
        job = queues.perm[0, place]
        queues.seam[place] = place if furthest < place else queues.seam[place - 1]
        for stage in range(last + 1):
            furthest = max(furthest, queues.place[stage, job])
        end = queues.ends[last, job]
        cost = end * shop.per_end + max(end - shop.due[job], ZERO) * shop.per_tardiness[job]
        queues.costs[place] = queues.costs[place - 1] + cost
    makespan = queues.ends[last, queues.perm[last, jobs]]
    queues.values[CURRENT] = queues.costs[jobs] + shop.per_makespan * makespan
    if queues.values[CURRENT] < queues.values[BEST]:
        queues.values[BEST] = queues.values[CURRENT]
        for stage in range(last + 1):
            for place in range(jobs + 1):
                queues.best[stage, place] = queues.perm[stage, place]


@inline
def _overtaking_deltas(
    shop: FlowShop, queues: Queues, job: int, other: int, ahead: bool, seam: int
) -> Vector:
    """Return what `_overtake` adds to the cost on each lane's range of stages, timing from `seam` on."""
    jobs, arrivals, perm = shop.num_jobs, queues.arrivals, queues.perm
    for place in range(seam, jobs + 1):
        store(arrivals, perm[0, place], shop.release[perm[0, place]])
    free = spread(0, arrivals)
    for stage in range(shop.num_stages):
        free = spread(queues.ends[stage, perm[stage, seam - 1]], arrivals)
        here, there, settled = queues.place[stage, job], queues.place[stage, other], seam
        if (there < here) == ahead:
            settled = min(jobs + 1, max(here, there) + 2)  # one more job has a new setup
            passes = (stage >= load(queues.ranges, 0)) & (stage < load(queues.ranges, 1))
            machine = free, spread(shop.setup_rows[perm[stage, seam - 1]], perm)
            for place in range(seam, settled + 1):  # the job's new turn comes between two places
                if place == there + 1 - ahead:
                    machine = _process_job(shop, queues, stage, job, passes, machine)
                if place < settled:
                    is_due = (passes & int(place == here)) == 0
                    machine = _process_job(shop, queues, stage, perm[stage, place], is_due, machine)
            free = machine[0]
        for place in range(settled, jobs + 1):
            each = perm[stage, place]
            start = greater(load(arrivals, each), free)
            if shop.has_setups:
                setup = shop.setups[shop.setup_rows[perm[stage, place - 1]] + each, stage]
                start = start_times(shop, load(arrivals, each), free, setup)[1]
            free = start + shop.times[each, stage]
            store(arrivals, each, free + shop.transport[each, stage])
    cost = spread(queues.costs[seam - 1], arrivals)
    for place in range(seam, jobs + 1):
        cost = cost + end_costs(shop, perm[0, place], load(arrivals, perm[0, place]))
    return cost + free * shop.per_makespan - queues.values[CURRENT]


@inline
def _process_job(
    shop: FlowShop, queues: Queues, stage: int, job: int, is_due: Vector, machine: tuple[Vector, Vector]
) -> tuple[Vector, Vector]:
    """Process the job in the lanes `is_due`, and return `machine`: when it is free, and its row of setups."""
    (free, row), arrival = machine, load(queues.arrivals, job)
    start = greater(arrival, free)
    if shop.has_setups:
        setup = gather(shop.setups, stage, (row + job) * shop.num_stages)
        start = start_times(shop, arrival, free, setup)[1]
    end = start + shop.times[job, stage]
    store(queues.arrivals, job, where(is_due, end + shop.transport[job, stage], arrival))
    return where(is_due, end, free), where(is_due, shop.setup_rows[job], row)
