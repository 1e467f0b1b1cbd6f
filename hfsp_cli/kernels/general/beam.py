"""Beam search for a short makespan in a coupled shop: partial schedules grow by one whole job a level.

Those that have wasted least machine time go on. Time is wasted in setups, on slow machines, blocked or idle.
"""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.rng import scramble
from hfsp_cli.kernels.core.routes import (
    END,
    FREE,
    LEAST_END,
    MACHINE,
    STAGE,
    START,
    VACATED,
    put_visit,
    time_route,
)
from hfsp_cli.kernels.core.shop import Coupling, Floats, Shop
from hfsp_cli.kernels.core.timing import setup_time
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.model.instance import BARRED, Ints
from hfsp_cli.model.limits import MAX_MACHINES

# For each machine of a partial schedule. Its time up to USED_UNTIL is spent, if only by standing idle.
FREE_AT, LAST_JOB, USED_UNTIL, MACHINE_FIELDS = range(4)
PATIENCE = 2  # routes tried for a job, for each machine of the shop; the most promising come first
LATEST_END, KEY = range(2)
PARENT, JOB, FIRST_VISIT = range(3)  # of a child; then the machine of each visit


class WasteGuide(NamedTuple):
    weights: Floats  # [stage]: of a tick of any of its machines
    quickest: Ints  # [stage, job]
    credit: Floats  # [job]: the waste that it is expected to cause wherever it stands
    window: int  # how many of the jobs left may come next
    overtaking: int  # ticks: a machine that is idle this long before another starts a job has lost that time


class Level(NamedTuple):
    """Partial schedules of equally many jobs, a row each."""

    machines: Ints  # [row, machine × MACHINE_FIELDS + field]
    jobs_left: Ints
    totals: Ints  # LATEST_END and KEY
    waste: Floats


class Candidates(NamedTuple):
    """The best so far, in a heap with the worst on top."""

    rows: Ints
    waste: Floats
    heap: Ints
    size: Ints
    seen: Ints  # keys of schedules, of which the same can be reached in many orders
    route: Ints
    offers: Floats  # [machine]: the waste up to there, unless that way has been tried


@kernel
def expand(
    shop: Shop,
    guide: WasteGuide,
    level: Level,
    children: Candidates,
    parents: tuple[int, int],
    left: int,
    width: int,
) -> int:
    """Try the next jobs after these parents, on routes that may be good enough. Returns routes tried."""
    shop, guide, level, children = lean(shop), lean(guide), lean(level), lean(children)
    route, offers, tried = children.route, children.offers, 0
    for parent in range(*parents):
        for job_place in range(min(left, guide.window)):
            job, patience = level.jobs_left[parent, job_place], tried + PATIENCE * len(shop.times)
            visits, visit = _list_stages(shop, guide, job, route), 0
            start = waste = level.waste[parent] - guide.credit[job]
            is_new_stage = True
            while visit >= 0 and (is_new_stage or tried < patience):
                stage, most = route[visit, STAGE], np.inf
                if children.size[0] == width:
                    most = children.waste[children.heap[0]]
                machines = range(shop.first_machine[stage], shop.first_machine[stage + 1])
                for machine in range(machines.start, machines.stop if is_new_stage else 0):
                    slower, offers[machine] = shop.times[machine, job] - guide.quickest[stage, job], np.inf
                    setup = _visit(shop, level, parent, job, route, visit, machine)
                    if slower >= 0 and waste + guide.weights[stage] * (setup + slower) < most:
                        offers[machine] = start + _waste(shop, guide, level, parent, job, route, visit + 1)
                        tried += 1
                chosen = machines.start
                for machine in machines:
                    chosen = machine if offers[machine] < offers[chosen] else chosen
                waste, offers[chosen], is_new_stage = offers[chosen], np.inf, False
                if not waste < most:
                    visit -= 1
                    continue
                _visit(shop, level, parent, job, route, visit, chosen)
                if visit + 1 < visits:
                    visit, is_new_stage = visit + 1, True
                else:
                    _waste(shop, guide, level, parent, job, route, visits)  # for its times
                    if _is_new(level, children, parent, job, visits):
                        _keep(children, parent, job, visits, waste, width)
    return tried


@inline
def _list_stages(shop: Shop, guide: WasteGuide, job: int, route: Ints) -> int:
    visits = 0
    for stage in range(shop.num_stages):
        if guide.quickest[stage, job] != BARRED:
            route[visits, STAGE], visits = stage, visits + 1
    return visits


@inline
def _visit(shop: Shop, level: Level, parent: int, job: int, route: Ints, visit: int, machine: int) -> int:
    stage, row = route[visit, STAGE], machine * MACHINE_FIELDS
    setup = setup_time(shop, stage, machine, level.machines[parent, row + LAST_JOB], job)
    put_visit(route, visit, stage, machine, level.machines[parent, row + FREE_AT], setup)
    return setup


