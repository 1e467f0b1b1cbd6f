"""A backward pass: when each operation should end, given all that follows it, and what a tick more costs."""

from typing import NamedTuple

from hfsp_cli.kernels.core.cost import (
    EXCESS,
    FLOWTIME,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    TARDINESS,
    Pricing,
)
from hfsp_cli.kernels.core.shop import Flags, Floats
from hfsp_cli.kernels.core.timing import latest_setup, latest_start
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.kernels.network.graph import JOB, Graph
from hfsp_cli.kernels.network.plan import Plan
from hfsp_cli.kernels.network.record import job_end
from hfsp_cli.kernels.network.timer import Times, ready_time
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import Ints

Deadline = tuple[int, float]  # a moment, and the price of each tick past it
# The columns of `Deadlines.moments`. An operation on an open machine has these:
READY = 0  # when it can be taken
DUE = 1  # the deadline for its end that its job gives
LIMIT = 2  # that, or its present end if later: past this, it holds up what follows in its job
CAP = 3  # the least end with which it could close a cycle
# Every operation hands these on:
FOR_JOB, FOR_MACHINE = 4, 5  # the deadlines for its job to arrive, and for its machine to be free
RETURN = 6  # when the first operation on an open machine that it leads to can be taken
MOMENTS = 7
OWN, PASSED_ON = range(2)  # the columns of `Deadlines.slopes`: for DUE, and for FOR_JOB and FOR_MACHINE


class Deadlines(NamedTuple):
    moments: Ints  # [node]
    slopes: Floats


@step
def find_deadlines(
    graph: Graph,
    pricing: Pricing,
    plan: Plan,
    times: Times,
    is_open: Flags,
    first: int,
    margin: int,
    found: Deadlines,
) -> None:
    """Compute the deadlines of the operations from the position `first` on.

    A maximum (makespan, max_tardiness) presses on all jobs that are within `margin` of it.
    """
    moments, slopes, arcs = found.moments, found.slopes, graph.successors
    for position in range(graph.num_operations - 1, first - 1, -1):
        op = plan.order[position]
        end, deadline, returns, is_last = times.end[op], (FOREVER, 0.0), FOREVER, True
        for arc in range(arcs.first[op], arcs.first[op + 1]):
            other = arcs.others[arc]
            arrival = moments[other, FOR_JOB] - plan.transport[op], slopes[other, PASSED_ON]
            deadline, returns = _tighter(deadline, arrival, end), min(returns, moments[other, RETURN])
            is_last &= graph.labels[other, JOB] != graph.labels[op, JOB]
        if is_last:
            deadline = _tighter(deadline, _completion_deadline(graph, pricing, times, op, margin), end)
        if plan.least_end[op]:
            pin = plan.least_end[op], pricing.prices[EXCESS]
            deadline = pin if deadline[0] <= pin[0] else _tighter(deadline, pin, end)
        ready, following = ready_time(graph, plan, times.end, op), plan.after[op]
        if is_open[plan.machine[op]]:
            moments[op, READY], moments[op, DUE], slopes[op, OWN] = ready, deadline[0], deadline[1]
            moments[op, LIMIT] = max(deadline[0], end) if arcs.first[op] < arcs.first[op + 1] else FOREVER
            moments[op, CAP], returns = returns + max(1, plan.length[op]), ready
        if following < graph.num_operations:
            deadline = _tighter(
                deadline, (moments[following, FOR_MACHINE], slopes[following, PASSED_ON]), end
            )
            returns = returns if is_open[plan.machine[op]] else min(returns, moments[following, RETURN])
        moments[op, RETURN], slopes[op, PASSED_ON] = returns, deadline[1]
        free, setup = times.end[plan.before[op]], plan.setup[op]
        start = latest_start(graph.shifts, plan.machine[op], plan.length[op], deadline[0])
        begin = latest_setup(graph.shifts, plan.machine[op], setup, start)
        # Neither the job nor the machine gains anything by being there before the other.
        if graph.on_arrival:
            moments[op, FOR_JOB], moments[op, FOR_MACHINE] = max(begin, free), max(begin, ready)
        else:
            moments[op, FOR_JOB], moments[op, FOR_MACHINE] = (
                max(start, free + setup),
                max(begin, ready - setup),
            )


@inline
def _tighter(one: Deadline, other: Deadline, now: int) -> Deadline:
    """Return the earlier of two deadlines. Where both are passed already, their prices add up."""
    if max(one[0], other[0]) < now:
        return min(one[0], other[0]), one[1] + other[1]
    return other if other[0] < one[0] else one


@inline
def _completion_deadline(graph: Graph, pricing: Pricing, times: Times, op: int, margin: int) -> Deadline:
    """Return the deadline of an operation without a successor in its job."""
    job, prices, metrics = graph.labels[op, JOB], pricing.prices, times.metrics
    end, due, deadline = job_end(graph, times, job), graph.due[job], (FOREVER, 0.0)
    for moment, slope in (
        (graph.job_release[job], prices[FLOWTIME]),
        (due, prices[TARDINESS] * graph.weight[job]),
        (due, prices[LATE_JOBS] * (1 / (end - due) if end > due else 4 / margin)),
        (due + max(0, metrics[MAX_TARDINESS] - margin), prices[MAX_TARDINESS]),
        (metrics[MAKESPAN] - margin, prices[MAKESPAN]),
        (min(pricing.max_makespan, graph.deadline[job]), prices[EXCESS]),
    ):
        if slope > 0:
            deadline = _tighter(deadline, (moment, slope), end)
    return deadline if times.end[op] == end else (max(deadline[0], end), deadline[1])
