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
def put_operation(route: Ints, op: int, stage: int, machine: int, free: int, setup: int) -> None:
    route[op, STAGE], route[op, MACHINE], route[op, FREE] = stage, machine, free
    route[op, SETUP_TICKS], route[op, LEAST_END] = setup, 0


@inline
def _time_route_operation(shop: Shop, job: int, route: Ints, op: int, ready: int) -> int:
    machine, free, setup = route[op, MACHINE], route[op, FREE], route[op, SETUP_TICKS]
    length, least_end = shop.times[machine, job], route[op, LEAST_END]
    start, end = time_operation(shop, machine, length, free, ready, setup, least_end)
    route[op, START], route[op, END], route[op, VACATED] = start, end, end
    return end


@step
def time_route(shop: Shop, coupling: Coupling, job: int, route: Ints, num_ops: int, is_timed: bool) -> bool:
    """Time the job's operations in `route`, and return whether any times suit its limits on waiting.

    With `is_timed`, the route already has the times that it would get without those limits.
    """
    give_up = 0
    while True:
        ready = shop.release[job]
        for op in range(0 if is_timed else num_ops):
            ready = _time_route_operation(shop, job, route, op, ready)
            ready += transport(shop.rules, route[op, STAGE], job)
        end, is_timed, is_settled = route[num_ops - 1, END], False, True
        give_up = give_up or min(max(end, coupling.regular_from) + coupling.longest_passage, shop.horizon)
        if end > give_up:
            return False
        for op in range(num_ops - 2, -1, -1):
            stage, after = route[op, STAGE], op + 1
            taken = taken_at(shop, route[after, MACHINE], route[after, SETUP_TICKS], route[after, START])
            leaves = taken - transport(shop.rules, stage, job)
            operation = stage * shop.num_jobs + job
            max_wait = coupling.operations[operation, MAX_WAIT]
            if max_wait != UNLIMITED and leaves - route[op, END] > max_wait:
                route[op, LEAST_END] = leaves - max_wait
                ready = taken_at(shop, route[op, MACHINE], route[op, SETUP_TICKS], route[op, START])
                is_settled &= _time_route_operation(shop, job, route, op, ready) <= leaves  # but for a break
            if coupling.operations[operation, BLOCKS]:
                route[op, VACATED] = leaves
        if is_settled:
            return True
