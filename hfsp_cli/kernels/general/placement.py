"""Annealing a job permutation in which each job passes all stages in its turn. That never deadlocks."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import (
    CHANGES,
    NO_JOBS,
    SETUP,
    JobMetrics,
    Pricing,
    cost_of,
    put_job_metrics,
    with_job,
)
from hfsp_cli.kernels.core.rng import Rng, below, exponential, uniform
from hfsp_cli.kernels.core.shop import Floats, Shop
from hfsp_cli.kernels.core.timing import setup_time, time_operation, transport
from hfsp_cli.kernels.decoder.scalar import (
    FREE_AT,
    LAST_JOB,
    MACHINE_COLUMNS,
    ScalarDecoder,
    clear_machines,
    place_route,
    put_timed_operation,
    record_placement,
)
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.model.instance import BARRED, Ints

CURRENT, BEST = range(2)
ANY_MACHINE = -1


class Preference(NamedTuple):
    """The prices of a machine's time. A job takes the machine with the least end plus these."""

    setup: float
    processing: float


class Placement(NamedTuple):
    perm: Ints
    pinned: Ints  # [stage, job]: the machine that it must take, or ANY_MACHINE
    costs: Floats  # CURRENT and BEST
    best: Ints  # as `ScalarDecoder.placed`
    prefix: ScalarDecoder  # after the jobs before the place that is being changed
    trial: ScalarDecoder


@inline
def route_job(
    shop: Shop, state: ScalarDecoder, preference: Preference, pinned: Ints, place: int, job: int
) -> int:
    """Append the job to its preferred machine in each stage, and return its end."""
    num_ops, ready = 0, shop.release[job]
    for stage in range(shop.num_stages):
        chosen, least, pin = (-1, 0, 0, 0), np.inf, pinned[stage, job]
        low, high = (pin, pin + 1) if pin >= 0 else (shop.first_machine[stage], shop.first_machine[stage + 1])
        for machine in range(low, high):
            length, free = shop.times[machine, job], state.machines[machine, FREE_AT]
            if length != BARRED:
                setup = setup_time(shop, stage, machine, state.machines[machine, LAST_JOB], job)
                start, end = time_operation(shop, machine, length, free, ready, setup, 0)
                score = end + preference.setup * setup + preference.processing * length
                if score < least:
                    chosen, least = (machine, setup, start, end), score
        if chosen[0] >= 0:
            put_timed_operation(state, num_ops, stage, *chosen)
            num_ops, ready = num_ops + 1, chosen[3] + transport(shop.rules, stage, job)
        else:
            record_placement(shop, state, stage, place, job, -1)
    return place_route(shop, shop.coupling, state, place, job, num_ops)


@step
def _place_jobs(
    shop: Shop,
    pricing: Pricing,
    state: ScalarDecoder,
    preference: Preference,
    pinned: Ints,
    places: tuple[int, int],
    sums: JobMetrics,
    most: float,
) -> JobMetrics:
    """Place a part of the queue, and return the metrics. None falls on the way, so stop above `most`."""
    for place in range(*places):
        job = state.queue[place]
        end = route_job(shop, state, preference, pinned, place, job)
        sums = with_job(sums, end, shop.release[job], shop.due[job], shop.weight[job])
        if place & 3 == 0:
            put_job_metrics(state.metrics, sums)
            if cost_of(pricing, state.metrics) > most:
                break
    put_job_metrics(state.metrics, sums)
    return sums


@inline
def copy_machines(source: ScalarDecoder, target: ScalarDecoder) -> None:
    for machine in range(len(source.machines)):
        for column in range(MACHINE_COLUMNS):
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
    """Anneal the permutation by a move at each place in turn. The first try of a walk only times it."""
    shop, pricing, walk = lean(shop), lean(pricing), lean(walk)
    perm, pinned, costs, prefix, trial = walk.perm, walk.pinned, walk.costs, walk.prefix, walk.trial
    jobs, settled, sums = len(perm), 0, NO_JOBS
    place = below(rng, jobs) if costs[CURRENT] < np.inf else 0
    clear_machines(shop, prefix)
    for _ in range(moves):
        if place == jobs:
            place, settled, sums = 0, 0, NO_JOBS
            clear_machines(shop, prefix)
        for each in range(settled, jobs):
            prefix.queue[each] = trial.queue[each] = perm[each]
        sums = _place_jobs(shop, pricing, prefix, preference, pinned, (settled, place), sums, np.inf)
        job, stage = perm[place], below(rng, shop.num_stages)
        pin, settled = pinned[stage, job], place
        if costs[CURRENT] < np.inf:
            _draw_move(shop, perm, trial.queue, pinned, place, stage, rng)
        most = costs[CURRENT] + temperature * exponential(rng)
        copy_machines(prefix, trial)
        _place_jobs(shop, pricing, trial, preference, pinned, (place, jobs), sums, most)
        cost = cost_of(pricing, trial.metrics)
        if cost > most:
            pinned[stage, job] = pin
        else:
            costs[CURRENT] = cost
            for each in range(place, jobs):
                perm[each] = trial.queue[each]
        if cost < costs[BEST]:
            costs[BEST] = cost
            for row in range(len(walk.best)):
                source = prefix.placed if row % jobs < place else trial.placed
                walk.best[row, 0], walk.best[row, 1] = source[row, 0], source[row, 1]
        place += 1


@inline
def _draw_move(shop: Shop, perm: Ints, moved: Ints, pinned: Ints, place: int, stage: int, rng: Rng) -> None:
    """Pin or release the job at this place in that stage, or swap a block there with a later one."""
    jobs, job = len(perm), perm[place]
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
            moved[place], place = perm[each], place + 1
