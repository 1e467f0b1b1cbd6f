"""Tabu search for the makespan, with moves on a critical path that are estimated from heads and tails.

It assumes unlimited buffers, machines that never stop, and no pins to a start.
"""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import MAKESPAN, Goal
from hfsp_cli.kernels.core.rng import Rng, below
from hfsp_cli.kernels.core.shop import NEVER
from hfsp_cli.kernels.core.timing import earliest_start
from hfsp_cli.kernels.general.trial import (
    FIRST,
    LAST,
    Trial,
    forget_change,
    relocate,
    sort_change,
    undo_links,
)
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.network.graph import Graph, setup_time
from hfsp_cli.kernels.network.plan import Plan, copy_cells, last_on, new_plan
from hfsp_cli.kernels.network.record import Record, evaluate, keep_if_best
from hfsp_cli.kernels.network.timer import ready_time
from hfsp_cli.model.instance import Ints

# The iterations so far, the least makespan of this run, and the iteration that found it.
ITERATION, SHORTEST, FOUND_AT = range(3)
SCORE, TIES, OPERATION, TARGET, MODE = range(5)  # of a move
ALLOWED, FORBIDDEN = range(2)  # the best move, and a random one of those that are tabu
LEAST_TENURE, TENURE_SPREAD = 5, 8  # iterations for which a move may not be undone
LONG_TENURE, LONG_TENURE_RARITY = 100, 16  # one move in so many gets this spread, which breaks long cycles
LENGTH_WEIGHT, LOAD_WEIGHT = 8, 1  # in a move's score: of its longest path, and of the work that it adds
ARC_BITS = 16
LONGEST_MOVE = 40  # places within a block


class Tabu(NamedTuple):
    """The state of a tabu search."""

    counters: Ints
    best: Plan  # of this run
    tail: Ints  # [node]: the longest path from its start
    arc_expiry: Ints  # [hash of two operations]: until when the first may not come before the second
    mode_expiry: Ints
    moves: Ints  # [ALLOWED or FORBIDDEN]
    cursor: Ints  # [machine]
    path: Ints  # a critical path, backwards, and for each operation on it:
    ready: Ints  # when its job is there
    rest: Ints  # the longest path from its end through its job


def new_tabu(graph: Graph) -> Tabu:
    tail, path, ready, rest = np.zeros((4, len(graph.labels)), np.int64)
    counters, arcs, modes, moves, cursor = (
        np.zeros(shape, np.int64)
        for shape in (3, 1 << ARC_BITS, len(graph.machine), (2, 5), graph.num_machines)
    )
    return Tabu(counters, new_plan(graph), tail, arcs, modes, moves, cursor, path, ready, rest)


@kernel
def search_tabu(
    graph: Graph, goal: Goal, plan: Plan, record: Record, trial: Trial, tabu: Tabu, rng: Rng, iterations: int
) -> None:
    """Make so many moves. `record.times` must be the plan's, and stays so."""
    graph, goal, plan, record = lean(graph), lean(goal), lean(plan), lean(record)
    trial, tabu = lean(trial), lean(tabu)
    times, counters, moves, last = record.times, tabu.counters, tabu.moves, graph.num_operations - 1
    for _ in range(iterations):
        if times.metrics[MAKESPAN] < counters[SHORTEST]:
            counters[SHORTEST], counters[FOUND_AT] = times.metrics[MAKESPAN], counters[ITERATION]
            copy_cells(plan.cells, tabu.best.cells)
        _update_tails(graph, plan, tabu.tail, last)
        counters[ITERATION] += 1
        moves[ALLOWED, SCORE], moves[ALLOWED, TIES], moves[FORBIDDEN, TIES] = NEVER, 0, 0
        _weigh_moves(
            graph,
            plan,
            times.end,
            tabu,
            _trace_path(graph, plan, times.end, times.metrics[MAKESPAN], tabu, rng),
            rng,
        )
        kind, last = ALLOWED if moves[ALLOWED, TIES] else FORBIDDEN, -1
        if not moves[kind, TIES]:
            continue
        op, target, mode = moves[kind, OPERATION], moves[kind, TARGET], moves[kind, MODE]
        spread = LONG_TENURE if below(rng, LONG_TENURE_RARITY) == 0 else TENURE_SPREAD
        expiry = counters[ITERATION] + LEAST_TENURE + below(rng, spread)
        _forbid_return(graph, plan, tabu, op, target, mode, expiry)
        relocate(graph, plan, trial, target, op, mode)
        if sort_change(graph, plan, trial):
            evaluate(graph, plan, times, trial.marks[FIRST], 1)
            keep_if_best(goal, plan, record)
            last = trial.marks[LAST]
            forget_change(trial)
        else:
            undo_links(graph, plan, trial)
            tabu.mode_expiry[mode] = expiry


