"""The paper's decoder, for 16 permutations at a time. It assumes a shop without any of `Instance.rules`."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import MAKESPAN, SETUP, with_job
from hfsp_cli.kernels.core.shop import NEVER, Shop
from hfsp_cli.kernels.core.timing import earliest_start
from hfsp_cli.kernels.decoder.scalar import EARLIEST_FINISH, FIRST_FREE, LEAST_SETUP
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.kernels.jit.simd import (
    Vector,
    any_lane,
    first_lane,
    gather,
    greater,
    lane_array,
    load,
    spread,
    store,
    where,
)
from hfsp_cli.model.instance import Ints


class SimdDecoder(NamedTuple):
    """The SIMD decoder's workspace, with a column for each permutation."""

    ready: Ints  # [place]: when that job can enter the stage
    free: Ints  # [machine of the stage]
    setup_row: Ints  # [machine of the stage]: where the setups from its last job start
    placed: Ints  # [stage, place]: for the first lane, the job and its machine, or -1 where it skips


def new_simd_decoder(shop: Shop) -> SimdDecoder:
    widest = int(np.diff(shop.first_machine).max())
    ready, free, setup_row = map(lane_array, (shop.num_jobs, widest, widest))
    return SimdDecoder(ready, free, setup_row, np.zeros((shop.num_stages, shop.num_jobs, 2), np.int64))


@inline
def decode_lanes(shop: Shop, queue: Ints, metrics: Ints, state: SimdDecoder, jobs: int, rule: int) -> None:
    for place in range(jobs):
        store(state.ready, place, gather(shop.release, 0, load(queue, place)))
    store(metrics, SETUP, 0)
    for stage in range(shop.num_stages):
        if stage:
            _sort_by_ready(queue, state, jobs)
        _decode_stage(shop, queue, metrics, state, jobs, stage, rule)
    zero = spread(0, state.ready)
    sums = zero, zero, zero, zero, zero
    for place in range(jobs):
        job, end = load(queue, place), load(state.ready, place)
        due, weight = gather(shop.due, 0, job), gather(shop.weight, 0, job)
        sums = with_job(sums, end, gather(shop.release, 0, job), due, weight)
    for offset in range(len(sums)):
        store(metrics, MAKESPAN + offset, sums[offset])


@step
def _sort_by_ready(queue: Ints, state: SimdDecoder, jobs: int) -> None:
    """Sort each lane's jobs by arrival: a stable insertion sort, quick since jobs seldom overtake by much."""
    for place in range(1, jobs):
        job, ready = load(queue, place), load(state.ready, place)
        hole = place
        while hole > 0:
            other_job, other_ready = load(queue, hole - 1), load(state.ready, hole - 1)
            passes = ready < other_ready
            if not any_lane(passes):
                break
            store(queue, hole, where(passes, other_job, job))
            store(state.ready, hole, where(passes, other_ready, ready))
            job, ready = where(passes, job, other_job), where(passes, ready, other_ready)
            hole -= 1
        store(queue, hole, job)
        store(state.ready, hole, ready)


@inline
def _try_machine(
    shop: Shop, stage: int, job: Vector, kind: Vector, ready: Vector, free: Vector, row: Vector, time: Vector
) -> tuple[Vector, Vector]:
    """Return the setup and the end of each lane's job on a machine."""
    if not shop.has_setups[stage]:
        return spread(0, shop.setups), greater(free, ready) + time
    setup = gather(shop.setups, 0, row + where(row == shop.initial_start[stage], job, kind))
    return setup, earliest_start(shop.on_arrival, free, ready, setup) + time


@step
def _decode_stage(
    shop: Shop, queue: Ints, metrics: Ints, state: SimdDecoder, jobs: int, stage: int, rule: int
) -> None:
    first, width = shop.first_machine[stage], shop.num_jobs
    machines = shop.first_machine[stage + 1] - first
    for machine in range(machines):
        store(state.free, machine, 0)
        store(state.setup_row, machine, shop.initial_start[stage])
    total_setup = load(metrics, SETUP)
    for place in range(jobs):
        job, ready = load(queue, place), load(state.ready, place)
        kind = gather(shop.setup_class, stage * width, job) if shop.by_family[stage] else job
        if rule == FIRST_FREE and not shop.has_barred[stage]:
            chosen, free, row = spread(0, state.free), load(state.free, 0), load(state.setup_row, 0)
            for machine in range(1, machines):
                sooner = load(state.free, machine) < free
                chosen = where(sooner, machine, chosen)
                free = where(sooner, load(state.free, machine), free)
                row = where(sooner, load(state.setup_row, machine), row)
            time = gather(shop.times, first * width, chosen * width + job)
            setup, end = _try_machine(shop, stage, job, kind, ready, free, row, time)
        else:
            chosen, setup, end = spread(-1, state.free), spread(0, state.free), ready
            best_key = spread(NEVER, state.free)
            for machine in range(machines):
                free, row = load(state.free, machine), load(state.setup_row, machine)
                time = gather(shop.times, (first + machine) * width, job)
                its_setup, its_end = _try_machine(shop, stage, job, kind, ready, free, row, time)
                key = free if rule == FIRST_FREE else its_end if rule == EARLIEST_FINISH else its_setup
                wins = key < best_key
                if rule == LEAST_SETUP:
                    wins = wins | ((key == best_key) & (its_end < end))
                wins = wins & (time >= 0)
                chosen, best_key = where(wins, machine, chosen), where(wins, key, best_key)
                setup, end = where(wins, its_setup, setup), where(wins, its_end, end)
        next_row = kind * shop.table_width[stage]
        for machine in range(machines):
            taken = chosen == machine
            store(state.free, machine, where(taken, end, load(state.free, machine)))
            start = shop.table_start[first + machine]
            store(state.setup_row, machine, where(taken, next_row + start, load(state.setup_row, machine)))
        total_setup = total_setup + setup
        store(state.ready, place, end)
        state.placed[stage, place, 0] = queue[place, 0]
        state.placed[stage, place, 1] = first_lane(chosen)
    store(metrics, SETUP, total_setup)
