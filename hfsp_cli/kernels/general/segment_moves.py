"""Exchanging segments of operations among a few open machines, judged by setups and by deadlines."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.rng import Rng, below, exponential
from hfsp_cli.kernels.core.shop import Flags, Floats
from hfsp_cli.kernels.general.deadlines import CAP, DUE, LIMIT, OWN, READY, Deadlines
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.kernels.network.graph import Graph, is_change, mode_on, setup_time
from hfsp_cli.kernels.network.timer import time_mode
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.network import NONE

GIVER, TAKER = range(2)  # the machines of a move
LONGEST_RUN = 24  # operations
TARGET_TRIES = 6  # that are drawn for a segment, until one is not ruled out by its setups alone
DELAY_FACTOR = 2.0  # a delay holds up more jobs than its deadline knows of, so it counts that much more


class OpenMachines(NamedTuple):
    """The machines that a burst works on. Each has a row of slots: its anchor, its operations, and NONE."""

    is_open: Flags  # [machine]
    has_setups: Flags
    first_slot: Ints  # [machine]: that of its anchor
    last_slot: Ints  # [machine]: that of its last node
    ops: Ints  # [slot]
    modes: Ints
    ends: Ints
    counted: Ints  # the last operation so far that an earlier plan knows
    setup_cost_prefix: Floats  # the price of setups and changes so far
    lateness: Floats  # the price of missed deadlines so far
    machine_of: Ints  # [operation]
    slot_of: Ints
    members: Ints  # the operations on the open machines
    trial_ops: Ints  # [2]: the operations that a move puts on each of its machines
    trial_modes: Ints
    deadlines: Deadlines
    by_family: Ints  # the operations by work centre, family and due date
    family_place: Ints  # [operation]: its place there


class Costing(NamedTuple):
    setup_price: float
    change_price: float


class Segment(NamedTuple):
    """A machine's slots from `low` to before `high`."""

    machine: int
    low: int
    high: int


@inline
def _time_next(
    graph: Graph,
    view: OpenMachines,
    terms: Costing,
    machine: int,
    op: int,
    mode: int,
    before: int,
    counted: int,
    free: int,
) -> tuple[int, int, float, float]:
    """Return the last counted operation and the end after one more, then its setup and lateness costs."""
    moments = view.deadlines.moments
    setup = setup_time(graph, machine, before, op, mode)
    end = time_mode(graph, machine, mode, free, moments[op, READY], setup)[1]
    change, counted = is_change(graph, machine, counted, op)
    ticks = max(0, end - moments[op, DUE]) + DELAY_FACTOR * max(0, end - moments[op, LIMIT])
    setup_cost = terms.setup_price * setup + terms.change_price * change
    return counted, end, setup_cost, ticks * view.deadlines.slopes[op, OWN]


@step
def update_machine(graph: Graph, view: OpenMachines, terms: Costing, machine: int, low: int) -> None:
    """Recompute a machine's ends and costs from the slot `low` on."""
    counted, end = view.counted[low - 1], view.ends[low - 1]
    view.ops[view.last_slot[machine] + 1] = NONE
    for slot in range(low, view.last_slot[machine] + 1):
        op = view.ops[slot]
        counted, end, setup_cost, lateness = _time_next(
            graph, view, terms, machine, op, view.modes[slot], view.ops[slot - 1], counted, end
        )
        view.counted[slot], view.ends[slot] = counted, end
        view.setup_cost_prefix[slot] = view.setup_cost_prefix[slot - 1] + setup_cost
        view.lateness[slot] = view.lateness[slot - 1] + lateness
        view.machine_of[op], view.slot_of[op] = machine, slot