@inline
def _rest_of_job(graph: Graph, plan: Plan, tail: Ints, op: int) -> int:
    """Return the longest path from the operation's end through its successors."""
    arcs = graph.successors
    rest = tail[arcs.lead[op]] + plan.setup[arcs.lead[op]] * graph.on_arrival
    if arcs.has_several:
        for arc in range(arcs.first[op] + 1, arcs.first[op + 1]):
            rest = max(rest, tail[arcs.others[arc]] + plan.setup[arcs.others[arc]] * graph.on_arrival)
    return rest + plan.transport[op]


@inline
def _update_tails(graph: Graph, plan: Plan, tail: Ints, last: int) -> None:
    for position in range(last, -1, -1):
        op = plan.order[position]
        following = plan.after[op]
        tail[op] = plan.length[op] + max(
            _rest_of_job(graph, plan, tail, op), plan.setup[following] + tail[following]
        )


@inline
def _trace_path(graph: Graph, plan: Plan, end: Ints, makespan: int, tabu: Tabu, rng: Rng) -> int:
    """Trace a random critical path backwards, and return its length."""
    arcs, op, ties, count = graph.predecessors, 0, 0, 0
    for machine in range(graph.num_machines):
        last = tabu.cursor[machine] = last_on(graph, plan, machine)
        if last < graph.num_operations and end[last] == makespan:
            ties += 1
            op = last if ties == 1 or below(rng, ties) == 0 else op
    while op < graph.num_operations:
        ready, before = ready_time(graph, plan, end, op), plan.before[op]
        tabu.path[count], tabu.ready[count] = op, ready
        tabu.rest[count], count = _rest_of_job(graph, plan, tabu.tail, op), count + 1
        free, ahead = end[before] + plan.setup[op] * (not graph.on_arrival), len(end) - 1
        for arc in range(arcs.first[op], arcs.first[op + 1]):
            if end[arcs.others[arc]] + plan.transport[arcs.others[arc]] == ready:
                ahead = arcs.others[arc]
        op = before if free > ready or (free == ready and below(rng, 2) == 0) else ahead
    return count


@inline
def _weigh_moves(graph: Graph, plan: Plan, end: Ints, tabu: Tabu, count: int, rng: Rng) -> None:
    """Weigh the moves of each block on the path: to and from its ends, and to other machines."""
    last = 0
    for first in range(count):
        op = tabu.path[first]
        if graph.first_mode[op + 1] - graph.first_mode[op] > 1:
            _weigh_other_machines(graph, plan, end, tabu, first, rng)
        if first + 1 < count and tabu.path[first + 1] == plan.before[op]:
            continue
        # Without setups or releases, nothing is gained at the path's own two ends.
        has_front = graph.has_setups or first + 1 < count or tabu.ready[first] > 0
        has_back = graph.has_setups or last > 0
        for index in range(last, first + 1):
            if has_front and 0 < first - index <= LONGEST_MOVE:
                _weigh_shift(graph, plan, end, tabu, index, first, rng)
                if first - index > 1:
                    _weigh_shift(graph, plan, end, tabu, first, index, rng)
            if has_back and 0 < index - last <= LONGEST_MOVE and (index < first or not has_front):
                _weigh_shift(graph, plan, end, tabu, index, last, rng)
                if index - last > 1:
                    _weigh_shift(graph, plan, end, tabu, last, index, rng)
        last = first + 1


@inline
def _arc(first: int, second: int) -> int:
    return (first * 40_503 + second) & ((1 << ARC_BITS) - 1)


