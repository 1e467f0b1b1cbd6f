"""A plan's metrics, and the best plan so far."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import (
    CHANGES,
    EXCESS,
    MAKESPAN,
    NO_JOBS,
    SETUP,
    Goal,
    JobMetrics,
    Pricing,
    cost_of,
    level_value,
    put_job_metrics,
    with_job,
)
from hfsp_cli.kernels.core.shop import NEVER, Floats
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.network.graph import Graph, is_change, mode_on
from hfsp_cli.kernels.network.plan import Plan, copy_cells, last_on, new_plan, put_after, reorder, sort_window
from hfsp_cli.kernels.network.timer import BREACH, Times, new_times, time_plan
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.limits import MAX_SUM

NO_SCHEDULE = NEVER // 4  # as a makespan


class Record(NamedTuple):
    """The best plan so far, and the times of the one that was measured last."""

    plan: Plan
    levels: Ints
    times: Times


def new_record(graph: Graph, goal: Goal) -> Record:
    return Record(new_plan(graph), np.full(len(goal.levels), NEVER, np.int64), new_times(graph))


@inline
def job_end(graph: Graph, times: Times, job: int) -> int:
    end = 0
    for sink in range(graph.first_sink[job], graph.first_sink[job + 1]):
        end = max(end, times.end[graph.sinks[sink]])
    return end


@inline
def with_ended_job(graph: Graph, times: Times, job: int, sums: JobMetrics) -> JobMetrics:
    """Return the metrics with one more job, and add to the breach what it misses its deadline by."""
    end = job_end(graph, times, job)
    times.metrics[BREACH] += max(0, end - graph.deadline[job])
    return with_job(sums, end, graph.job_release[job], graph.due[job], graph.weight[job])


@step
def finish_metrics(graph: Graph, plan: Plan, times: Times, sums: JobMetrics, has_schedule: bool) -> None:
    """Fill in the metrics, from those of the jobs and the breach of their deadlines."""
    metrics = times.metrics
    put_job_metrics(metrics, sums)
    metrics[SETUP], metrics[CHANGES] = plan.total_setup[0], 0
    for index in range(len(graph.pinned)):
        metrics[BREACH] += max(0, times.end[graph.pinned[index]] - plan.least_end[graph.pinned[index]])
    for machine in range(graph.num_machines if len(graph.earlier_machine) else 0):
        op, counted = plan.after[graph.num_operations + machine], -1
        while op < graph.num_operations:
            change, counted = is_change(graph, machine, counted, op)
            metrics[CHANGES] += change
            op = plan.after[op]
    if not has_schedule:
        metrics[MAKESPAN], metrics[BREACH] = NO_SCHEDULE, 0


@step
def evaluate(graph: Graph, plan: Plan, times: Times, first: int, haste: int) -> None:
    """Compute the plan's times from the position `first` on, and its metrics."""
    has_schedule = time_plan(graph, graph.lags, plan, times, first, haste)
    sums, times.metrics[BREACH] = NO_JOBS, 0
    for job in range(len(graph.due)):
        sums = with_ended_job(graph, times, job, sums)
    finish_metrics(graph, plan, times, sums, has_schedule)


@inline
def priced_cost(pricing: Pricing, metrics: Ints) -> float:
    return cost_of(pricing, metrics) + pricing.prices[EXCESS] * metrics[BREACH]


@step
def keep_if_best(goal: Goal, plan: Plan, record: Record) -> None:
    """Keep the plan that was evaluated last, if it is the best. Any breach is worse than all without one."""
    metrics, is_better = record.times.metrics, False
    for level in range(len(goal.levels)):
        value = level_value(goal, level, metrics)
        if metrics[BREACH]:
            value = min(max(value, MAX_SUM) + min(metrics[BREACH], NO_SCHEDULE // 2), NEVER - 1)
        if value > record.levels[level] and not is_better:
            return
        is_better |= value < record.levels[level]
        record.levels[level] = value
    if is_better:
        copy_cells(plan.cells, record.plan.cells)


@kernel
def measure(graph: Graph, goal: Goal, plan: Plan, record: Record) -> None:
    """Compute the plan's times and metrics, and keep it in the record if it is the best."""
    graph, goal, plan, record = lean(graph), lean(goal), lean(plan), lean(record)
    evaluate(graph, plan, record.times, 0, 1)
    keep_if_best(goal, plan, record)


@kernel
def _fill_plan(graph: Graph, plan: Plan, ops: Ints, machines: Ints, scratch: Ints) -> bool:
    """Append the operations to these machines, and sort the plan's order. Return False for a cycle."""
    graph, plan = lean(graph), lean(plan)
    for index in range(len(ops)):
        mode = mode_on(graph, ops[index], machines[index])
        put_after(graph, plan, last_on(graph, plan, graph.machine[mode]), ops[index], mode)
    return sort_window(graph, plan, 0, graph.num_operations, scratch[0], scratch[1])


def sort_plan(graph: Graph, plan: Plan) -> None:
    """Make the plan's order topological, with few changes."""
    _fill_plan(graph, plan, plan.order[:0], plan.order[:0], new_scratch(graph))


def plan_of(graph: Graph, lines: Sequence[Sequence[int] | Ints], order: Ints) -> Plan | None:
    """Return the plan with these lines, in about this order; or None if they have a cycle."""
    ops, plan = np.fromiter(chain.from_iterable(lines), np.int64), new_plan(graph)
    machines = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    reorder(plan, order)
    return plan if _fill_plan(graph, plan, ops, machines, new_scratch(graph)) else None


def plan_in_order(graph: Graph, ranks: Ints | Floats, modes: Ints) -> Plan:
    """Return the plan in which the operations have these modes, and go by rank as far as their arcs allow."""
    plan = new_plan(graph)
    reorder(plan, np.argsort(ranks, kind="stable"))
    plan.before[: len(modes)] = plan.after[: len(modes)] = len(plan.before) - 1
    sort_plan(graph, plan)
    ops = plan.order[: len(modes)].copy()
    _fill_plan(graph, plan, ops, graph.machine[modes[ops]], new_scratch(graph))
    return plan


def new_scratch(graph: Graph) -> Ints:
    """Return the two rows that `sort_window` works in."""
    return np.zeros((2, len(graph.labels) + len(graph.successors.others)), np.int64)
