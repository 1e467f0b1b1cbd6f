"""Beam search for a short makespan in a coupled shop: partial schedules grow by one whole job a layer.

Those that have wasted least machine time go on. Time is wasted in setups, on slow machines, blocked or idle.
"""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.rng import hash_bits
from hfsp_cli.kernels.core.routes import (
    END,
    FREE,
    LEAST_END,
    MACHINE,
    STAGE,
    START,
    VACATED,
    put_operation,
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
ROUTES_PER_MACHINE = 2  # tried for a job; the most promising come first
LATEST_END, KEY = range(2)
PARENT, JOB, FIRST_OP = range(3)  # of a child; then the machine of each operation


class WasteGuide(NamedTuple):
    weights: Floats  # [stage]: of a tick of any of its machines
    quickest: Ints  # [stage, job]
    credit: Floats  # [job]: the waste that it is expected to cause wherever it stands
    window: int  # how many of the jobs left may come next
    overtaking: int  # ticks: a machine that is idle this long before another starts a job has lost that time


class Layer(NamedTuple):
    """Partial schedules of equally many jobs, a row each."""

    machines: Ints  # [row, machine × MACHINE_FIELDS + field]
    jobs_left: Ints
    totals: Ints  # LATEST_END and KEY
    waste: Floats


class Candidates(NamedTuple):
    """The best children so far, in a heap with the worst on top."""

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
    layer: Layer,
    children: Candidates,
    parents: tuple[int, int],
    left: int,
    width: int,
) -> int:
    """Try the next jobs after these parents, on routes that may be good enough. Return the routes tried."""
    shop, guide, layer, children = lean(shop), lean(guide), lean(layer), lean(children)
    route, offers, tried = children.route, children.offers, 0
    for parent in range(*parents):
        for job_place in range(min(left, guide.window)):
            job, max_tries = layer.jobs_left[parent, job_place], tried + ROUTES_PER_MACHINE * len(shop.times)
            num_ops, op = _list_job_stages(shop, guide, job, route), 0
            start = waste = layer.waste[parent] - guide.credit[job]
            is_new_stage = True
            while op >= 0 and (is_new_stage or tried < max_tries):
                stage, most = route[op, STAGE], np.inf
                if children.size[0] == width:
                    most = children.waste[children.heap[0]]
                machines = range(shop.first_machine[stage], shop.first_machine[stage + 1])
                for machine in range(machines.start, machines.stop if is_new_stage else 0):
                    slower, offers[machine] = shop.times[machine, job] - guide.quickest[stage, job], np.inf
                    setup = _assign_machine(shop, layer, parent, job, route, op, machine)
                    if slower >= 0 and waste + guide.weights[stage] * (setup + slower) < most:
                        offers[machine] = start + _route_waste(shop, guide, layer, parent, job, route, op + 1)
                        tried += 1
                chosen = machines.start
                for machine in machines:
                    chosen = machine if offers[machine] < offers[chosen] else chosen
                waste, offers[chosen], is_new_stage = offers[chosen], np.inf, False
                if not waste < most:
                    op -= 1
                    continue
                _assign_machine(shop, layer, parent, job, route, op, chosen)
                if op + 1 < num_ops:
                    op, is_new_stage = op + 1, True
                else:
                    _route_waste(shop, guide, layer, parent, job, route, num_ops)  # for its times
                    if _mark_if_unseen(layer, children, parent, job, num_ops):
                        _push_candidate(children, parent, job, num_ops, waste, width)
    return tried


@inline
def _list_job_stages(shop: Shop, guide: WasteGuide, job: int, route: Ints) -> int:
    num_ops = 0
    for stage in range(shop.num_stages):
        if guide.quickest[stage, job] != BARRED:
            route[num_ops, STAGE], num_ops = stage, num_ops + 1
    return num_ops


@inline
def _assign_machine(
    shop: Shop, layer: Layer, parent: int, job: int, route: Ints, op: int, machine: int
) -> int:
    stage, row = route[op, STAGE], machine * MACHINE_FIELDS
    setup = setup_time(shop, stage, machine, layer.machines[parent, row + LAST_JOB], job)
    put_operation(route, op, stage, machine, layer.machines[parent, row + FREE_AT], setup)
    return setup