@step
def _weigh_shift(graph: Graph, plan: Plan, end: Ints, tabu: Tabu, moved: int, passed: int, rng: Rng) -> None:
    """Weigh moving one operation of a block just past another. Both are given by their places on the path."""
    op, other, tail = tabu.path[moved], tabu.path[passed], tabu.tail
    is_forwards = passed < moved
    # A path through its job to or from the other would close a cycle.
    if is_forwards:
        successor = graph.successors.lead[op]
        leads_there = tabu.rest[moved] - plan.length[successor] >= tail[other]
        if successor == other or (leads_there and end[successor] <= end[other] - plan.length[other]):
            return
    else:
        predecessor = graph.predecessors.lead[op]
        comes_from = tabu.ready[moved] - plan.length[predecessor] >= end[other]
        if predecessor == other or (comes_from and tail[predecessor] <= tail[other] - plan.length[other]):
            return
    machine, high, low = plan.machine[op], max(moved, passed), min(moved, passed)
    before, following = plan.before[tabu.path[high]], plan.after[tabu.path[low]]
    free, longest, is_tabu, now = (
        end[before],
        0,
        tabu.mode_expiry[plan.mode[op]] > tabu.counters[ITERATION],
        tabu.counters[ITERATION],
    )
    for turn in range(high, low - 1, -1):
        index = (turn - 1 if turn > low else high) if is_forwards else (turn + 1 if turn < high else low)
        each = tabu.path[index]
        setup = setup_time(graph, machine, before, each, plan.mode[each])
        free = earliest_start(graph.on_arrival, free, tabu.ready[index], setup) + plan.length[each]
        longest, before = max(longest, free + tabu.rest[index]), each
        is_tabu |= tabu.arc_expiry[_arc(each, op) if is_forwards else _arc(op, each)] > now
    if following < graph.num_operations:
        free += setup_time(graph, machine, before, following, plan.mode[following]) + tail[following]
    target = other if is_forwards else plan.before[other]
    _consider(tabu, max(longest, free), 0, is_tabu, op, target, plan.mode[op], rng)


@inline
def _weigh_other_machines(graph: Graph, plan: Plan, end: Ints, tabu: Tabu, index: int, rng: Rng) -> None:
    """Weigh an operation's places on other machines that make no cycle, and may be the best there."""
    op, ready, tail = tabu.path[index], tabu.ready[index], tabu.tail
    for mode in range(graph.first_mode[op], graph.first_mode[op + 1]):
        machine, rest = graph.machine[mode], tabu.rest[index] - plan.transport[op] + graph.transport[mode]
        load = LOAD_WEIGHT * (graph.time[mode] - plan.length[op])
        if (
            mode == plan.mode[op]
            or LENGTH_WEIGHT * (ready + graph.time[mode] + rest) + load > tabu.moves[ALLOWED, SCORE]
        ):
            continue
        before, is_tabu = tabu.cursor[machine], tabu.mode_expiry[mode] > tabu.counters[ITERATION]
        while before < graph.num_operations and end[before] > ready:
            before = plan.before[before]
        tabu.cursor[machine] = before
        while True:
            following, onward = plan.after[before], 0
            setup = setup_time(graph, machine, before, op, mode)
            if following < graph.num_operations:
                onward = setup_time(graph, machine, op, following, plan.mode[following]) + tail[following]
            length = (
                earliest_start(graph.on_arrival, end[before], ready, setup)
                + graph.time[mode]
                + max(rest, onward)
            )
            _consider(tabu, length, load, is_tabu, op, before, mode, rng)
            if following >= graph.num_operations or tail[following] <= tabu.rest[index]:
                break
            before = following


@inline
def _consider(
    tabu: Tabu, length: int, load: int, is_tabu: bool, op: int, target: int, mode: int, rng: Rng
) -> None:
    """Keep a move if it is the best so far. One that is tabu counts only if it promises a new best."""
    moves, kind, score = tabu.moves, ALLOWED, LENGTH_WEIGHT * length + load
    if is_tabu and length >= tabu.counters[SHORTEST]:
        if moves[ALLOWED, TIES]:
            return
        kind = FORBIDDEN
    elif score > moves[ALLOWED, SCORE]:
        return
    elif score < moves[ALLOWED, SCORE]:
        moves[ALLOWED, SCORE], moves[ALLOWED, TIES] = score, 0
    moves[kind, TIES] += 1
    if below(rng, moves[kind, TIES]) == 0:
        moves[kind, OPERATION], moves[kind, TARGET], moves[kind, MODE] = op, target, mode


@inline
def _forbid_return(
    graph: Graph, plan: Plan, tabu: Tabu, op: int, target: int, mode: int, expiry: int
) -> None:
    if mode != plan.mode[op]:
        tabu.mode_expiry[plan.mode[op]] = expiry
    elif plan.position[target] > plan.position[op]:
        while target != op:
            tabu.arc_expiry[_arc(op, target)], target = expiry, plan.before[target]
    else:
        while plan.after[target] != op:
            target = plan.after[target]
            tabu.arc_expiry[_arc(target, op)] = expiry
