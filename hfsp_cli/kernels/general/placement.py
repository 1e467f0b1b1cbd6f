"""Annealing a job order in which each job passes all stages in its turn. That never deadlocks."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import (
    CHANGES,
    NO_JOBS,
    SETUP,
    JobMetrics,
    Pricing,
    priced,
    put_job_metrics,
    with_job,
)
from hfsp_cli.kernels.core.rng import Rng, below, exponential, uniform
from hfsp_cli.kernels.core.shop import Floats, Shop
from hfsp_cli.kernels.core.timing import setup_time, time_operation, transport
from hfsp_cli.kernels.decoder.scalar import (
    FLOOR_COLUMNS,
    FREE_AT,
    LAST_JOB,
    ScalarDecoder,
    clear_floor,
    note_place,
    place_route,
    put_timed_visit,
)
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.model.instance import BARRED, Ints

CURRENT, BEST = range(2)
ANY_MACHINE = -1


class Preference(NamedTuple):
    """A job takes the machine with the least end + these prices for the machine's time."""

    setup: float
    processing: float


class Placement(NamedTuple):
    order: Ints
    pinned: Ints  # [stage, job]: the machine that it must take, or ANY_MACHINE
    costs: Floats  # CURRENT and BEST
    best: Ints  # as `ScalarDecoder.placed`
    prefix: ScalarDecoder  # after the jobs before the place that is being changed
    trial: ScalarDecoder


@inline
def route_job(
    shop: Shop, floor: ScalarDecoder, preference: Preference, pinned: Ints, place: int, job: int
) -> int:
    """Put the job on the floor, and return its end."""
    visits, ready = 0, shop.release[job]
    for stage in range(shop.num_stages):
        chosen, least, pin = (-1, 0, 0, 0), np.inf, pinned[stage, job]
        low, high = (pin, pin + 1) if pin >= 0 else (shop.first_machine[stage], shop.first_machine[stage + 1])
        for machine in range(low, high):
            length, free = shop.times[machine, job], floor.machines[machine, FREE_AT]
            if length != BARRED:
                setup = setup_time(shop, stage, machine, floor.machines[machine, LAST_JOB], job)
                start, end = time_operation(shop, machine, length, free, ready, setup, 0)
                score = end + preference.setup * setup + preference.processing * length
                if score < least:
                    chosen, least = (machine, setup, start, end), score
        if chosen[0] >= 0:
            put_timed_visit(floor, visits, stage, *chosen)
            visits, ready = visits + 1, chosen[3] + transport(shop.rules, stage, job)
        else:
            note_place(shop, floor, stage, place, job, -1)
    return place_route(shop, shop.coupling, floor, place, job, visits)


@step
def _place_jobs(
    shop: Shop,
    pricing: Pricing,
    floor: ScalarDecoder,
    preference: Preference,
    pinned: Ints,
    places: tuple[int, int],
    sums: JobMetrics,
    most: float,
) -> JobMetrics:
    """Place a part of the floor's queue. No figure falls on the way, so stop at a cost above `most`."""
    for place in range(*places):
        job = floor.queue[place]
        end = route_job(shop, floor, preference, pinned, place, job)
        sums = with_job(sums, end, shop.release[job], shop.due[job], shop.weight[job])
        if place & 3 == 0:
            put_job_metrics(floor.metrics, sums)
            if priced(pricing, floor.metrics) > most:
                break
    put_job_metrics(floor.metrics, sums)
    return sums


@inline
def copy_floor(source: ScalarDecoder, target: ScalarDecoder) -> None:
    for machine in range(len(source.machines)):
        for column in range(FLOOR_COLUMNS):
            target.machines[machine, column] = source.machines[machine, column]
    target.metrics[SETUP], target.metrics[CHANGES] = source.metrics[SETUP], source.metrics[CHANGES]


@kernel
def anneal_placement(
    shop: Shop,
    pricing: Pricing,
    preference: Preference,
    walk: Placement,
    rng: Rng,
    moves: int,
    temperature: float,
) -> None:
    """Try a move at each place in turn, from a random one on. The first try of a walk only times it."""
    shop, pricing, walk = lean(shop), lean(pricing), lean(walk)
    order, pinned, costs, prefix, trial = walk.order, walk.pinned, walk.costs, walk.prefix, walk.trial
    jobs, settled, sums = len(order), 0, NO_JOBS
    place = below(rng, jobs) if costs[CURRENT] < np.inf else 0
    clear_floor(shop, prefix)
    for _ in range(moves):
        if place == jobs:
            place, settled, sums = 0, 0, NO_JOBS
            clear_floor(shop, prefix)
        for each in range(settled, jobs):
            prefix.queue[each] = trial.queue[each] = order[each]
        sums = _place_jobs(shop, pricing, prefix, preference, pinned, (settled, place), sums, np.inf)
        job, stage = order[place], below(rng, shop.num_stages)
        pin, settled = pinned[stage, job], place
        if costs[CURRENT] < np.inf:
            _draw_move(shop, order, trial.queue, pinned, place, stage, rng)
        most = costs[CURRENT] + temperature * exponential(rng)
        copy_floor(prefix, trial)
        _place_jobs(shop, pricing, trial, preference, pinned, (place, jobs), sums, most)
        cost = priced(pricing, trial.metrics)
        if cost > most:
            pinned[stage, job] = pin
        else:
            costs[CURRENT] = cost
            for each in range(place, jobs):
                order[each] = trial.queue[each]
        if cost < costs[BEST]:
            costs[BEST] = cost
            for row in range(len(walk.best)):
                source = prefix.placed if row % jobs < place else trial.placed
                walk.best[row, 0], walk.best[row, 1] = source[row, 0], source[row, 1]
        place += 1


@inline
def _draw_move(shop: Shop, order: Ints, moved: Ints, pinned: Ints, place: int, stage: int, rng: Rng) -> None:
    """Pin or release the job at this place in that stage; or let a block there trade with a later one."""
    jobs, job = len(order), order[place]
    if place == jobs - 1 or below(rng, 8) == 0:
        machine = shop.first_machine[stage] + below(
            rng, shop.first_machine[stage + 1] - shop.first_machine[stage]
        )
        is_free = pinned[stage, job] != ANY_MACHINE and below(rng, 4) > 0
        pinned[stage, job] = ANY_MACHINE if is_free or shop.times[machine, job] == BARRED else machine
        return
    other = place + int((jobs - place) ** uniform(rng))
    kind, length = below(rng, 3), 1 + below(rng, 4) * (below(rng, 3) == 0)
    first_end = place if kind == 0 else min(other, place + length)
    second, second_end = (other + 1, other + 1) if kind == 1 else (other, min(jobs, other + length))
    for low, high in ((second, second_end), (first_end, second), (place, first_end)):
        for each in range(low, high):
            moved[place], place = order[each], place + 1
