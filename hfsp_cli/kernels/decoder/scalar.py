"""Decoding one job permutation under any rules. `model/dispatch.py` is the plain twin."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import CHANGES, METRIC_COUNT, NO_JOBS, SETUP, put_job_metrics, with_job
from hfsp_cli.kernels.core.routes import (
    END,
    MACHINE,
    SETUP_TICKS,
    STAGE,
    START,
    VACATED,
    new_route,
    put_operation,
    time_route,
)
from hfsp_cli.kernels.core.shop import NEVER, Coupling, Shop
from hfsp_cli.kernels.core.timing import first_free, is_change, setup_time, time_operation, transport
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.model.dispatch import MOST_ROUTES
from hfsp_cli.model.instance import BARRED, Ints

FIRST_FREE, EARLIEST_FINISH, LEAST_SETUP = range(3)
FREE_AT, LAST_JOB, LAST_COUNTED, MACHINE_COLUMNS = range(4)


class ScalarDecoder(NamedTuple):
    """The decoder's workspace. Put the permutation into `queue`; decoding rearranges it."""

    queue: Ints  # [place]: the job
    ready: Ints  # [place]: when that job can enter the stage
    machines: Ints  # [machine]: as the jobs so far have left it
    route: Ints
    metrics: Ints
    placed: Ints  # [stage × jobs + place]: the job and its machine in the stage, or -1 where it skips


def new_scalar_decoder(shop: Shop) -> ScalarDecoder:
    stages, jobs = shop.num_stages, shop.num_jobs
    shapes = jobs, jobs, (len(shop.times), MACHINE_COLUMNS), METRIC_COUNT, (stages * jobs, 2)
    queue, ready, machines, metrics, placed = (np.zeros(shape, np.int64) for shape in shapes)
    return ScalarDecoder(queue, ready, machines, new_route(shop), metrics, placed)


@step
def decode_one(shop: Shop, state: ScalarDecoder, jobs: int, rule: int) -> None:
    """Schedule the first `jobs` jobs of the queue. Where one finds no shift, it ends past the horizon."""
    clear_machines(shop, state)
    _place_all_jobs(shop, shop.coupling, state, jobs, rule)
    sums = NO_JOBS
    for place in range(jobs):
        job = state.queue[place]
        sums = with_job(sums, state.ready[place], shop.release[job], shop.due[job], shop.weight[job])
    put_job_metrics(state.metrics, sums)


@inline
def clear_machines(shop: Shop, state: ScalarDecoder) -> None:
    state.metrics[SETUP] = state.metrics[CHANGES] = 0
    for machine in range(len(state.machines)):
        state.machines[machine, FREE_AT] = first_free(shop.rules, machine)
        state.machines[machine, LAST_JOB] = state.machines[machine, LAST_COUNTED] = -1


@inline
def _place_all_jobs(
    shop: Shop, coupling: Coupling | None, state: ScalarDecoder, jobs: int, rule: int
) -> None:
    if coupling is None:
        _place_by_stage(shop, state, jobs, rule)
    else:
        for place in range(jobs):
            job, num_ops, ready = state.queue[place], 0, shop.release[state.queue[place]]
            for stage in range(shop.num_stages):
                machine, setup, start, end = _choose_machine(shop, state, stage, job, ready, rule)
                record_placement(shop, state, stage, place, job, -1)
                if machine >= 0:
                    put_timed_operation(state, num_ops, stage, machine, setup, start, end)
                    num_ops, ready = num_ops + 1, end + transport(shop.rules, stage, job)
            state.ready[place] = place_route(shop, coupling, state, place, job, num_ops)


@inline
def _place_by_stage(shop: Shop, state: ScalarDecoder, jobs: int, rule: int) -> None:
    queue, ready = state.queue, state.ready
    for place in range(jobs):
        ready[place] = shop.release[queue[place]]
    for stage in range(shop.num_stages):
        for place in range(1, jobs if stage else 0):  # a stable insertion sort: jobs seldom overtake by much
            job, arrival, hole = queue[place], ready[place], place
            while hole > 0 and arrival < ready[hole - 1]:
                queue[hole], ready[hole], hole = queue[hole - 1], ready[hole - 1], hole - 1
            queue[hole], ready[hole] = job, arrival
        for place in range(jobs):
            job = queue[place]
            machine, setup, _, end = _choose_machine(shop, state, stage, job, ready[place], rule)
            record_placement(shop, state, stage, place, job, -1)
            if machine >= 0:
                _append_to_machine(shop, state, stage, place, job, machine, setup, end)
                ready[place] = end + transport(shop.rules, stage, job)


