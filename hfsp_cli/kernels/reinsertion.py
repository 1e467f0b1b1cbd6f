"""Taking a job out of every stage and routing it anew, judged by the soft makespan (see `paths`)."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.energy import Energy
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.paths import Paths
from hfsp_cli.kernels.plan import NOWHERE, Plan
from hfsp_cli.kernels.pointers import Bare, bare, view_with
from hfsp_cli.kernels.rng import Rng, accepts, below
from hfsp_cli.kernels.shop import Floats, Shop
from hfsp_cli.model.instance import Ints

END, ONWARD, TIME, ARC, OPERATION_COLUMNS = range(5)
TRIAL, CHOSEN, ORIGINAL, ROUTES = range(4)


class Routing(NamedTuple):
    """Work space."""

    operations: Floats  # [stage × nodes + node], and a row of nodes before and after the stages
    routes: Ints  # [stage, route]: the node that the job follows, or NOWHERE
    own_tail: Floats  # [stage]: the least weight of the job's own way on from there


class Web(NamedTuple):
    """The whole shop. What belongs to a stage's node stands at stage × nodes + node."""

    jobs: int
    nodes: int
    stages: int
    on_arrival: bool
    origin: float
    first_machine: Bare
    times: Bare
    setups: Bare
    table_start: Bare
    table_width: Bare
    initial_start: Bare
    setup_class: Bare
    following: Bare
    preceding: Bare
    machine: Bare
    cursors: Bare
    operations: Bare  # one row of nodes further on
    routes: Bare
    own_tail: Bare


_bare_operations, _bare_routes = view_with(OPERATION_COLUMNS), view_with(ROUTES)


@kernel
def reinsert_jobs(
    shop: Shop, paths: Paths, plan: Plan, routing: Routing, energy: Energy, rng: Rng, allowance: int
) -> int:
    """Reroute random jobs, trying at most `allowance` routes. Returns how many were tried."""
    (stages, nodes), jobs = plan.machine.shape, len(shop.release)
    web = Web(
        jobs,
        nodes,
        stages,
        shop.on_arrival,
        paths.origin,
        bare(shop.first_machine),
        bare(paths.times),
        bare(paths.setups),
        bare(shop.table_start),
        bare(shop.table_width),
        bare(shop.initial_start),
        bare(shop.setup_class),
        bare(plan.following),
        bare(plan.preceding),
        bare(plan.machine),
        bare(paths.cursors),
        _bare_operations(routing.operations),
        _bare_routes(routing.routes),
        bare(routing.own_tail),
    )
    for job in range(jobs):
        end = (stages + 1) * nodes + job
        web.operations[job, END] = paths.heads[0, job]
        web.operations[end, ONWARD], web.operations[end, ARC] = web.origin, 1.0
        for stage in range(stages):
            _renew_operation(web, stage, job)
    total, tried = _renew_heads(web), 0
    while tried + nodes <= allowance:
        job = below(rng, jobs)
        for stage in range(stages):
            at = stage * nodes + job
            node = NOWHERE if web.machine[at] == NOWHERE else web.preceding[at]
            web.routes[stage, ORIGINAL] = web.routes[stage, CHOSEN] = node
        _take_off(web, job)
        _renew_heads(web)
        _renew_tails(web)
        tried += _choose_route(web, job)
        if _put_on(web, job, int(CHOSEN)):
            new_total = _renew_heads(web)
            if accepts(rng, energy.softness * np.log(new_total / total), energy.temperature):
                total = new_total
            else:
                _take_off(web, job)
                _put_on(web, job, int(ORIGINAL))
    return tried


@inline
def _arc(web: Web, stage: int, machine: int, node: int, job: int) -> float:
    cell = web.initial_start[stage] + job
    if node < web.jobs:
        row = web.setup_class[stage * web.jobs + node] * web.table_width[stage]
        cell = web.table_start[machine] + row + web.setup_class[stage * web.jobs + job]
    return web.setups[cell]


@step
def _renew_operation(web: Web, stage: int, job: int) -> None:
    at, time, setup = stage * web.nodes + job, 1.0, 1.0
    if job < web.jobs and web.machine[at] != NOWHERE:
        machine = web.first_machine[stage] + web.machine[at]
        time, setup = web.times[machine * web.jobs + job], _arc(web, stage, machine, web.preceding[at], job)
    web.operations[at + web.nodes, TIME], web.operations[at + web.nodes, ARC] = time, setup


@step
def _take_off(web: Web, job: int) -> None:
    for stage in range(web.stages):
        row = stage * web.nodes
        if web.machine[row + job] != NOWHERE:
            before, after = web.preceding[row + job], web.following[row + job]
            web.following[row + before], web.preceding[row + after] = after, before
            web.machine[row + job] = NOWHERE
            _renew_operation(web, stage, after)


@step
def _put_on(web: Web, job: int, route: int) -> bool:
    """Returns whether the route differs from the original one."""
    differs = False
    for stage in range(web.stages):
        row, before = stage * web.nodes, web.routes[stage, route]
        if before != NOWHERE:
            after = web.following[row + before]
            web.following[row + before] = web.preceding[row + after] = job
            web.preceding[row + job], web.following[row + job] = before, after
            web.machine[row + job] = web.machine[row + before]
            _renew_operation(web, stage, job)
            _renew_operation(web, stage, after)
            differs |= before != web.routes[stage, ORIGINAL]
    return differs


