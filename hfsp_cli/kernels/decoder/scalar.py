"""Decoding one job order under any rules. `model/dispatch.py` is the plain twin."""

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
    put_visit,
    time_route,
)
from hfsp_cli.kernels.core.shop import NEVER, Coupling, Shop
from hfsp_cli.kernels.core.timing import first_free, is_change, setup_time, time_operation, transport
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.model.dispatch import MOST_ROUTES
from hfsp_cli.model.instance import BARRED, Ints

FIRST_FREE, EARLIEST_FINISH, LEAST_SETUP = range(3)
FREE_AT, LAST_JOB, LAST_COUNTED, FLOOR_COLUMNS = range(4)


class ScalarDecoder(NamedTuple):
    """Work space. Put the order into `queue`; decoding rearranges it."""

    queue: Ints  # [place]: the job
    ready: Ints  # [place]: when that job can enter the stage
    machines: Ints  # [machine]: as the jobs so far have left it
    route: Ints
    metrics: Ints
    placed: Ints  # [stage × jobs + place]: the job and its machine in the stage, or -1 where it skips


def new_scalar_decoder(shop: Shop) -> ScalarDecoder:
    stages, jobs = shop.num_stages, shop.num_jobs
    shapes = jobs, jobs, (len(shop.times), FLOOR_COLUMNS), METRIC_COUNT, (stages * jobs, 2)
    queue, ready, machines, metrics, placed = (np.zeros(shape, np.int64) for shape in shapes)
    return ScalarDecoder(queue, ready, machines, new_route(shop), metrics, placed)


@step
def decode_one(shop: Shop, floor: ScalarDecoder, jobs: int, rule: int) -> None:
    """Schedule the first `jobs` jobs of the queue. Where one finds no shift, it ends past the horizon."""
    clear_floor(shop, floor)
    _place_all(shop, shop.coupling, floor, jobs, rule)
    sums = NO_JOBS
    for place in range(jobs):
        job = floor.queue[place]
        sums = with_job(sums, floor.ready[place], shop.release[job], shop.due[job], shop.weight[job])
    put_job_metrics(floor.metrics, sums)


@inline
def clear_floor(shop: Shop, floor: ScalarDecoder) -> None:
    floor.metrics[SETUP] = floor.metrics[CHANGES] = 0
    for machine in range(len(floor.machines)):
        floor.machines[machine, FREE_AT] = first_free(shop.rules, machine)
        floor.machines[machine, LAST_JOB] = floor.machines[machine, LAST_COUNTED] = -1


@inline
def _place_all(shop: Shop, coupling: Coupling | None, floor: ScalarDecoder, jobs: int, rule: int) -> None:
    if coupling is None:
        _place_by_stage(shop, floor, jobs, rule)
    else:
        for place in range(jobs):
            job, visits, ready = floor.queue[place], 0, shop.release[floor.queue[place]]
            for stage in range(shop.num_stages):
                machine, setup, start, end = _choose_machine(shop, floor, stage, job, ready, rule)
                note_place(shop, floor, stage, place, job, -1)
                if machine >= 0:
                    put_timed_visit(floor, visits, stage, machine, setup, start, end)
                    visits, ready = visits + 1, end + transport(shop.rules, stage, job)
            floor.ready[place] = place_route(shop, coupling, floor, place, job, visits)


@inline
def _place_by_stage(shop: Shop, floor: ScalarDecoder, jobs: int, rule: int) -> None:
    queue, ready = floor.queue, floor.ready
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
            machine, setup, _, end = _choose_machine(shop, floor, stage, job, ready[place], rule)
            note_place(shop, floor, stage, place, job, -1)
            if machine >= 0:
                _append(shop, floor, stage, place, job, machine, setup, end)
                ready[place] = end + transport(shop.rules, stage, job)


@inline
def _choose_machine(
    shop: Shop, floor: ScalarDecoder, stage: int, job: int, ready: int, rule: int
) -> tuple[int, int, int, int]:
    """The machine that the rule picks, or -1; and the job's setup, start and end there."""
    chosen, least = (-1, 0, 0, 0), NEVER
    for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
        length, free = shop.times[machine, job], floor.machines[machine, FREE_AT]
        if length != BARRED and (rule != FIRST_FREE or free < least):
            setup = setup_time(shop, stage, machine, floor.machines[machine, LAST_JOB], job)
            start, end = time_operation(shop, machine, length, free, ready, setup, 0)
            level = free if rule == FIRST_FREE else end if rule == EARLIEST_FINISH else setup
            level += (end > shop.horizon) * (NEVER // 2)
            if level < least or (level == least and rule == LEAST_SETUP and end < chosen[3]):
                chosen, least = (machine, setup, start, end), level
    return chosen


@inline
def note_place(
    shop: Shop, floor: ScalarDecoder, stage: int, place: int, job: int, machine_of_stage: int
) -> None:
    row = stage * shop.num_jobs + place
    floor.placed[row, 0], floor.placed[row, 1] = job, machine_of_stage


@inline
def _append(
    shop: Shop, floor: ScalarDecoder, stage: int, place: int, job: int, machine: int, setup: int, free: int
) -> None:
    change, counted = is_change(shop.rules, stage, machine, floor.machines[machine, LAST_COUNTED], job)
    floor.machines[machine, FREE_AT], floor.machines[machine, LAST_JOB] = free, job
    floor.machines[machine, LAST_COUNTED] = counted
    floor.metrics[SETUP] += setup
    floor.metrics[CHANGES] += change
    note_place(shop, floor, stage, place, job, machine - shop.first_machine[stage])


@inline
def put_timed_visit(
    floor: ScalarDecoder, visit: int, stage: int, machine: int, setup: int, start: int, end: int
) -> None:
    put_visit(floor.route, visit, stage, machine, floor.machines[machine, FREE_AT], setup)
    floor.route[visit, START], floor.route[visit, END], floor.route[visit, VACATED] = start, end, end


@inline
def place_route(
    shop: Shop, coupling: Coupling | None, floor: ScalarDecoder, place: int, job: int, visits: int
) -> int:
    """Append the job to the machines of `floor.route`, timed as if it could wait. Returns its end."""
    route, end = floor.route, 0
    if coupling is not None:
        has_time = time_route(shop, coupling, job, route, visits, True)
        end = 0 if has_time or _find_another_route(shop, coupling, floor, job, visits) else shop.horizon + 1
    for visit in range(visits):
        stage, machine, setup = route[visit, STAGE], route[visit, MACHINE], route[visit, SETUP_TICKS]
        _append(shop, floor, stage, place, job, machine, setup, route[visit, VACATED])
    return max(end, route[visits - 1, END])


@step
def _find_another_route(shop: Shop, coupling: Coupling, floor: ScalarDecoder, job: int, visits: int) -> bool:
    """Count through the routes, the last stage's machine changing most often, until one has a time."""
    route = floor.route
    for number in range(MOST_ROUTES):
        for visit in range(visits - 1, -1, -1):
            stage, eligible = route[visit, STAGE], 0
            for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
                eligible += shop.times[machine, job] != BARRED
            machine, passed, number = shop.first_machine[stage], number % eligible, number // eligible
            while passed or shop.times[machine, job] == BARRED:
                machine, passed = machine + 1, passed - (shop.times[machine, job] != BARRED)
            setup = setup_time(shop, stage, machine, floor.machines[machine, LAST_JOB], job)
            put_visit(route, visit, stage, machine, floor.machines[machine, FREE_AT], setup)
        if time_route(shop, coupling, job, route, visits, False):
            return True
        if number:
            break
    return False
