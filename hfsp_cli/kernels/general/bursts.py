"""Annealing one work centre at a time. It assumes unlimited buffers.

Moves are judged on their machines alone, so they are quick. After a burst of them the whole shop is timed,
and the burst is taken back if it costs much more than it seemed to.
"""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import CHANGES, EXCESS, MAKESPAN, SETUP, Goal, Pricing
from hfsp_cli.kernels.core.rng import Rng, accepts, below
from hfsp_cli.kernels.core.shop import Flags, Floats
from hfsp_cli.kernels.general.deadlines import MOMENTS, Deadlines, find_deadlines
from hfsp_cli.kernels.general.segment_moves import Costing, OpenMachines, try_move, update_machine
from hfsp_cli.kernels.general.trial import Trial, change, evaluate_change, keep_change, undo_change
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.network.graph import Graph
from hfsp_cli.kernels.network.plan import Plan
from hfsp_cli.kernels.network.record import Record, keep_if_best, priced_cost
from hfsp_cli.kernels.network.timer import BREACH
from hfsp_cli.model.instance import Ints

FIRST_BURST = 4.0  # moves
BURST_GROWTH, BURST_DECAY = 1.1, 0.75  # a work centre's next burst, after one that was kept or taken back
ERROR_SHARE = 0.002  # of the late jobs' cost, by which a burst may miss: with many, none is what it seemed
TRIES_PER_OPERATION = 6  # in a burst
OPERATIONS_PER_TRY = 8  # so many are passed and timed in the time of one try


class Bursts(NamedTuple):
    """The workspace of `anneal_bursts`."""

    slots: OpenMachines
    centre: Ints  # [machine]
    moves: Floats  # [work centre]: how many its next burst may make
    opened: Ints  # the open machines


def new_bursts(graph: Graph, centre: Ints, has_setups: Flags, by_family: Ints) -> Bursts:
    count, machines = graph.num_operations, graph.num_machines
    room = np.bincount(graph.machine, minlength=machines) + 2
    ops, modes, ends, counted = np.zeros((4, room.sum()), np.int64)
    setup_cost_prefix, lateness = np.zeros((2, room.sum()))
    machine_of, slot_of, members = np.zeros((3, count), np.int64)
    trial_ops, trial_modes = np.zeros((2, 2, room.max()), np.int64)
    view = OpenMachines(
        *(np.zeros(machines, np.bool_), has_setups, room.cumsum() - room, np.zeros_like(room)),
        *(ops, modes, ends, counted, setup_cost_prefix, lateness),
        *(machine_of, slot_of, members, trial_ops, trial_modes),
        Deadlines(np.zeros((count, MOMENTS), np.int64), np.zeros((count, 2))),
        *(by_family, np.argsort(by_family)),
    )
    return Bursts(view, centre, np.full(machines, FIRST_BURST), np.zeros_like(room))


@kernel
def anneal_bursts(
    graph: Graph,
    goal: Goal,
    pricing: Pricing,
    plan: Plan,
    record: Record,
    trial: Trial,
    bursts: Bursts,
    rng: Rng,
    allowance: int,
    temperature: float,
    margin: int,
) -> None:
    """Anneal random work centres for `allowance` moves. `record.times` must be the plan's, and stays so."""
    graph, goal, pricing, plan = lean(graph), lean(goal), lean(pricing), lean(plan)
    record, trial, bursts = lean(record), lean(trial), lean(bursts)
    view, lengths, times, prices = bursts.slots, bursts.moves, record.times, pricing.prices
    terms = lean(Costing(prices[SETUP], prices[CHANGES]))
    for op in range(graph.num_operations):
        view.machine_of[op] = plan.machine[op]
    while allowance > 0:
        seed = below(rng, graph.num_operations)
        centre, machines = bursts.centre[plan.machine[seed]], _open_machines(graph, bursts, seed)
        members, first = _load_machines(graph, plan, bursts, machines)
        find_deadlines(graph, pricing, plan, times, view.is_open, first, margin, view.deadlines)
        for index in range(machines):
            update_machine(
                graph, view, terms, bursts.opened[index], view.first_slot[bursts.opened[index]] + 1
            )
        expected, made, tries = 0.0, 0, 0
        while made < lengths[centre] and tries < min(allowance, TRIES_PER_OPERATION * members):
            delta = try_move(graph, view, terms, view.members[below(rng, members)], temperature, rng)
            if delta < np.inf:
                expected, made = expected + delta, made + 1
            tries += 1
        allowance -= tries + (graph.num_operations - first) // OPERATIONS_PER_TRY
        if not made:
            continue
        current = priced_cost(pricing, times.metrics)
        for_time = current - prices[SETUP] * times.metrics[SETUP] - prices[CHANGES] * times.metrics[CHANGES]
        for_time -= prices[MAKESPAN] * times.metrics[MAKESPAN] + prices[EXCESS] * times.metrics[BREACH]
        _store_machines(graph, plan, trial, bursts, machines)
        delta = np.inf
        if evaluate_change(graph, plan, times, trial, 1):
            keep_if_best(goal, plan, record)
            delta = priced_cost(pricing, times.metrics) - current
        if accepts(rng, delta - max(0.0, expected), temperature + ERROR_SHARE * for_time):
            keep_change(times, trial)
            lengths[centre] *= BURST_GROWTH if made >= lengths[centre] else 1.0
        else:
            undo_change(graph, plan, times, trial)
            lengths[centre] = max(1.0, min(lengths[centre], made) * BURST_DECAY)
            for index in range(members):
                view.machine_of[view.members[index]] = plan.machine[view.members[index]]


@inline
def _open_machines(graph: Graph, bursts: Bursts, op: int) -> int:
    """Open the work centres of the operation's machines alone, and return how many machines they have."""
    count = 0
    for machine in range(graph.num_machines):
        is_open = False
        for mode in range(graph.first_mode[op], graph.first_mode[op + 1]):
            is_open |= bursts.centre[graph.machine[mode]] == bursts.centre[machine]
        bursts.slots.is_open[machine], bursts.opened[count] = is_open, machine
        count += is_open
    return count


@inline
def _load_machines(graph: Graph, plan: Plan, bursts: Bursts, machines: int) -> tuple[int, int]:
    """Fill the open machines' slots. Return the number of their operations, and the first's position."""
    view, members, first = bursts.slots, 0, graph.num_operations
    for index in range(machines):
        machine = bursts.opened[index]
        slot, op = view.first_slot[machine], plan.after[graph.num_operations + machine]
        view.ops[slot], view.counted[slot] = graph.num_operations + machine, -1
        view.ends[slot] = graph.free_from[machine]
        while op < graph.num_operations:
            slot, view.members[members] = slot + 1, op
            view.ops[slot], view.modes[slot] = op, plan.mode[op]
            members, first, op = members + 1, min(first, plan.position[op]), plan.after[op]
        view.last_slot[machine] = slot
    return members, first


@inline
def _store_machines(graph: Graph, plan: Plan, trial: Trial, bursts: Bursts, machines: int) -> None:
    view = bursts.slots
    for index in range(machines):
        first, last = view.first_slot[bursts.opened[index]], view.last_slot[bursts.opened[index]]
        for slot in range(first + 1, last + 2):
            node, mode = (view.ops[slot], view.modes[slot]) if slot <= last else (view.ops[first], 0)
            if plan.before[node] != view.ops[slot - 1] or plan.mode[node] != mode:
                change(graph, plan, trial, view.ops[slot - 1], node, mode)
