"""Annealing a permutation of whole jobs, each placed in its turn. That never deadlocks."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import NO_JOBS, SETUP, Goal, JobMetrics, Pricing, put_job_metrics
from hfsp_cli.kernels.core.rng import Rng, below, exponential, uniform
from hfsp_cli.kernels.core.shop import Floats
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.network.placement import (
    LEAST_PRICE,
    LOST,
    PLACED,
    JobDecoder,
    place_job,
    sort_after_predecessors,
    take_back,
)
from hfsp_cli.kernels.network.plan import copy_cells
from hfsp_cli.kernels.network.record import Record, finish_metrics, keep_if_best, priced_cost
from hfsp_cli.kernels.network.timer import BREACH
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.network import NONE


class Placement(NamedTuple):
    decoder: JobDecoder  # its times are the record's
    perm: Ints
    cost: Floats  # [0]: that of `perm`; infinity before its first try
    has_job_arcs: bool


@kernel
def anneal_placement(
    goal: Goal, pricing: Pricing, walk: Placement, record: Record, rng: Rng, moves: int, temperature: float
) -> None:
    """Anneal the permutation by a move at each place in turn. The first try of a walk only times it."""
    goal, pricing, walk, record = lean(goal), lean(pricing), lean(walk), lean(record)
    state, perm, jobs = walk.decoder, walk.perm, len(walk.perm)
    graph, metrics, counters = state.graph, state.times.metrics, state.counters
    place, settled, sums, kept, breach, lost = below(rng, jobs), 0, NO_JOBS, 0, 0, 0
    for _ in range(moves):
        if place == jobs or walk.cost[0] == np.inf:
            place, settled, sums, kept, breach, lost = 0, 0, NO_JOBS, 0, 0, 0
        take_back(state, kept)
        copy_cells(perm, state.queue)
        metrics[BREACH], counters[LOST] = breach, lost
        sums = _place_jobs(state, pricing, settled, place, sums, np.inf)
        settled, kept, breach, lost = place, counters[PLACED], metrics[BREACH], counters[LOST]
        job = perm[place]
        op = graph.first_operation[job] + below(
            rng, graph.first_operation[job + 1] - graph.first_operation[job]
        )
        wanted = state.wanted[op]
        if walk.cost[0] < np.inf:
            _draw_move(state, perm, place, op, rng)
        if walk.has_job_arcs:
            sort_after_predecessors(state, jobs)
        most = walk.cost[0] + temperature * exponential(rng)
        whole = _place_jobs(state, pricing, place, jobs, sums, most)
        finish_metrics(graph, state.plan, state.times, whole, not counters[LOST])
        if counters[PLACED] == graph.num_operations:
            keep_if_best(goal, state.plan, record)
        if counters[PLACED] == graph.num_operations and priced_cost(pricing, metrics) <= most:
            walk.cost[0] = priced_cost(pricing, metrics)
            copy_cells(state.queue, perm)
        else:
            state.wanted[op] = wanted
        place += 1


@step
def _place_jobs(
    state: JobDecoder, pricing: Pricing, low: int, high: int, sums: JobMetrics, most: float
) -> JobMetrics:
    """Place a part of the queue, and return the metrics. None falls on the way, so stop above `most`."""
    metrics = state.times.metrics
    for place in range(low, high):
        sums = place_job(state, state.queue[place], LEAST_PRICE, sums)
        if place & 3 == 0:
            put_job_metrics(metrics, sums)
            metrics[SETUP] = state.plan.total_setup[0]
            if priced_cost(pricing, metrics) > most:
                break
    return sums


@inline
def _draw_move(state: JobDecoder, perm: Ints, place: int, op: int, rng: Rng) -> None:
    """Hold the operation to a mode or let it go, or swap a block at this place with a later one."""
    jobs, modes = len(perm), state.graph.first_mode
    if place == jobs - 1 or below(rng, 8) == 0:
        is_free = state.wanted[op] != NONE and below(rng, 4) > 0
        state.wanted[op] = NONE if is_free else modes[op] + below(rng, modes[op + 1] - modes[op])
        return
    other = place + int((jobs - place) ** uniform(rng))
    kind, length = below(rng, 3), 1 + below(rng, 4) * (below(rng, 3) == 0)
    first_end = place if kind == 0 else min(other, place + length)
    second, second_end = (other + 1, other + 1) if kind == 1 else (other, min(jobs, other + length))
    for low, high in ((second, second_end), (first_end, second), (place, first_end)):
        for each in range(low, high):
            state.queue[place], place = perm[each], place + 1