@inline
def _choose_machine(
    shop: Shop, state: ScalarDecoder, stage: int, job: int, ready: int, rule: int
) -> tuple[int, int, int, int]:
    """Return the machine that the rule picks, or -1, and the job's setup, start and end there."""
    chosen, least = (-1, 0, 0, 0), NEVER
    for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
        length, free = shop.times[machine, job], state.machines[machine, FREE_AT]
        if length != BARRED and (rule != FIRST_FREE or free < least):
            setup = setup_time(shop, stage, machine, state.machines[machine, LAST_JOB], job)
            start, end = time_operation(shop, machine, length, free, ready, setup, 0)
            key = free if rule == FIRST_FREE else end if rule == EARLIEST_FINISH else setup
            key += (end > shop.horizon) * (NEVER // 2)
            if key < least or (key == least and rule == LEAST_SETUP and end < chosen[3]):
                chosen, least = (machine, setup, start, end), key
    return chosen


@inline
def record_placement(
    shop: Shop, state: ScalarDecoder, stage: int, place: int, job: int, machine_of_stage: int
) -> None:
    row = stage * shop.num_jobs + place
    state.placed[row, 0], state.placed[row, 1] = job, machine_of_stage


@inline
def _append_to_machine(
    shop: Shop, state: ScalarDecoder, stage: int, place: int, job: int, machine: int, setup: int, free: int
) -> None:
    change, counted = is_change(shop.rules, stage, machine, state.machines[machine, LAST_COUNTED], job)
    state.machines[machine, FREE_AT], state.machines[machine, LAST_JOB] = free, job
    state.machines[machine, LAST_COUNTED] = counted
    state.metrics[SETUP] += setup
    state.metrics[CHANGES] += change
    record_placement(shop, state, stage, place, job, machine - shop.first_machine[stage])


@inline
def put_timed_operation(
    state: ScalarDecoder, op: int, stage: int, machine: int, setup: int, start: int, end: int
) -> None:
    put_operation(state.route, op, stage, machine, state.machines[machine, FREE_AT], setup)
    state.route[op, START], state.route[op, END], state.route[op, VACATED] = start, end, end


@inline
def place_route(
    shop: Shop, coupling: Coupling | None, state: ScalarDecoder, place: int, job: int, num_ops: int
) -> int:
    """Append the job to the machines of `state.route`, timed as if it could wait, and return its end."""
    route, end = state.route, 0
    if coupling is not None:
        has_time = time_route(shop, coupling, job, route, num_ops, True)
        end = 0 if has_time or _find_another_route(shop, coupling, state, job, num_ops) else shop.horizon + 1
    for op in range(num_ops):
        stage, machine, setup = route[op, STAGE], route[op, MACHINE], route[op, SETUP_TICKS]
        _append_to_machine(shop, state, stage, place, job, machine, setup, route[op, VACATED])
    return max(end, route[num_ops - 1, END])


@step
def _find_another_route(shop: Shop, coupling: Coupling, state: ScalarDecoder, job: int, num_ops: int) -> bool:
    """Try the job's routes, the last stage's machine changing most often; return whether one has a time."""
    route = state.route
    for number in range(MOST_ROUTES):
        for op in range(num_ops - 1, -1, -1):
            stage, eligible = route[op, STAGE], 0
            for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
                eligible += shop.times[machine, job] != BARRED
            machine, passed, number = shop.first_machine[stage], number % eligible, number // eligible
            while passed or shop.times[machine, job] == BARRED:
                machine, passed = machine + 1, passed - (shop.times[machine, job] != BARRED)
            setup = setup_time(shop, stage, machine, state.machines[machine, LAST_JOB], job)
            put_operation(route, op, stage, machine, state.machines[machine, FREE_AT], setup)
        if time_route(shop, coupling, job, route, num_ops, False):
            return True
        if number:
            break
    return False
