"""The compiled timer: the earliest times of a plan's operations. `model/timer.py` is the plain twin."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import METRIC_COUNT
from hfsp_cli.kernels.core.timing import earliest_times, latest_setup
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.kernels.network.graph import JOB, Graph, Lags
from hfsp_cli.kernels.network.plan import Plan
from hfsp_cli.model.instance import UNLIMITED, Ints
from hfsp_cli.model.timer import EXTRA_PASSES_WITH_CALENDARS

BREACH = METRIC_COUNT  # among the metrics: the ticks by which pins and deadlines are missed


class Times(NamedTuple):
    """A plan's times and metrics. Only a shop with `Lags` has more than the first three filled in."""

    cells: Ints  # holds the next two
    end: Ints  # [node]; for an anchor, when its machine is first free
    metrics: Ints
    start: Ints
    taken: Ints
    vacated: Ints
    least_end: Ints
    is_stale: Ints  # [position]


def new_times(graph: Graph) -> Times:
    nodes = len(graph.labels)
    cells, rows = np.zeros(nodes + BREACH + 1, np.int64), np.zeros((5, nodes), np.int64)
    times = Times._make((cells, cells[:nodes], cells[nodes:], *rows))
    times.end[graph.num_operations : -1] = times.vacated[graph.num_operations : -1] = graph.free_from
    return times


@inline
def ready_time(graph: Graph, plan: Plan, end: Ints, op: int) -> int:
    """Return when the operation can be taken, by its release and its predecessors."""
    arcs = graph.predecessors
    ready = max(graph.release[op], end[arcs.lead[op]] + plan.transport[arcs.lead[op]])
    if arcs.has_several:
        for arc in range(arcs.first[op] + 1, arcs.first[op + 1]):
            ready = max(ready, end[arcs.others[arc]] + plan.transport[arcs.others[arc]])
    return ready


@inline
def free_time(lags: Lags | None, times: Times, before: int, op: int) -> int:
    """Return when the node `before` leaves the machine to `op`. A job does not block its own next step."""
    if lags is None:
        return times.end[before]
    return times.end[before] if lags.successor[before] == op else times.vacated[before]


@inline
def time_mode(graph: Graph, machine: int, mode: int, free: int, ready: int, setup: int) -> tuple[int, int]:
    """Return the earliest start and end in this mode, which is on that machine."""
    length, least_end = graph.time[mode], graph.pinned_end[mode] if len(graph.pinned) else 0
    return earliest_times(graph.shifts, graph.on_arrival, machine, length, free, ready, setup, least_end)


@inline
def time_in_plan(graph: Graph, plan: Plan, op: int, free: int, ready: int, least_end: int) -> tuple[int, int]:
    machine, length, setup = plan.machine[op], plan.length[op], plan.setup[op]
    return earliest_times(graph.shifts, graph.on_arrival, machine, length, free, ready, setup, least_end)


@inline
def time_plan(graph: Graph, lags: Lags | None, plan: Plan, times: Times, first: int, haste: int) -> bool:
    """Time a plan that is unchanged before the position `first`. Return whether it has a schedule."""
    if lags is None:
        end = times.end
        for position in range(first, graph.num_operations):
            op = plan.order[position]
            ready = ready_time(graph, plan, end, op)
            end[op] = time_in_plan(graph, plan, op, end[plan.before[op]], ready, plan.least_end[op])[1]
        return True
    for position in range(graph.num_operations):
        if not add_operation(graph, lags, plan, times, position, haste):
            return False
    return not has_swap(lags, plan, times, 0, graph.num_operations)


@inline
def add_operation(graph: Graph, lags: Lags, plan: Plan, times: Times, newest: int, haste: int) -> bool:
    """Time the operation at this position after all before it, and return whether it has a time.

    With breaks, other jobs that it holds up get as many times fewer passes to settle as `haste` says.
    """
    op = plan.order[newest]
    times.least_end[op], times.vacated[op] = plan.least_end[op], 0
    _time_coupled(graph, lags, plan, times, op)
    lowest = _hold_back_predecessors(graph, lags, plan, times, op, newest)
    return lowest > newest or _settle(graph, lags, plan, times, lowest, newest, haste)


