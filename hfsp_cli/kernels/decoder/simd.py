"""The paper's decoder, for 16 orders at a time. It assumes a shop without a plant's rules."""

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


class LaneFloor(NamedTuple):
    """Work space with a column an order."""

    ready: Ints  # [place]: when that job can enter the stage
    free: Ints  # [machine of the stage]
    setup_row: Ints  # [machine of the stage]: where the setups from its last job start
    placed: Ints  # [stage, place]: for the first order, the job and its machine, or -1 where it skips


def new_lane_floor(shop: Shop) -> LaneFloor:
    widest = int(np.diff(shop.first_machine).max())
    ready, free, setup_row = map(lane_array, (shop.num_jobs, widest, widest))
    return LaneFloor(ready, free, setup_row, np.zeros((shop.num_stages, shop.num_jobs, 2), np.int64))


@inline
def decode_lanes(shop: Shop, queue: Ints, metrics: Ints, floor: LaneFloor, jobs: int, rule: int) -> None:
    for place in range(jobs):
        store(floor.ready, place, gather(shop.release, 0, load(queue, place)))
    store(metrics, SETUP, 0)
    for stage in range(shop.num_stages):
        if stage:
            _sort_by_ready(queue, floor, jobs)
        _run_stage(shop, queue, metrics, floor, jobs, stage, rule)
    zero = spread(0, floor.ready)
    sums = zero, zero, zero, zero, zero
    for place in range(jobs):
        job, end = load(queue, place), load(floor.ready, place)
        due, weight = gather(shop.due, 0, job), gather(shop.weight, 0, job)
        sums = with_job(sums, end, gather(shop.release, 0, job), due, weight)
    for offset in range(len(sums)):
        store(metrics, MAKESPAN + offset, sums[offset])


@step
def _sort_by_ready(queue: Ints, floor: LaneFloor, jobs: int) -> None:
    """A stable insertion sort in each lane, quick since jobs seldom overtake by much."""
    for place in range(1, jobs):
        job, ready = load(queue, place), load(floor.ready, place)
        hole = place
        while hole > 0:
            other_job, other_ready = load(queue, hole - 1), load(floor.ready, hole - 1)
            passes = ready < other_ready
            if not any_lane(passes):
                break
            store(queue, hole, where(passes, other_job, job))
            store(floor.ready, hole, where(passes, other_ready, ready))
            job, ready = where(passes, job, other_job), where(passes, ready, other_ready)
            hole -= 1
        store(queue, hole, job)
        store(floor.ready, hole, ready)


@inline
def _try_machine(
    shop: Shop, stage: int, job: Vector, kind: Vector, ready: Vector, free: Vector, row: Vector, time: Vector
) -> tuple[Vector, Vector]:
    """The setup and the end of the job on a machine."""
    if not shop.has_setups[stage]:
        return spread(0, shop.setups), greater(free, ready) + time
    setup = gather(shop.setups, 0, row + where(row == shop.initial_start[stage], job, kind))
    return setup, earliest_start(shop.on_arrival, free, ready, setup) + time


@step
def _run_stage(
    shop: Shop, queue: Ints, metrics: Ints, floor: LaneFloor, jobs: int, stage: int, rule: int
) -> None:
    first, width = shop.first_machine[stage], shop.num_jobs
    machines = shop.first_machine[stage + 1] - first
    for machine in range(machines):
        store(floor.free, machine, 0)
        store(floor.setup_row, machine, shop.initial_start[stage])
    total_setup = load(metrics, SETUP)
    for place in range(jobs):
        job, ready = load(queue, place), load(floor.ready, place)
        kind = gather(shop.setup_class, stage * width, job) if shop.by_family[stage] else job
        if rule == FIRST_FREE and not shop.has_barred[stage]:
            chosen, free, row = spread(0, floor.free), load(floor.free, 0), load(floor.setup_row, 0)
            for machine in range(1, machines):
                sooner = load(floor.free, machine) < free
                chosen = where(sooner, machine, chosen)
                free = where(sooner, load(floor.free, machine), free)
                row = where(sooner, load(floor.setup_row, machine), row)
            time = gather(shop.times, first * width, chosen * width + job)
            setup, end = _try_machine(shop, stage, job, kind, ready, free, row, time)
        else:
            chosen, setup, end = spread(-1, floor.free), spread(0, floor.free), ready
            best_rank = spread(NEVER, floor.free)
            for machine in range(machines):
                free, row = load(floor.free, machine), load(floor.setup_row, machine)
                time = gather(shop.times, (first + machine) * width, job)
                its_setup, its_end = _try_machine(shop, stage, job, kind, ready, free, row, time)
                level = free if rule == FIRST_FREE else its_end if rule == EARLIEST_FINISH else its_setup
                wins = level < best_rank
                if rule == LEAST_SETUP:
                    wins = wins | ((level == best_rank) & (its_end < end))
                wins = wins & (time >= 0)
                chosen, best_rank = where(wins, machine, chosen), where(wins, level, best_rank)
                setup, end = where(wins, its_setup, setup), where(wins, its_end, end)
        next_row = kind * shop.table_width[stage]
        for machine in range(machines):
            taken = chosen == machine
            store(floor.free, machine, where(taken, end, load(floor.free, machine)))
            start = shop.table_start[first + machine]
            store(floor.setup_row, machine, where(taken, next_row + start, load(floor.setup_row, machine)))
        total_setup = total_setup + setup
        store(floor.ready, place, end)
        floor.placed[stage, place, 0] = queue[place, 0]
        floor.placed[stage, place, 1] = first_lane(chosen)
    store(metrics, SETUP, total_setup)
