"""Moves on the critical path of a job that costs: one operation passes another, and their jobs may follow."""

from hfsp_cli.kernels.core.cost import FLOWTIME, LATE_JOBS, MAKESPAN, MAX_TARDINESS, TARDINESS, Pricing
from hfsp_cli.kernels.core.rng import Rng, below, uniform
from hfsp_cli.kernels.general.trial import Trial, relocate
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.kernels.network.graph import Graph
from hfsp_cli.kernels.network.plan import Plan, last_on
from hfsp_cli.kernels.network.record import job_end
from hfsp_cli.kernels.network.timer import BREACH, Times, ready_time
from hfsp_cli.model.network import NONE

GOES_ON = 0.75  # the chance that a move carries on to a job's next operation, if that would gain


@step
def node_by(graph: Graph, plan: Plan, times: Times, node: int, time: int) -> int:
    """Return the last node that ends by `time` on the machine of this one, or its anchor."""
    while node < graph.num_operations and times.end[node] > time:
        node = plan.before[node]
    while plan.after[node] < graph.num_operations and times.end[plan.after[node]] <= time:
        node = plan.after[node]
    return node


@inline
def draw_mode(graph: Graph, op: int, rng: Rng) -> int:
    return graph.first_mode[op] + below(rng, graph.first_mode[op + 1] - graph.first_mode[op])


@inline
def _draw_costly_sink(graph: Graph, pricing: Pricing, times: Times, rng: Rng) -> int:
    """Draw the last operation of a job that would cost less if it ended sooner, or else of any."""
    prices, metrics, jobs = pricing.prices, times.metrics, len(graph.due)
    job, least_late = below(rng, jobs), 1
    if prices[TARDINESS] + prices[LATE_JOBS] < prices[MAX_TARDINESS]:
        least_late = max(1, metrics[MAX_TARDINESS])
    is_dated = prices[TARDINESS] + prices[LATE_JOBS] + prices[MAX_TARDINESS] > 0
    for _ in range(0 if prices[FLOWTIME] > 0 else jobs):
        end = job_end(graph, times, job)
        if is_dated and end - graph.due[job] >= least_late:
            break
        if end == metrics[MAKESPAN] and (prices[MAKESPAN] > 0 or end > pricing.max_makespan):
            break
        job = job + 1 if job + 1 < jobs else 0
    return _last_operation(graph, times, job)


@inline
def _draw_breaching(graph: Graph, plan: Plan, times: Times, rng: Rng) -> int:
    """Draw an operation that is late for its pin, or the last one of a job that misses its deadline."""
    pins, count = len(graph.pinned), len(graph.pinned) + len(graph.due)
    index = below(rng, count)
    while True:
        if index < pins and times.end[graph.pinned[index]] > plan.least_end[graph.pinned[index]]:
            return graph.pinned[index]
        if index >= pins and job_end(graph, times, index - pins) > graph.deadline[index - pins]:
            return _last_operation(graph, times, index - pins)
        index = (index + 1) % count


@step
def _last_operation(graph: Graph, times: Times, job: int) -> int:
    sink = graph.first_sink[job]
    while times.end[graph.sinks[sink]] < job_end(graph, times, job):
        sink += 1
    return graph.sinks[sink]


@inline
def _draw_waiting(graph: Graph, pricing: Pricing, plan: Plan, times: Times, rng: Rng) -> int:
    """Draw an operation on a critical path that waits for the one ahead on its machine; NONE if none does."""
    arcs, found, share = graph.predecessors, NONE, uniform(rng)
    if times.metrics[BREACH] and below(rng, 4):
        op, share = _draw_breaching(graph, plan, times, rng), 1 - share**3  # mostly near the breach
    else:
        op = _draw_costly_sink(graph, pricing, times, rng)
    time = times.end[op] * share
    while op < graph.num_operations and (found == NONE or times.end[op] > time):
        if times.end[op] == plan.least_end[op]:  # it waits for its pin
            break
        before, ready = plan.before[op], ready_time(graph, plan, times.end, op)
        if times.end[before] + plan.setup[op] * (not graph.on_arrival) > ready:
            found, op = op if before < graph.num_operations else found, before
            continue
        ahead = arcs.lead[op]
        for arc in range(arcs.first[op] + 1, arcs.first[op + 1] if arcs.has_several else 0):
            if times.end[arcs.others[arc]] + plan.transport[arcs.others[arc]] == ready:
                ahead = arcs.others[arc]
        op = ahead
    return found


