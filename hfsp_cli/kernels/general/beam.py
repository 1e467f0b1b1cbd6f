"""Beam search for a short makespan in a coupled shop: partial schedules grow by one whole job a layer.

Those that have wasted least machine time go on. Time is wasted in setups, on slow machines, blocked or idle.
"""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.rng import hash_bits
from hfsp_cli.kernels.core.shop import Floats
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.network.graph import Graph, Lags
from hfsp_cli.kernels.network.plan import Plan, attach
from hfsp_cli.kernels.network.timer import Times, add_operation
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.limits import MAX_MACHINES

# For each machine of a partial schedule. Its time up to USED_UNTIL is spent, if only by standing idle.
FREE_AT, LAST_NODE, USED_UNTIL, MACHINE_FIELDS = range(4)
ROUTES_PER_MODE = 2  # tried for a job; the most promising come first
LATEST_END, KEY = range(2)
PARENT, JOB, FIRST_OP = range(3)  # of a child; then the mode of each operation


class WasteGuide(NamedTuple):
    weights: Floats  # [machine]: of a tick
    quickest: Ints  # [operation]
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
    offers: Floats  # [mode]: the waste up to there, unless that way has been tried
    plan: Plan  # of the job that is being tried, and its times
    times: Times


@kernel
def expand(
    graph: Graph,
    guide: WasteGuide,
    layer: Layer,
    children: Candidates,
    parents: tuple[int, int],
    left: int,
    width: int,
) -> int:
    """Try the next jobs after these parents, on routes that may be good enough. Return the routes tried."""
    graph, guide, layer, children = lean(graph), lean(guide), lean(layer), lean(children)
    offers, plan, tried = children.offers, children.plan, 0
    for parent in range(*parents):
        for job_place in range(min(left, guide.window)):
            job = layer.jobs_left[parent, job_place]
            first, end = _begin_job(graph, plan, job)
            max_tries = tried + ROUTES_PER_MODE * (graph.first_mode[end] - graph.first_mode[first])
            start = waste = layer.waste[parent] - guide.credit[job]
            op, is_new = first, True
            while op >= first and (is_new or tried < max_tries):
                most = children.waste[children.heap[0]] if children.size[0] == width else np.inf
                modes = range(graph.first_mode[op], graph.first_mode[op + 1])
                for mode in range(modes.start, modes.stop if is_new else 0):
                    _assign_mode(graph, layer, children, parent, first, op, mode)
                    least, offers[mode] = plan.setup[op] + graph.time[mode] - guide.quickest[op], np.inf
                    if waste + guide.weights[graph.machine[mode]] * least < most:
                        offers[mode] = start + _route_waste(
                            graph, guide, layer, children, parent, first, op + 1
                        )
                        tried += 1
                chosen = modes.start
                for mode in modes:
                    chosen = mode if offers[mode] < offers[chosen] else chosen
                waste, offers[chosen], is_new = offers[chosen], np.inf, False
                if not waste < most:
                    op -= 1
                    continue
                _assign_mode(graph, layer, children, parent, first, op, chosen)
                if op + 1 < end:
                    op, is_new = op + 1, True
                else:
                    _route_waste(graph, guide, layer, children, parent, first, end)  # for its times
                    if _mark_if_unseen(graph, layer, children, parent, job):
                        _push_candidate(graph, children, parent, job, waste, width)
    return tried


@inline
def _begin_job(graph: Graph, plan: Plan, job: int) -> tuple[int, int]:
    """Make the job's operations the plan's order, and return the first and the one after the last."""
    first, end = graph.first_operation[job], graph.first_operation[job + 1]
    for op in range(first, end):
        plan.order[op - first], plan.position[op] = op, op - first
    return first, end


@inline
def _assign_mode(
    graph: Graph, layer: Layer, children: Candidates, parent: int, first: int, op: int, mode: int
) -> None:
    """Put the operation last on its machine: after the parent's last there, or after one of its own job."""
    machine, plan = graph.machine[mode], children.plan
    before = layer.machines[parent, machine * MACHINE_FIELDS + LAST_NODE]
    children.times.vacated[before] = layer.machines[parent, machine * MACHINE_FIELDS + FREE_AT]
    for other in range(first, op):
        before = other if plan.machine[other] == machine else before
    attach(graph, plan, before, op, mode)


