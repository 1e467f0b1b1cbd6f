"""A shop's network as the flat arrays that kernels read.

Its nodes are the operations, then an anchor for each machine, and last one that stands for no operation.
"""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.calendar import Shifts
from hfsp_cli.kernels.core.shop import FIRST_SETUPS, SETUP_TIMES, Flags, Shop, shop_of
from hfsp_cli.kernels.jit import inline
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import Instance, Ints, per_instance
from hfsp_cli.model.network import NONE, Adjacency
from hfsp_cli.model.timing import pinned_end, usable_modes

JOB, FAMILY, KIND = range(3)  # a node's labels; a kind is a family and a step
# For each machine: where its table starts in `setups`, its width, and the label that it goes by; and where
# its first setups and its setups after another family start, one a job.
TABLE, WIDTH, LABEL, FIRST_ROW, FAMILY_ROW = range(5)


class Arcs(NamedTuple):
    """Each operation's predecessors, or its successors."""

    lead: Ints  # [operation]: the first of them, or the last node
    first: Ints  # [operation]: where they start in `others`
    others: Ints
    has_several: bool


class Lags(NamedTuple):
    """How an operation holds up the one before it in its job."""

    successor: Ints  # [node]: within its job, if it has just one, and else NONE
    max_wait: Ints  # [mode]
    blocks: Flags  # [mode]
    may_swap: bool
    has_breaks: bool
    regular_from: int
    longest_passage: int


class Graph(NamedTuple):
    """A shop's network. It has only the modes that pins leave usable."""

    num_operations: int
    num_machines: int
    first_operation: Ints  # [job], and the count last
    labels: Ints  # [node]
    release: Ints  # [operation]
    predecessors: Arcs
    successors: Arcs
    first_mode: Ints  # [operation], and the count last
    machine: Ints  # [mode]
    time: Ints
    transport: Ints
    step_setup: Ints
    pinned_end: Ints  # [mode]: 0 without a pin to a start
    pinned: Ints  # the operations with such a pin
    tables: Ints  # [machine]
    setups: Ints
    free_from: Ints  # [machine]
    first_sink: Ints  # [job]: where its operations without a successor in it start in `sinks`
    sinks: Ints
    job_release: Ints
    due: Ints  # MAX_TICKS for a job without a due date
    weight: Ints  # 0 for such a job
    deadline: Ints  # FOREVER for a job without one
    earlier_machine: Ints  # [operation], or empty without an earlier plan
    earlier_before: Ints
    has_setups: bool
    has_step_setups: bool
    on_arrival: bool
    horizon: int
    shifts: Shifts | None
    lags: Lags | None


@per_instance
def graph_of(instance: Instance) -> Graph:
    network, shop, usable = instance.network, shop_of(instance), usable_modes(instance)
    nodes = network.num_operations + network.num_machines + 1
    pinned_ends = np.zeros(len(usable), np.int64)
    for mode in np.flatnonzero(network.pinned_start[network.operation] != NONE).tolist():
        pinned_ends[mode] = pinned_end(instance, mode)
    sinks = np.flatnonzero(network.num_successors == 0)
    earlier = (instance.carryover and instance.carryover.earlier) or np.zeros((2, 0), np.int64)
    lags = None
    if instance.is_coupled:
        lags = Lags(
            np.pad(network.successor, (0, nodes - network.num_operations), constant_values=NONE),
            network.max_wait[usable],
            network.blocks[usable],
            {"steps", "blocking"} <= instance.rules,
            "calendars" in instance.rules,
            instance.regular_from,
            instance.longest_passage,
        )
    deadlines = [FOREVER if job.deadline is None else job.deadline for job in instance.jobs]
    return Graph(
        num_operations=network.num_operations,
        num_machines=network.num_machines,
        first_operation=network.first_operation,
        labels=_labels_of(instance, nodes),
        release=network.release,
        predecessors=_arcs_of(network.predecessors, nodes - 1),
        successors=_arcs_of(network.successors, nodes - 1),
        first_mode=np.append(0, usable.cumsum())[network.first_mode],
        machine=network.machine[usable],
        time=network.time[usable],
        transport=network.transport[usable],
        step_setup=network.step_setup[usable],
        pinned_end=pinned_ends[usable],
        pinned=np.flatnonzero(network.pinned_start != NONE),
        tables=_tables_of(shop, network.stage),
        setups=shop.setups,
        free_from=np.array(instance.free_from, np.int64),
        first_sink=np.searchsorted(sinks, network.first_operation),
        sinks=sinks,
        job_release=shop.release,
        due=shop.due,
        weight=shop.weight,
        deadline=np.array(deadlines, np.int64),
        earlier_machine=np.ascontiguousarray(earlier[0]),
        earlier_before=np.ascontiguousarray(earlier[1]),
        has_setups=instance.has_setups,
        has_step_setups=bool(network.step_setup.any()),
        on_arrival=shop.on_arrival,
        horizon=instance.horizon,
        shifts=shop.shifts,
        lags=lags,
    )