@inline
def _time_coupled(graph: Graph, lags: Lags, plan: Plan, times: Times, op: int) -> None:
    free, ready = free_time(lags, times, plan.before[op], op), ready_time(graph, plan, times.end, op)
    start, end = time_in_plan(graph, plan, op, free, ready, times.least_end[op])
    times.start[op], times.end[op], times.vacated[op] = start, end, max(end, times.vacated[op])
    times.taken[op] = start
    if graph.on_arrival:
        times.taken[op] = latest_setup(graph.shifts, plan.machine[op], plan.setup[op], start)


@inline
def _mark_stale(plan: Plan, times: Times, node: int, newest: int, lowest: int) -> int:
    """Mark a node that has been timed, and return the lowest position that is marked."""
    position = plan.position[node]
    if 0 <= position <= newest:
        times.is_stale[position] = 1
        return min(lowest, position)
    return lowest


@inline
def _hold_back_predecessors(graph: Graph, lags: Lags, plan: Plan, times: Times, op: int, newest: int) -> int:
    """Apply max_wait and blocking to the job's operations just ahead. Return the lowest stale position."""
    arcs, lowest = graph.predecessors, newest + 1
    for arc in range(arcs.first[op], arcs.first[op + 1]):
        other = arcs.others[arc]
        if lags.successor[other] == op:
            leaves, max_wait = times.taken[op] - plan.transport[other], lags.max_wait[plan.mode[other]]
            if max_wait != UNLIMITED and leaves - max_wait > times.end[other]:
                times.least_end[other] = leaves - max_wait
                lowest = _mark_stale(plan, times, other, newest, lowest)
            if lags.blocks[plan.mode[other]] and leaves > times.vacated[other]:
                times.vacated[other] = leaves
                if plan.after[other] != op:
                    lowest = _mark_stale(plan, times, plan.after[other], newest, lowest)
    return lowest


@step
def _settle(graph: Graph, lags: Lags, plan: Plan, times: Times, cursor: int, newest: int, haste: int) -> bool:
    """Time the stale positions again, the lowest first, until none is left. False if that has no end."""
    arcs, job, lowest = graph.successors, graph.labels[plan.order[newest], JOB], cursor
    give_up = max(times.end[plan.order[newest]], lags.regular_from) + lags.longest_passage
    work, settles = 0, True
    while cursor <= newest:
        position, cursor = cursor, cursor + 1
        if not times.is_stale[position]:
            continue
        times.is_stale[position], op = 0, plan.order[position]
        earlier = times.end[op]
        if settles:
            _time_coupled(graph, lags, plan, times, op)
        if times.end[op] == earlier:
            continue
        if lags.has_breaks:
            is_own = graph.labels[op, JOB] == job
            work, give_up = work + (1 if is_own else haste), give_up if is_own else graph.horizon
            settles = work <= EXTRA_PASSES_WITH_CALENDARS * (newest + 1 - lowest) and times.end[op] <= give_up
        else:
            settles = position != newest  # which has delayed itself
        for arc in range(arcs.first[op], arcs.first[op + 1]):
            if times.end[op] + plan.transport[op] > times.taken[arcs.others[arc]]:
                _mark_stale(plan, times, arcs.others[arc], newest, cursor)
        _mark_stale(plan, times, plan.after[op], newest, cursor)
        cursor = min(cursor, _hold_back_predecessors(graph, lags, plan, times, op, newest))
        lowest = min(lowest, cursor)
    return settles


@step
def has_swap(lags: Lags, plan: Plan, times: Times, first: int, end: int) -> bool:
    """Return whether one of these operations is in a ring of blocked ones that trade machines at once."""
    for op in range(first, end if lags.may_swap else 0):
        other, length = op, 0
        while lags.successor[other] >= 0 and lags.blocks[plan.mode[other]] and not plan.transport[other]:
            other, length = plan.before[lags.successor[other]], length + 1
            if other == op and length > 1:
                return True
            if other <= op or times.vacated[other] != times.vacated[op] or length > end - first:
                break  # a ring is found from its lowest operation
    return False
