"""Taking a job out of every stage and routing it anew, judged by the soft makespan (see `paths`)."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.rng import Rng, accepts, below
from hfsp_cli.kernels.core.shop import Floats, Shop
from hfsp_cli.kernels.core.solution import NOWHERE, Solution
from hfsp_cli.kernels.flow.soft_makespan.energy import Energy
from hfsp_cli.kernels.flow.soft_makespan.paths import Paths
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import Bare, bare, view_with
from hfsp_cli.model.instance import Ints

END, ONWARD, TIME, ARC, OPERATION_COLUMNS = range(5)
TRIAL, CHOSEN, ORIGINAL, ROUTES = range(4)


class Routing(NamedTuple):
    """The workspace of `reinsert_jobs`."""

    operations: Floats  # [stage × nodes + node], and a row of nodes before and after the stages
    routes: Ints  # [stage, route]: the node that the job follows, or NOWHERE
    own_tail: Floats  # [stage]: the least weight of the job's own way on from there


class Graph(NamedTuple):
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
    shop: Shop, paths: Paths, solution: Solution, routing: Routing, energy: Energy, rng: Rng, allowance: int
) -> int:
    """Reroute random jobs, trying at most `allowance` routes, and return how many were tried."""
    (stages, nodes), jobs = solution.machine.shape, shop.num_jobs
    graph = Graph(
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
        bare(solution.following),
        bare(solution.preceding),
        bare(solution.machine),
        bare(paths.cursors),
        _bare_operations(routing.operations),
        _bare_routes(routing.routes),
        bare(routing.own_tail),
    )
    for job in range(jobs):
        end = (stages + 1) * nodes + job
        graph.operations[job, END] = paths.heads[0, job]
        graph.operations[end, ONWARD], graph.operations[end, ARC] = graph.origin, 1.0
        for stage in range(stages):
            _update_weights(graph, stage, job)
    total, tried = _update_heads(graph), 0
    while tried + nodes <= allowance:
        job = below(rng, jobs)
        for stage in range(stages):
            at = stage * nodes + job
            node = NOWHERE if graph.machine[at] == NOWHERE else graph.preceding[at]
            graph.routes[stage, ORIGINAL] = graph.routes[stage, CHOSEN] = node
        _remove_job(graph, job)
        _update_heads(graph)
        _update_tails(graph)
        tried += _choose_route(graph, job)
        if _insert_job(graph, job, int(CHOSEN)):
            new_total = _update_heads(graph)
            if accepts(rng, energy.softness * np.log(new_total / total), energy.temperature):
                total = new_total
            else:
                _remove_job(graph, job)
                _insert_job(graph, job, int(ORIGINAL))
    return tried


@inline
def _setup_weight(graph: Graph, stage: int, machine: int, node: int, job: int) -> float:
    cell = graph.initial_start[stage] + job
    if node < graph.jobs:
        row = graph.setup_class[stage * graph.jobs + node] * graph.table_width[stage]
        cell = graph.table_start[machine] + row + graph.setup_class[stage * graph.jobs + job]
    return graph.setups[cell]


@step
def _update_weights(graph: Graph, stage: int, job: int) -> None:
    at, time, setup = stage * graph.nodes + job, 1.0, 1.0
    if job < graph.jobs and graph.machine[at] != NOWHERE:
        machine = graph.first_machine[stage] + graph.machine[at]
        time = graph.times[machine * graph.jobs + job]
        setup = _setup_weight(graph, stage, machine, graph.preceding[at], job)
    graph.operations[at + graph.nodes, TIME], graph.operations[at + graph.nodes, ARC] = time, setup


@step
def _remove_job(graph: Graph, job: int) -> None:
    for stage in range(graph.stages):
        row = stage * graph.nodes
        if graph.machine[row + job] != NOWHERE:
            before, after = graph.preceding[row + job], graph.following[row + job]
            graph.following[row + before], graph.preceding[row + after] = after, before
            graph.machine[row + job] = NOWHERE
            _update_weights(graph, stage, after)


@step
def _insert_job(graph: Graph, job: int, route: int) -> bool:
    """Insert the job along this route, and return whether that differs from its original one."""
    differs = False
    for stage in range(graph.stages):
        row, before = stage * graph.nodes, graph.routes[stage, route]
        if before != NOWHERE:
            after = graph.following[row + before]
            graph.following[row + before] = graph.preceding[row + after] = job
            graph.preceding[row + job], graph.following[row + job] = before, after
            graph.machine[row + job] = graph.machine[row + before]
            _update_weights(graph, stage, job)
            _update_weights(graph, stage, after)
            differs |= before != graph.routes[stage, ORIGINAL]
    return differs


@step
def _update_heads(graph: Graph) -> float:
    """Recompute all heads, and return the weight of all paths."""
    operations, total = graph.operations, 0.0
    for stage in range(graph.stages):
        before, here = stage * graph.nodes, (stage + 1) * graph.nodes
        for job in range(graph.jobs):  # for those that skip the stage
            operations[here + job, END] = operations[before + job, END]
        machines = graph.first_machine[stage + 1] - graph.first_machine[stage]
        for anchor in range(graph.jobs, graph.jobs + machines):
            head = operations[here + anchor, END] = graph.origin
            job = graph.following[before + anchor]
            while job < graph.jobs:
                time = operations[here + job, TIME]
                through = operations[here + job, ARC] * time
                from_arrival = through if graph.on_arrival else time
                head = head * through + operations[before + job, END] * from_arrival
                operations[here + job, END], job = head, graph.following[before + job]
    for job in range(graph.jobs):
        total += operations[graph.stages * graph.nodes + job, END]
    return total * graph.origin


@step
def _update_tails(graph: Graph) -> None:
    operations = graph.operations
    for stage in range(graph.stages - 1, -1, -1):
        row, here, after = stage * graph.nodes, (stage + 1) * graph.nodes, (stage + 2) * graph.nodes
        for job in range(graph.jobs):
            setup = operations[after + job, ARC] if graph.on_arrival else 1.0
            operations[here + job, ONWARD] = operations[after + job, ONWARD] * setup
        machines = graph.first_machine[stage + 1] - graph.first_machine[stage]
        for anchor in range(graph.jobs, graph.jobs + machines):
            tail, job = 0.0, graph.preceding[row + anchor]
            while job < graph.jobs:
                onward = (tail + operations[here + job, ONWARD]) * operations[here + job, TIME]
                operations[here + job, ONWARD], tail = onward, onward * operations[here + job, ARC]
                job = graph.preceding[row + job]


@inline
def _try_place(
    graph: Graph, stage: int, machine: int, node: int, job: int, ready: float
) -> tuple[float, float]:
    """Return the job's head if it follows the node, and the weight that it adds by delaying the machine."""
    operations, before, here = graph.operations, stage * graph.nodes, (stage + 1) * graph.nodes
    follower, free = graph.following[before + node], operations[here + node, END]
    setup, time = _setup_weight(graph, stage, machine, node, job), graph.times[machine * graph.jobs + job]
    head = (free * setup + (ready * setup if graph.on_arrival else ready)) * time
    if follower >= graph.jobs:
        return head, 0.0
    setup, old_setup = _setup_weight(graph, stage, machine, job, follower), operations[here + follower, ARC]
    delay = head * setup - free * old_setup
    if graph.on_arrival:
        delay += operations[before + follower, END] * (setup - old_setup)
    return head, delay * operations[here + follower, ONWARD]