@inline
def _used_until(guide: WasteGuide, children: Candidates, op: int, machine: int, so_far: int) -> int:
    times, is_taken = children.times, machine == children.plan.machine[op]
    return max(so_far, times.vacated[op] if is_taken else times.start[op] - guide.overtaking)


@step
def _route_waste(
    graph: Graph, guide: WasteGuide, layer: Layer, children: Candidates, parent: int, first: int, end: int
) -> float:
    """Time a job's operations from `first` to before `end`, and return the weighted machine time wasted."""
    plan, times, waste = children.plan, children.times, 0.0
    lags: Lags = graph.lags  # type: ignore[assignment]
    for op in range(first, end):
        plan.after[plan.before[op]], plan.after[op] = op, graph.num_operations
        if not add_operation(graph, lags, plan, times, op - first, 1):
            return np.inf
    if times.end[end - 1] > graph.horizon:
        return np.inf
    for op in range(first, end):
        ticks = -guide.quickest[op]
        for mode in range(graph.first_mode[op], graph.first_mode[op + 1]):
            so_far = layer.machines[parent, graph.machine[mode] * MACHINE_FIELDS + USED_UNTIL]
            ticks += _used_until(guide, children, op, graph.machine[mode], so_far) - so_far
        waste += guide.weights[plan.machine[op]] * ticks
    return waste


@inline
def _hash(number: int) -> int:
    return np.int64(hash_bits(np.uint64(number + 1)))  # type: ignore[return-value]


@inline
def _added_key(graph: Graph, children: Candidates, job: int) -> int:
    """Return what the job changes in a schedule's hash, which covers its jobs and machines' free times."""
    key, plan, vacated = _hash(-2 - job), children.plan, children.times.vacated
    for op in range(graph.first_operation[job], graph.first_operation[job + 1]):
        for node in (plan.before[op], op):
            key ^= _hash(vacated[node] * MAX_MACHINES + plan.machine[op])
    return key


@inline
def _mark_if_unseen(graph: Graph, layer: Layer, children: Candidates, parent: int, job: int) -> bool:
    key = layer.totals[parent, KEY] ^ _added_key(graph, children, job)
    slot = key & (len(children.seen) - 1)
    is_new, children.seen[slot] = children.seen[slot] != key, key
    return is_new


@inline
def _push_candidate(
    graph: Graph, children: Candidates, parent: int, job: int, waste: float, width: int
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
    first = graph.first_operation[job]
    for op in range(first, graph.first_operation[job + 1]):
        children.rows[row, FIRST_OP + op - first] = children.plan.mode[op]


@kernel
def grow(
    graph: Graph,
    guide: WasteGuide,
    layer: Layer,
    children: Candidates,
    ranking: Ints,
    left: int,
    grown: Layer,
) -> None:
    """Make the children the next layer, in the order of `ranking`."""
    graph, guide, layer, children, grown = lean(graph), lean(guide), lean(layer), lean(children), lean(grown)
    plan, times = children.plan, children.times
    for row in range(len(ranking)):
        child = ranking[row]
        parent, job = children.rows[child, PARENT], children.rows[child, JOB]
        (first, end), kept, latest = _begin_job(graph, plan, job), 0, layer.totals[parent, LATEST_END]
        for op in range(first, end):
            _assign_mode(
                graph, layer, children, parent, first, op, children.rows[child, FIRST_OP + op - first]
            )
        _route_waste(graph, guide, layer, children, parent, first, end)
        for field in range(graph.num_machines * MACHINE_FIELDS):
            grown.machines[row, field] = layer.machines[parent, field]
        for op in range(first, end):
            for mode in range(graph.first_mode[op], graph.first_mode[op + 1]):
                field = graph.machine[mode] * MACHINE_FIELDS + USED_UNTIL
                so_far = grown.machines[row, field]
                grown.machines[row, field] = _used_until(guide, children, op, graph.machine[mode], so_far)
            grown.machines[row, plan.machine[op] * MACHINE_FIELDS + FREE_AT] = times.vacated[op]
            grown.machines[row, plan.machine[op] * MACHINE_FIELDS + LAST_NODE] = op
            latest = max(latest, times.end[op])
        for place in range(left):
            grown.jobs_left[row, kept] = layer.jobs_left[parent, place]
            kept += layer.jobs_left[parent, place] != job
        grown.totals[row, LATEST_END], grown.waste[row] = latest, children.waste[child]
        grown.totals[row, KEY] = layer.totals[parent, KEY] ^ _added_key(graph, children, job)
