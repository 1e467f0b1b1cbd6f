"""A plan: each operation's mode, a ring of nodes for each machine, and a topological order of it all."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.kernels.network.graph import Graph, setup_time
from hfsp_cli.model.instance import Ints

UNSORTED, WAITING = 2**40, 2**40 + 1  # as positions


class Plan(NamedTuple):
    """All fields are parts of `cells`, and go by node."""

    cells: Ints
    before: Ints
    after: Ints
    mode: Ints
    machine: Ints  # this and the next three are those of the mode
    length: Ints
    transport: Ints
    least_end: Ints
    setup: Ints
    order: Ints  # [position]: the operation
    position: Ints  # -1 for what is no operation
    total_setup: Ints  # [0]


def _plan_from(cells: Ints) -> Plan:
    rows = cells[:-1].reshape(len(Plan._fields) - 2, -1)
    return Plan._make((cells, *rows, cells[-1:]))


def new_plan(graph: Graph) -> Plan:
    """Return a plan in which no operation has a machine yet."""
    count, nodes = graph.num_operations, np.arange(len(graph.labels))
    plan = _plan_from(np.zeros((len(Plan._fields) - 2) * len(nodes) + 1, np.int64))
    plan.before[:], plan.after[:], plan.machine[count:] = nodes, nodes, nodes[count:] - count
    plan.position[:] = np.where(nodes < count, UNSORTED, -1)
    return plan


def clone_plan(plan: Plan) -> Plan:
    return _plan_from(plan.cells.copy())


def lines_in(graph: Graph, plan: Plan) -> list[list[int]]:
    """Return each machine's operations in running order."""
    ops = plan.order[: graph.num_operations]
    machines = plan.machine[ops]
    ends = np.bincount(machines, minlength=graph.num_machines).cumsum()
    return [line.tolist() for line in np.split(ops[np.argsort(machines, kind="stable")], ends[:-1])]


def reorder(plan: Plan, order: Ints) -> None:
    """Give the plan another order of its operations."""
    plan.order[: len(order)], plan.position[order] = order, np.arange(len(order))


@step
def copy_cells(source: Ints, target: Ints) -> None:
    for cell in range(len(source)):
        target[cell] = source[cell]


@step
def attach(graph: Graph, plan: Plan, before: int, node: int, mode: int) -> None:
    """Make `node` follow `before`. If it is an operation, it gets this mode, and its setup there."""
    plan.before[node], plan.after[before] = before, node
    if node < graph.num_operations:
        machine = plan.machine[node] = graph.machine[mode]
        plan.mode[node], plan.length[node] = mode, graph.time[mode]
        plan.transport[node], plan.least_end[node] = graph.transport[mode], graph.pinned_end[mode]
        setup = setup_time(graph, machine, before, node, mode)
        plan.total_setup[0] += setup - plan.setup[node]
        plan.setup[node] = setup


@inline
def put_after(graph: Graph, plan: Plan, before: int, op: int, mode: int) -> None:
    following = plan.after[before]
    attach(graph, plan, before, op, mode)
    attach(graph, plan, op, following, plan.mode[following])


@inline
def last_on(graph: Graph, plan: Plan, machine: int) -> int:
    """Return the machine's last operation, or its anchor."""
    return plan.before[graph.num_operations + machine]


@step
def sort_window(graph: Graph, plan: Plan, low: int, high: int, unsorted: Ints, stack: Ints) -> bool:
    """Sort the positions from `low` to before `high` topologically, and return False if they have a cycle.

    Each operation is put off until its predecessors are there. `unsorted` keeps the order that they had.
    """
    order, position, arcs = plan.order, plan.position, graph.successors
    for place in range(low, high):
        unsorted[place] = order[place]
        position[order[place]] = UNSORTED
    placed = low
    for place in range(low, high):
        stack[0], depth = unsorted[place], 1
        position[stack[0]] = WAITING
        while depth:
            depth -= 1
            op = stack[depth]
            if position[op] != WAITING or not _follows_sorted(graph, plan, op):
                continue
            order[placed], position[op], placed = op, placed, placed + 1
            if placed <= place:
                stack[depth], depth = plan.after[op], depth + 1
                for arc in range(arcs.first[op], arcs.first[op + 1]):
                    stack[depth], depth = arcs.others[arc], depth + 1
    return placed == high


@inline
def _follows_sorted(graph: Graph, plan: Plan, op: int) -> bool:
    arcs = graph.predecessors
    latest = max(plan.position[plan.before[op]], plan.position[arcs.lead[op]])
    if arcs.has_several:
        for arc in range(arcs.first[op] + 1, arcs.first[op + 1]):
            latest = max(latest, plan.position[arcs.others[arc]])
    return latest < UNSORTED