@inline
def _used_until(guide: WasteGuide, route: Ints, op: int, machine: int, so_far: int) -> int:
    is_taken = machine == route[op, MACHINE]
    return max(so_far, route[op, VACATED] if is_taken else route[op, START] - guide.overtaking)


@step
def _route_waste(
    shop: Shop, guide: WasteGuide, layer: Layer, parent: int, job: int, route: Ints, num_ops: int
) -> float:
    """Time the route's first `num_ops` operations, and return the weighted machine time that they waste."""
    for op in range(num_ops):
        route[op, LEAST_END] = 0
    coupling: Coupling = shop.coupling  # type: ignore[assignment]
    if not time_route(shop, coupling, job, route, num_ops, False):
        return np.inf
    waste = 0.0
    for op in range(num_ops):
        stage = route[op, STAGE]
        ticks = -guide.quickest[stage, job]
        for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
            so_far = layer.machines[parent, machine * MACHINE_FIELDS + USED_UNTIL]
            ticks += _used_until(guide, route, op, machine, so_far) - so_far
        waste += guide.weights[stage] * ticks
    return waste


@inline
def _hash(number: int) -> int:
    return np.int64(hash_bits(np.uint64(number + 1)))  # type: ignore[return-value]


@inline
def _added_key(route: Ints, job: int, num_ops: int) -> int:
    """Return what the job changes in a schedule's hash, which covers its jobs and machines' free times."""
    key = _hash(-2 - job)
    for op in range(num_ops):
        machine = route[op, MACHINE]
        key ^= _hash(route[op, FREE] * MAX_MACHINES + machine) ^ _hash(
            route[op, VACATED] * MAX_MACHINES + machine
        )
    return key


@inline
def _mark_if_unseen(layer: Layer, children: Candidates, parent: int, job: int, num_ops: int) -> bool:
    key = layer.totals[parent, KEY] ^ _added_key(children.route, job, num_ops)
    slot = key & (len(children.seen) - 1)
    is_new, children.seen[slot] = children.seen[slot] != key, key
    return is_new


@inline
def _push_candidate(
    children: Candidates, parent: int, job: int, num_ops: int, waste: float, width: int
) -> None:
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
    for op in range(num_ops):
        children.rows[row, FIRST_OP + op] = children.route[op, MACHINE]


@kernel
def grow(
    shop: Shop, guide: WasteGuide, layer: Layer, children: Candidates, ranking: Ints, left: int, grown: Layer
) -> None:
    """Make the children the next layer, in the order of `ranking`."""
    shop, guide, layer, children, grown = lean(shop), lean(guide), lean(layer), lean(children), lean(grown)
    route = children.route
    for row in range(len(ranking)):
        child = ranking[row]
        parent, job = children.rows[child, PARENT], children.rows[child, JOB]
        num_ops, kept = _list_job_stages(shop, guide, job, route), 0
        for op in range(num_ops):
            _assign_machine(shop, layer, parent, job, route, op, children.rows[child, FIRST_OP + op])
        _route_waste(shop, guide, layer, parent, job, route, num_ops)
        for field in range(len(shop.times) * MACHINE_FIELDS):
            grown.machines[row, field] = layer.machines[parent, field]
        for op in range(num_ops):
            stage, taken = route[op, STAGE], route[op, MACHINE]
            for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
                field = machine * MACHINE_FIELDS + USED_UNTIL
                grown.machines[row, field] = _used_until(
                    guide, route, op, machine, grown.machines[row, field]
                )
            grown.machines[row, taken * MACHINE_FIELDS + FREE_AT] = route[op, VACATED]
            grown.machines[row, taken * MACHINE_FIELDS + LAST_JOB] = job
        for place in range(left):
            grown.jobs_left[row, kept] = layer.jobs_left[parent, place]
            kept += layer.jobs_left[parent, place] != job
        grown.totals[row, LATEST_END] = max(layer.totals[parent, LATEST_END], route[num_ops - 1, END])
        grown.totals[row, KEY] = layer.totals[parent, KEY] ^ _added_key(route, job, num_ops)
        grown.waste[row] = children.waste[child]