def _arcs_of(adjacency: Adjacency, nobody: int) -> Arcs:
    counts = np.diff(adjacency.first)
    lead = np.where(counts, np.append(adjacency.operations, nobody)[adjacency.first[:-1]], nobody)
    return Arcs(lead, *adjacency, bool(counts.max() > 1))


def _labels_of(instance: Instance, nodes: int) -> Ints:
    network, labels = instance.network, np.full((nodes, 3), NONE, np.int64)
    ops = labels[: network.num_operations]
    ops[:, JOB], ops[:, FAMILY] = network.job, np.array(instance.family_index)[network.job]
    if network.step_setup.any():
        kinds: dict[object, int] = {}
        last_steps = instance.carryover.last_steps if instance.carryover else ()
        listed = [*map(instance.step_kind, range(len(ops))), *last_steps]
        labels[: len(listed), KIND] = [kinds.setdefault(kind, len(kinds)) for kind in listed]
    return labels


def _tables_of(shop: Shop, stages: Ints) -> Ints:
    rows = shop.initial_start[stages], np.zeros_like(stages)
    if shop.rules:
        rows = shop.rules.machines[:, FIRST_SETUPS], shop.rules.machines[:, SETUP_TIMES]
    labels = np.where(shop.by_family, FAMILY, JOB)
    return np.column_stack((shop.table_start, shop.table_width[stages], labels[stages], *rows))


@inline
def mode_on(graph: Graph, op: int, machine: int) -> int:
    """Return the operation's mode on this machine, or NONE."""
    first = graph.first_mode[op]
    # Its machines rise by at least one from mode to mode, and mostly by just that.
    mode = min(first + machine - graph.machine[first], graph.first_mode[op + 1] - 1)
    while mode >= first and graph.machine[mode] > machine:
        mode -= 1
    return mode if mode >= first and graph.machine[mode] == machine else NONE


@inline
def setup_time(graph: Graph, machine: int, before: int, op: int, mode: int) -> int:
    """Return the setup of an operation after the node `before`, in its mode on that machine."""
    if not graph.has_setups:
        return 0
    tables, labels = graph.tables, graph.labels
    if before >= graph.num_operations:
        setup = graph.setups[tables[machine, FIRST_ROW] + labels[op, JOB]]
    else:
        label = tables[machine, LABEL]
        row = tables[machine, TABLE] + labels[before, label] * tables[machine, WIDTH]
        setup = graph.setups[row + labels[op, label]]
        if tables[machine, FAMILY_ROW]:  # else it is the row of zeros
            on_change = graph.setups[tables[machine, FAMILY_ROW] + labels[op, JOB]]
            setup += on_change * (labels[before, FAMILY] != labels[op, FAMILY])
    if graph.has_step_setups:
        setup += graph.step_setup[mode] * (labels[before, KIND] != labels[op, KIND])
    return setup


@inline
def is_change(graph: Graph, machine: int, counted: int, op: int) -> tuple[int, int]:
    """Return 1 if the earlier plan had the operation elsewhere, and the last one so far that it knows."""
    if len(graph.earlier_machine) and graph.earlier_machine[op] >= 0:
        return int(graph.earlier_machine[op] != machine or graph.earlier_before[op] != counted), op
    return 0, counted