@step
def _choose_route(graph: Graph, job: int) -> int:
    """Find the job's lightest route, greedily from each place in its first stage, and return the tries."""
    routes, tail, entry = graph.routes, graph.origin, 0
    for stage in range(graph.stages - 1, -1, -1):
        graph.own_tail[stage], quickest, routes[stage, TRIAL] = tail, np.inf, NOWHERE
        for machine in range(graph.first_machine[stage], graph.first_machine[stage + 1]):
            quickest = min(quickest, graph.times[machine * graph.jobs + job])
            graph.cursors[machine] = graph.jobs + machine - graph.first_machine[stage]
        if routes[stage, ORIGINAL] != NOWHERE:
            tail, entry = tail * quickest, stage
    lightest, tried = np.inf, 0
    for machine in range(graph.first_machine[entry], graph.first_machine[entry + 1]):
        node = graph.cursors[machine]
        while graph.times[machine * graph.jobs + job] < np.inf:
            tried += 1
            head, added = _try_place(graph, entry, machine, node, job, graph.operations[job, END])
            routes[entry, TRIAL], last = node, entry
            for stage in range(entry + 1, graph.stages):
                if not added < lightest:
                    break
                if routes[stage, ORIGINAL] != NOWHERE:
                    # The job queues before the one that follows it, which it has just delayed.
                    follower, arrival = graph.following[last * graph.nodes + routes[last, TRIAL]], head
                    if follower < graph.jobs:
                        arrival = min(head, 0.999 * graph.operations[stage * graph.nodes + follower, END])
                    head, more = _next_place(graph, stage, job, head, arrival)
                    added, last = added + more, stage
            if added + head * graph.origin < lightest:
                lightest = added + head * graph.origin
                for stage in range(graph.stages):
                    routes[stage, CHOSEN] = routes[stage, TRIAL]
            node = graph.following[entry * graph.nodes + node]
            if node >= graph.jobs:
                break
    return tried


@inline
def _next_place(graph: Graph, stage: int, job: int, ready: float, arrival: float) -> tuple[float, float]:
    """Choose the job's best place at or just before its turn, and return its head and the added weight."""
    row, least, best = stage * graph.nodes, np.inf, (np.inf, np.inf)
    for machine in range(graph.first_machine[stage], graph.first_machine[stage + 1]):
        node = graph.cursors[machine]
        while node < graph.jobs and graph.operations[row + node, END] > arrival:
            node = graph.preceding[row + node]
        follower = graph.following[row + node]
        while follower < graph.jobs and graph.operations[row + follower, END] <= arrival:
            node, follower = follower, graph.following[row + follower]
        graph.cursors[machine] = node
        for _ in range(2):
            head, added = _try_place(graph, stage, machine, node, job, ready)
            if added + head * graph.own_tail[stage] < least:
                least, best = added + head * graph.own_tail[stage], (head, added)
                graph.routes[stage, TRIAL] = node
            if node >= graph.jobs:
                break
            node = graph.preceding[row + node]
    return best