@inline
def move_critical(graph: Graph, pricing: Pricing, plan: Plan, times: Times, trial: Trial, rng: Rng) -> None:
    """Let a critical operation pass the one that it waits for, or send one of the two to another machine."""
    second = _draw_waiting(graph, pricing, plan, times, rng)
    if second == NONE:
        return
    first, kind = plan.before[second], below(rng, 16)
    op, free = first if kind & 1 else second, times.end[plan.before[first]]
    mode = draw_mode(graph, op, rng)
    if mode != plan.mode[op]:
        time = ready_time(graph, plan, times.end, op) + below(rng, 2) * graph.time[mode]
        target = node_by(graph, plan, times, last_on(graph, plan, graph.machine[mode]), time)
        relocate(graph, plan, trial, target, op, mode)
        return
    target = second if op == first else plan.before[first]
    while below(rng, 3) == 0:
        onward = plan.after[target] if op == first else plan.before[target]
        target = onward if (onward if op == first else target) < graph.num_operations else target
    relocate(graph, plan, trial, target, op, mode)
    # A lone swap mostly costs, since the two jobs keep their old places on all other machines.
    if kind & 2:
        _give_way(graph, plan, times, trial, first, times.end[first] + plan.length[second], rng)
    if kind & 4:
        end = max(free, ready_time(graph, plan, times.end, second)) + plan.length[second]
        _press_on(graph, plan, times, trial, second, end, rng)
    if kind & 8:
        _pull_ahead(graph, plan, times, trial, second, free, rng)


@inline
def _give_way(graph: Graph, plan: Plan, times: Times, trial: Trial, op: int, end: int, rng: Rng) -> None:
    """Move the operations after one that now ends later behind those that they would hold up."""
    op = graph.successors.lead[op]
    while op < graph.num_operations and end + plan.length[op] > times.end[op]:
        target, following = op, plan.after[op]
        while following < graph.num_operations:
            if times.end[following] - plan.length[following] >= end + plan.length[op] * uniform(rng):
                break
            target, following = following, plan.after[following]
        end = max(end, times.end[target] if target != op else 0) + plan.length[op]
        relocate(graph, plan, trial, target, op, plan.mode[op])
        op = graph.successors.lead[op] if uniform(rng) < GOES_ON else graph.num_operations


@inline
def _press_on(graph: Graph, plan: Plan, times: Times, trial: Trial, op: int, end: int, rng: Rng) -> None:
    """Move the operations after one that now ends sooner ahead of those that they would wait for."""
    op = graph.successors.lead[op]
    while op < graph.num_operations:
        target = _node_to_follow(graph, plan, times, op, end, rng)
        end = max(end, times.end[target]) + plan.length[op]
        if end >= times.end[op]:
            break
        relocate(graph, plan, trial, target, op, plan.mode[op])
        op = graph.successors.lead[op] if uniform(rng) < GOES_ON else graph.num_operations


@inline
def _pull_ahead(graph: Graph, plan: Plan, times: Times, trial: Trial, op: int, start: int, rng: Rng) -> None:
    """Move the operations before one forward, so that it can start at `start`."""
    op = graph.predecessors.lead[op]
    while op < graph.num_operations and times.end[op] > start:
        start -= plan.length[op]
        relocate(graph, plan, trial, _node_to_follow(graph, plan, times, op, start, rng), op, plan.mode[op])
        op = graph.predecessors.lead[op] if uniform(rng) < GOES_ON else graph.num_operations


@step
def _node_to_follow(graph: Graph, plan: Plan, times: Times, op: int, start: int, rng: Rng) -> int:
    """Return the node ahead of the operation that lets it start at about `start`."""
    node = plan.before[op]
    while node < graph.num_operations and times.end[node] - plan.length[node] * uniform(rng) > start:
        node = plan.before[node]
    return node