@step
def _delta_cost(
    graph: Graph, view: OpenMachines, terms: Costing, old: Segment, side: int, count: int, most: float
) -> float:
    """Return the added cost if `count` of the trial's operations replace `old`; infinity above `most`."""
    last, before = view.last_slot[old.machine], view.ops[old.low - 1]
    counted, end = view.counted[old.low - 1], view.ends[old.low - 1]
    spent, late = view.setup_cost_prefix[old.low - 1], view.lateness[old.low - 1]
    # Past the first operation after the segment, the setups stay as they are.
    has_changes = terms.change_price > 0 and len(graph.earlier_machine) > 0
    most += view.setup_cost_prefix[last if has_changes else min(last, old.high)] + view.lateness[last]
    for index in range(count + last + 1 - old.high):
        slot = index - count + old.high
        op = view.trial_ops[side, index] if index < count else view.ops[slot]
        mode = view.trial_modes[side, index] if index < count else view.modes[slot]
        counted, end, setup_cost, lateness = _time_next(
            graph, view, terms, old.machine, op, mode, before, counted, end
        )
        spent, late, before = spent + setup_cost, late + lateness, op
        if index > count and not has_changes:
            most += setup_cost
        if spent + late > most or end >= view.deadlines.moments[op, CAP]:
            return np.inf
        if index >= count and counted == view.counted[slot]:
            is_as_good = end < view.ends[slot] and view.lateness[slot] == view.lateness[last]
            if end == view.ends[slot] or is_as_good:
                return spent + late - view.setup_cost_prefix[slot] - view.lateness[slot]
    return spent + late - view.setup_cost_prefix[last] - view.lateness[last]


@step
def _copy_to_trial(view: OpenMachines, side: int, count: int, low: int, high: int) -> int:
    for slot in range(low, high):
        view.trial_ops[side, count + slot - low] = view.ops[slot]
        view.trial_modes[side, count + slot - low] = view.modes[slot]
    return count + high - low


@step
def _hand_to(graph: Graph, view: OpenMachines, side: int, segment: Segment, machine: int) -> bool:
    """Make the segment that side of the trial, on another machine. Return whether that can take it all."""
    for slot in range(segment.low, segment.high):
        mode = mode_on(graph, view.ops[slot], machine)
        if mode == NONE:
            return False
        view.trial_ops[side, slot - segment.low], view.trial_modes[side, slot - segment.low] = (
            view.ops[slot],
            mode,
        )
    return True


@step
def _replace_segment(
    graph: Graph, view: OpenMachines, terms: Costing, old: Segment, side: int, count: int
) -> None:
    count = _copy_to_trial(view, side, count, old.high, view.last_slot[old.machine] + 1)
    for index in range(count):
        view.ops[old.low + index] = view.trial_ops[side, index]
        view.modes[old.low + index] = view.trial_modes[side, index]
    view.last_slot[old.machine] = old.low + count - 1
    update_machine(graph, view, terms, old.machine, old.low)


@inline
def _exchange(
    graph: Graph, view: OpenMachines, terms: Costing, one: Segment, other: Segment, most: float
) -> float:
    """Swap two segments if that adds no more than `most`, and return what it adds, or infinity."""
    if one.machine == other.machine:
        first, second = (one, other) if one.high <= other.low else (other, one)
        count = _copy_to_trial(view, GIVER, 0, second.low, second.high)
        count = _copy_to_trial(view, GIVER, count, first.high, second.low)
        count = _copy_to_trial(view, GIVER, count, first.low, first.high)
        both = Segment(one.machine, first.low, second.high)
        delta = _delta_cost(graph, view, terms, both, GIVER, count, most)
        if delta > most:
            return np.inf
        _replace_segment(graph, view, terms, both, GIVER, count)
        return delta
    if not (
        _hand_to(graph, view, TAKER, one, other.machine) and _hand_to(graph, view, GIVER, other, one.machine)
    ):
        return np.inf
    given, returned = one.high - one.low, other.high - other.low
    delta = _delta_cost(graph, view, terms, other, TAKER, given, most + _most_saving(view, terms, one))
    if delta < np.inf:
        delta += _delta_cost(graph, view, terms, one, GIVER, returned, most - delta)
    if delta > most:
        return np.inf
    _replace_segment(graph, view, terms, other, TAKER, given)
    _replace_segment(graph, view, terms, one, GIVER, returned)
    return delta


@inline
def _lateness_from(view: OpenMachines, segment: Segment) -> float:
    return view.lateness[view.last_slot[segment.machine]] - view.lateness[segment.low - 1]


@inline
def _most_saving(view: OpenMachines, terms: Costing, segment: Segment) -> float:
    """Return the most that the machine can save by losing the segment."""
    prefix = view.setup_cost_prefix
    setup_cost = prefix[min(segment.high, view.last_slot[segment.machine])] - prefix[segment.low - 1]
    return setup_cost + terms.change_price + _lateness_from(view, segment)


@inline
def _setup_between(graph: Graph, machine: int, before: int, op: int) -> int:
    if op == NONE:
        return 0
    return setup_time(
        graph, machine, before, op, max(0, mode_on(graph, op, machine)) if graph.has_step_setups else 0
    )


