"""Timing one job through all of its stages. `time_route` in `model/timing.py` is the plain twin."""

import numpy as np

from hfsp_cli.kernels.core.shop import BLOCKS, MAX_WAIT, Coupling, Shop
from hfsp_cli.kernels.core.timing import taken_at, time_operation, transport
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.model.instance import UNLIMITED, Ints

# A route has a row for each stage that the job visits. The caller fills in the first four columns.
STAGE, MACHINE, FREE, SETUP_TICKS, LEAST_END, START, END, VACATED, ROUTE_COLUMNS = range(9)


def new_route(shop: Shop) -> Ints:
    return np.zeros((shop.num_stages, ROUTE_COLUMNS), np.int64)


@inline
def put_visit(route: Ints, visit: int, stage: int, machine: int, free: int, setup: int) -> None:
    route[visit, STAGE], route[visit, MACHINE], route[visit, FREE] = stage, machine, free
    route[visit, SETUP_TICKS], route[visit, LEAST_END] = setup, 0


@inline
def _time_visit(shop: Shop, job: int, route: Ints, visit: int, ready: int) -> int:
    machine, free, setup = route[visit, MACHINE], route[visit, FREE], route[visit, SETUP_TICKS]
    length, least_end = shop.times[machine, job], route[visit, LEAST_END]
    start, end = time_operation(shop, machine, length, free, ready, setup, least_end)
    route[visit, START], route[visit, END], route[visit, VACATED] = start, end, end
    return end


@step
def time_route(shop: Shop, coupling: Coupling, job: int, route: Ints, visits: int, is_timed: bool) -> bool:
    """False if no time suits the job's limits on waiting. `is_timed`: as if it had none, already."""
    give_up = 0
    while True:
        ready = shop.release[job]
        for visit in range(0 if is_timed else visits):
            ready = _time_visit(shop, job, route, visit, ready)
            ready += transport(shop.rules, route[visit, STAGE], job)
        end, is_timed, is_settled = route[visits - 1, END], False, True
        give_up = give_up or min(max(end, coupling.regular_from) + coupling.longest_passage, shop.horizon)
        if end > give_up:
            return False
        for visit in range(visits - 2, -1, -1):
            stage, after = route[visit, STAGE], visit + 1
            taken = taken_at(shop, route[after, MACHINE], route[after, SETUP_TICKS], route[after, START])
            leaves = taken - transport(shop.rules, stage, job)
            operation = stage * shop.num_jobs + job
            max_wait = coupling.operations[operation, MAX_WAIT]
            if max_wait != UNLIMITED and leaves - route[visit, END] > max_wait:
                route[visit, LEAST_END] = leaves - max_wait
                ready = taken_at(shop, route[visit, MACHINE], route[visit, SETUP_TICKS], route[visit, START])
                is_settled &= _time_visit(shop, job, route, visit, ready) <= leaves  # but for a break
            if coupling.operations[operation, BLOCKS]:
                route[visit, VACATED] = leaves
        if is_settled:
            return True
