"""Timing the sequences of a coupled shop, job by job. `model/schedule.py` has the plain twin.

Jobs that overtake each other form a group, which is timed again and again until none of them moves.
"""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.routes import END, STAGE, VACATED, new_route, put_operation, time_route
from hfsp_cli.kernels.core.shop import Coupling, Shop
from hfsp_cli.kernels.core.solution import NOWHERE, Solution
from hfsp_cli.kernels.core.timing import first_free, setup_time, transport
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.timer import EXTRA_PASSES_WITH_CALENDARS

ORDER, STACK, POSITION, IS_STALE = range(4)
UNSEEN, OPEN = -2, -1  # as a POSITION


class FixpointWorkspace(NamedTuple):
    vacated: Ints  # [stage, job]
    jobs: Ints  # ORDER and STACK by place, POSITION and IS_STALE by job
    route: Ints


def new_fixpoint_workspace(shop: Shop) -> FixpointWorkspace:
    jobs = np.zeros((4, shop.num_jobs), np.int64)
    return FixpointWorkspace(np.zeros_like(shop.setup_class), jobs, new_route(shop))


@step
def time_by_job(
    shop: Shop,
    coupling: Coupling,
    solution: Solution,
    work: FixpointWorkspace,
    arrivals: Ints,
    limit: int,
) -> bool:
    """Time a coupled shop into `arrivals` within `limit` passes, and return whether it has a schedule."""
    jobs, stages, table = shop.num_jobs, shop.num_stages, work.jobs
    _sort_jobs_after_predecessors(solution, table, jobs, stages)
    begin = reach = links_back = 0
    for place in range(jobs):
        job = table[ORDER, place]
        reach, table[IS_STALE, job] = max(reach, place), 1
        for stage in range(stages):
            work.vacated[stage, job] = 0
            if solution.preceding[stage, job] < jobs and solution.machine[stage, job] != NOWHERE:
                reach = max(reach, table[POSITION, solution.preceding[stage, job]])
                links_back += table[POSITION, solution.preceding[stage, job]] > place
        if reach > place:
            continue
        passes, moved = min(limit, 2 + links_back + EXTRA_PASSES_WITH_CALENDARS * coupling.has_breaks), True
        while moved:
            moved, passes = False, passes - 1
            for member in range(begin, place + 1):
                job = table[ORDER, member]
                if table[IS_STALE, job]:
                    moved = True
                    if passes < 0 or not _retime_job(shop, coupling, solution, work, arrivals, job):
                        return False
        begin, links_back = place + 1, 0
    return True


@inline
def _sort_jobs_after_predecessors(solution: Solution, table: Ints, jobs: int, stages: int) -> None:
    for job in range(jobs):
        table[POSITION, job] = UNSEEN
    placed = 0
    for root in range(jobs):
        table[STACK, 0], depth = root, int(table[POSITION, root] == UNSEEN)
        while depth:
            job, unseen = table[STACK, depth - 1], jobs
            table[POSITION, job] = OPEN
            for stage in range(stages):
                before, is_in_stage = solution.preceding[stage, job], solution.machine[stage, job] != NOWHERE
                if before < unseen and is_in_stage and table[POSITION, before] == UNSEEN:
                    unseen = before
            if unseen < jobs:
                table[STACK, depth], depth = unseen, depth + 1
            else:
                table[ORDER, placed], table[POSITION, job] = job, placed
                placed, depth = placed + 1, depth - 1


@inline
def _retime_job(
    shop: Shop, coupling: Coupling, solution: Solution, work: FixpointWorkspace, arrivals: Ints, job: int
) -> bool:
    jobs, stages, route, num_ops = shop.num_jobs, shop.num_stages, work.route, 0
    for stage in range(stages):
        if solution.machine[stage, job] != NOWHERE:
            machine = shop.first_machine[stage] + solution.machine[stage, job]
            before = solution.preceding[stage, job] if solution.preceding[stage, job] < jobs else -1
            free = first_free(shop.rules, machine) if before < 0 else work.vacated[stage, before]
            put_operation(route, num_ops, stage, machine, free, setup_time(shop, stage, machine, before, job))
            num_ops += 1
    work.jobs[IS_STALE, job] = 0
    if not time_route(shop, coupling, job, route, num_ops, False):
        return False
    op = 0
    for stage in range(stages):
        arrivals[stage + 1, job] = arrivals[stage, job]
        if op < num_ops and route[op, STAGE] == stage:
            arrivals[stage + 1, job] = route[op, END] + transport(shop.rules, stage, job)
            if work.vacated[stage, job] != route[op, VACATED] and solution.following[stage, job] < jobs:
                work.jobs[IS_STALE, solution.following[stage, job]] = 1
            work.vacated[stage, job], op = route[op, VACATED], op + 1
    return True