@step
def _seam_setups(graph: Graph, view: OpenMachines, hole: Segment, filling: Segment) -> int:
    """Return the setups at both ends of the segment `filling`, if it stood in the place of `hole`."""
    before, after = view.ops[hole.low - 1], view.ops[hole.high]
    if filling.low == filling.high:
        return _setup_between(graph, hole.machine, before, after)
    first, last = view.ops[filling.low], view.ops[filling.high - 1]
    return _setup_between(graph, hole.machine, before, first) + _setup_between(
        graph, hole.machine, last, after
    )


@step
def _draw_segment(graph: Graph, view: OpenMachines, machine: int, slot: int, rng: Rng) -> Segment:
    """Draw a few operations from that slot on, or the run without setups that it is in, or a part of that."""
    kind, low, high, end = below(rng, 8), slot, slot + 1, view.last_slot[machine] + 1
    if kind < 4 or not view.has_setups[machine]:
        return Segment(machine, low, min(end, high + (1 + below(rng, 3) if kind == 0 else 0)))
    prefix, lowest = view.setup_cost_prefix, max(view.first_slot[machine] + 1, slot - LONGEST_RUN)
    while kind != 4 and low > lowest and prefix[low] == prefix[low - 1]:
        low -= 1
    while kind != 5 and high < min(end, low + LONGEST_RUN) and prefix[high] == prefix[high - 1]:
        high += 1
    return Segment(machine, low, min(end, high + (below(rng, 8) if high == low + 1 else 0)))


@inline
def draw_offset(span: int, rng: Rng) -> int:
    """Draw an offset of up to `span` either way, and mostly a small one."""
    reach = 2 << below(rng, 5)
    reach = min(span, reach if reach < 32 else 128)
    return below(rng, 2 * reach + 1) - reach


@inline
def _draw_place(graph: Graph, view: OpenMachines, op: int, rng: Rng) -> tuple[int, int]:
    """Draw a machine and a slot: beside an operation of the same family, or at about the same time."""
    if below(rng, 3) == 0:
        index = view.family_place[op] + draw_offset(graph.num_operations, rng)
        other = view.by_family[index] if 0 <= index < graph.num_operations else op
        if view.is_open[view.machine_of[other]] and other != op:
            return view.machine_of[other], view.slot_of[other] + below(rng, 2)
    machine = graph.machine[
        graph.first_mode[op] + below(rng, graph.first_mode[op + 1] - graph.first_mode[op])
    ]
    machine = machine if view.is_open[machine] else view.machine_of[op]
    first, last = view.first_slot[machine], view.last_slot[machine]
    time, slot, span = view.ends[view.slot_of[op]], first + 1, last + 1 - first
    while span > 1:
        half = span >> 1
        slot, span = slot + half * (view.ends[slot + half - 1] < time), span - half
    return machine, max(first + 1, min(last + 1, slot + draw_offset(last - first, rng)))


@inline
def try_move(
    graph: Graph, view: OpenMachines, terms: Costing, op: int, temperature: float, rng: Rng
) -> float:
    """Draw a move of the operation, make it if it is accepted, and return what it adds, or infinity."""
    one = _draw_segment(graph, view, view.machine_of[op], view.slot_of[op], rng)
    most, own_seams = temperature * exponential(rng), _seam_setups(graph, view, one, one)
    for _ in range(TARGET_TRIES):
        machine, slot = _draw_place(graph, view, op, rng)
        mine, other, kind = one, Segment(machine, slot, slot), below(rng, 32)
        if kind == 0 and machine != one.machine:
            mine = Segment(one.machine, one.low, view.last_slot[one.machine] + 1)
            other = Segment(machine, slot, view.last_slot[machine] + 1)
        elif kind < 12 and slot <= view.last_slot[machine]:
            other = _draw_segment(graph, view, machine, slot, rng)
        if machine == one.machine and other.low <= one.high and one.low <= other.high:
            continue
        setups = _seam_setups(graph, view, mine, other) + _seam_setups(graph, view, other, mine)
        setups -= own_seams + _seam_setups(graph, view, other, other)
        may_save = _lateness_from(view, mine) + _lateness_from(view, other) + 4 * terms.change_price
        if terms.setup_price * setups - may_save <= most:
            return _exchange(graph, view, terms, mine, other, most)
    return np.inf