@step
def _renew_heads(web: Web) -> float:
    """Returns the weight of all paths."""
    operations, total = web.operations, 0.0
    for stage in range(web.stages):
        before, here = stage * web.nodes, (stage + 1) * web.nodes
        for job in range(web.jobs):  # for those that skip the stage
            operations[here + job, END] = operations[before + job, END]
        for anchor in range(web.jobs, web.jobs + web.first_machine[stage + 1] - web.first_machine[stage]):
            head = operations[here + anchor, END] = web.origin
            job = web.following[before + anchor]
            while job < web.jobs:
                time = operations[here + job, TIME]
                through = operations[here + job, ARC] * time
                head = head * through + operations[before + job, END] * (through if web.on_arrival else time)
                operations[here + job, END], job = head, web.following[before + job]
    for job in range(web.jobs):
        total += operations[web.stages * web.nodes + job, END]
    return total * web.origin


@step
def _renew_tails(web: Web) -> None:
    operations = web.operations
    for stage in range(web.stages - 1, -1, -1):
        row, here, after = stage * web.nodes, (stage + 1) * web.nodes, (stage + 2) * web.nodes
        for job in range(web.jobs):
            setup = operations[after + job, ARC] if web.on_arrival else 1.0
            operations[here + job, ONWARD] = operations[after + job, ONWARD] * setup
        for anchor in range(web.jobs, web.jobs + web.first_machine[stage + 1] - web.first_machine[stage]):
            tail, job = 0.0, web.preceding[row + anchor]
            while job < web.jobs:
                onward = (tail + operations[here + job, ONWARD]) * operations[here + job, TIME]
                operations[here + job, ONWARD], tail = onward, onward * operations[here + job, ARC]
                job = web.preceding[row + job]


@inline
def _try_place(web: Web, stage: int, machine: int, node: int, job: int, ready: float) -> tuple[float, float]:
    """The job's head if it follows the node, and the weight that it adds by delaying the machine."""
    operations, before, here = web.operations, stage * web.nodes, (stage + 1) * web.nodes
    follower, free = web.following[before + node], operations[here + node, END]
    setup = _arc(web, stage, machine, node, job)
    head = (free * setup + (ready * setup if web.on_arrival else ready)) * web.times[machine * web.jobs + job]
    if follower >= web.jobs:
        return head, 0.0
    setup, old_setup = _arc(web, stage, machine, job, follower), operations[here + follower, ARC]
    delay = head * setup - free * old_setup
    if web.on_arrival:
        delay += operations[before + follower, END] * (setup - old_setup)
    return head, delay * operations[here + follower, ONWARD]


@step
def _choose_route(web: Web, job: int) -> int:
    """From each place in the job's first stage, go on greedily while the route may still be the lightest."""
    routes, tail, entry = web.routes, web.origin, 0
    for stage in range(web.stages - 1, -1, -1):
        web.own_tail[stage], quickest, routes[stage, TRIAL] = tail, np.inf, NOWHERE
        for machine in range(web.first_machine[stage], web.first_machine[stage + 1]):
            quickest = min(quickest, web.times[machine * web.jobs + job])
            web.cursors[machine] = web.jobs + machine - web.first_machine[stage]
        if routes[stage, ORIGINAL] != NOWHERE:
            tail, entry = tail * quickest, stage
    lightest, tried = np.inf, 0
    for machine in range(web.first_machine[entry], web.first_machine[entry + 1]):
        node = web.cursors[machine]
        while web.times[machine * web.jobs + job] < np.inf:
            tried += 1
            head, added = _try_place(web, entry, machine, node, job, web.operations[job, END])
            routes[entry, TRIAL], last = node, entry
            for stage in range(entry + 1, web.stages):
                if not added < lightest:
                    break
                if routes[stage, ORIGINAL] != NOWHERE:
                    # The job queues before the one that follows it, which it has just delayed.
                    follower, arrival = web.following[last * web.nodes + routes[last, TRIAL]], head
                    if follower < web.jobs:
                        arrival = min(head, 0.999 * web.operations[stage * web.nodes + follower, END])
                    head, more = _next_place(web, stage, job, head, arrival)
                    added, last = added + more, stage
            if added + head * web.origin < lightest:
                lightest = added + head * web.origin
                for stage in range(web.stages):
                    routes[stage, CHOSEN] = routes[stage, TRIAL]
            node = web.following[entry * web.nodes + node]
            if node >= web.jobs:
                break
    return tried


@inline
def _next_place(web: Web, stage: int, job: int, ready: float, arrival: float) -> tuple[float, float]:
    """The best place in the stage, of those at or just before the job's turn in order of arrival."""
    row, least, best = stage * web.nodes, np.inf, (np.inf, np.inf)
    for machine in range(web.first_machine[stage], web.first_machine[stage + 1]):
        node = web.cursors[machine]
        while node < web.jobs and web.operations[row + node, END] > arrival:
            node = web.preceding[row + node]
        follower = web.following[row + node]
        while follower < web.jobs and web.operations[row + follower, END] <= arrival:
            node, follower = follower, web.following[row + follower]
        web.cursors[machine] = node
        for _ in range(2):
            head, added = _try_place(web, stage, machine, node, job, ready)
            if added + head * web.own_tail[stage] < least:
                least, best = added + head * web.own_tail[stage], (head, added)
                web.routes[stage, TRIAL] = node
            if node >= web.jobs:
                break
            node = web.preceding[row + node]
    return best