@inline
def _used_until(guide: WasteGuide, route: Ints, visit: int, machine: int, so_far: int) -> int:
    is_taken = machine == route[visit, MACHINE]
    return max(so_far, route[visit, VACATED] if is_taken else route[visit, START] - guide.overtaking)


@step
def _waste(
    shop: Shop, guide: WasteGuide, level: Level, parent: int, job: int, route: Ints, visits: int
) -> float:
    """Time the route's first visits, and return the weighted time that they waste."""
    for visit in range(visits):
        route[visit, LEAST_END] = 0
    coupling: Coupling = shop.coupling  # type: ignore[assignment]
    if not time_route(shop, coupling, job, route, visits, False):
        return np.inf
    waste = 0.0
    for visit in range(visits):
        stage = route[visit, STAGE]
        ticks = -guide.quickest[stage, job]
        for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
            so_far = level.machines[parent, machine * MACHINE_FIELDS + USED_UNTIL]
            ticks += _used_until(guide, route, visit, machine, so_far) - so_far
        waste += guide.weights[stage] * ticks
    return waste


@inline
def _key(number: int) -> int:
    return np.int64(scramble(np.uint64(number + 1)))  # type: ignore[return-value]


@inline
def _added_key(route: Ints, job: int, visits: int) -> int:
    """A schedule's key stands for its set of jobs, and for when each machine is free."""
    key = _key(-2 - job)
    for visit in range(visits):
        machine = route[visit, MACHINE]
        key ^= _key(route[visit, FREE] * MAX_MACHINES + machine) ^ _key(
            route[visit, VACATED] * MAX_MACHINES + machine
        )
    return key


@inline
def _is_new(level: Level, children: Candidates, parent: int, job: int, visits: int) -> bool:
    key = level.totals[parent, KEY] ^ _added_key(children.route, job, visits)
    slot = key & (len(children.seen) - 1)
    is_new, children.seen[slot] = children.seen[slot] != key, key
    return is_new


@inline
def _keep(children: Candidates, parent: int, job: int, visits: int, waste: float, width: int) -> None:
    heap, wastes, count = children.heap, children.waste, children.size[0]
    if count < width:
        row = hole = count
        children.size[0] += 1
        while hole and wastes[heap[(hole - 1) // 2]] < waste:
            heap[hole], hole = heap[(hole - 1) // 2], (hole - 1) // 2
    else:
        row, hole = heap[0], 0
        while 2 * hole + 1 < count:
            worse = 2 * hole + 1
            worse += worse + 1 < count and wastes[heap[worse + 1]] > wastes[heap[worse]]
            if wastes[heap[worse]] <= waste:
                break
            heap[hole], hole = heap[worse], worse
    heap[hole], wastes[row] = row, waste
    children.rows[row, PARENT], children.rows[row, JOB] = parent, job
    for visit in range(visits):
        children.rows[row, FIRST_VISIT + visit] = children.route[visit, MACHINE]


@kernel
def grow(
    shop: Shop, guide: WasteGuide, level: Level, children: Candidates, ranking: Ints, left: int, grown: Level
) -> None:
    """Make the next level of the children, in the order of `ranking`."""
    shop, guide, level, children, grown = lean(shop), lean(guide), lean(level), lean(children), lean(grown)
    route = children.route
    for row in range(len(ranking)):
        child = ranking[row]
        parent, job = children.rows[child, PARENT], children.rows[child, JOB]
        visits, kept = _list_stages(shop, guide, job, route), 0
        for visit in range(visits):
            _visit(shop, level, parent, job, route, visit, children.rows[child, FIRST_VISIT + visit])
        _waste(shop, guide, level, parent, job, route, visits)
        for field in range(len(shop.times) * MACHINE_FIELDS):
            grown.machines[row, field] = level.machines[parent, field]
        for visit in range(visits):
            stage, taken = route[visit, STAGE], route[visit, MACHINE]
            for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
                field = machine * MACHINE_FIELDS + USED_UNTIL
                grown.machines[row, field] = _used_until(
                    guide, route, visit, machine, grown.machines[row, field]
                )
            grown.machines[row, taken * MACHINE_FIELDS + FREE_AT] = route[visit, VACATED]
            grown.machines[row, taken * MACHINE_FIELDS + LAST_JOB] = job
        for place in range(left):
            grown.jobs_left[row, kept] = level.jobs_left[parent, place]
            kept += level.jobs_left[parent, place] != job
        grown.totals[row, LATEST_END] = max(level.totals[parent, LATEST_END], route[visits - 1, END])
        grown.totals[row, KEY] = level.totals[parent, KEY] ^ _added_key(route, job, visits)
        grown.waste[row] = children.waste[child]
