"""Building a plan by letting machines pick, from the operations next in line, those that waste least time."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.shop import NEVER, Floats
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.network.graph import Graph, mode_on, setup_time
from hfsp_cli.kernels.network.plan import Plan, last_on, put_after
from hfsp_cli.kernels.network.timer import ready_time, time_mode
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.network import NONE

SHORTLIST = 5  # picks that are weighed with lookahead


class DispatchingRule(NamedTuple):
    window: int  # how many of the operations in line may be picked
    waste_price: float  # of a wasted tick: idle, in setup, or on a machine that is slow for the operation
    setup_price: float  # on top of that, for a tick of setup
    lookahead: float  # the share with which the cost of the machine's next pick counts
    handicap: Floats  # [operation]: ticks; the most urgent has the least
    quickest: Ints  # [operation]: its least time
    delay: Floats  # [work centre]: ticks by which it picks later than others, so as to see what is coming


class Queues(NamedTuple):
    """A line for each work centre, of the operations whose predecessors are placed."""

    centre: Ints  # [operation]
    turn: Ints  # [operation]: a line goes by this. It is given for those without predecessors.
    waits_for: Ints  # [operation]: how many predecessors are not placed yet
    front: Ints  # [work centre]: where its line starts in `ops`
    back: Ints
    clock: Ints  # [work centre]: its last start
    ops: Ints
    ready: Ints  # [operation]
    end: Ints  # [node]


class Pick(NamedTuple):
    cost: float
    place: int
    mode: int
    end: int
    tried: int


Window = tuple[int, int, int]  # its first place, that after its last, and its first arrival
State = tuple[int, int, int]  # a machine, its last node, and when it is free


@kernel
def dispatch(graph: Graph, plan: Plan, queues: Queues, rule: DispatchingRule) -> int:
    """Place all operations, starting from the lines as given, and return the number of places tried."""
    graph, plan, queues, rule = lean(graph), lean(plan), lean(queues), lean(rule)
    arcs, tried = graph.successors, 0
    for position in range(graph.num_operations):
        centre = _next_centre(queues, rule)
        front = queues.front[centre]
        back, first_arrival = min(queues.back[centre], front + rule.window), NEVER
        for place in range(front, back):
            first_arrival = min(first_arrival, queues.ready[queues.ops[place]])
        window = front, back, first_arrival
        pick = _best_pick(graph, plan, queues, rule, window)
        if rule.lookahead > 0 and graph.has_setups:
            pick = _pick_with_lookahead(graph, plan, queues, rule, window, pick)
        op, tried = queues.ops[pick.place], tried + pick.tried
        for place in range(pick.place, front, -1):
            queues.ops[place] = queues.ops[place - 1]
        put_after(graph, plan, last_on(graph, plan, graph.machine[pick.mode]), op, pick.mode)
        plan.order[position], plan.position[op], queues.end[op] = op, position, pick.end
        queues.front[centre], queues.clock[centre] = front + 1, pick.end - graph.time[pick.mode]
        for arc in range(arcs.first[op], arcs.first[op + 1]):
            queues.waits_for[arcs.others[arc]] -= 1
            if not queues.waits_for[arcs.others[arc]]:
                _line_up(queues, arcs.others[arc], ready_time(graph, plan, queues.end, arcs.others[arc]))
    return tried


@inline
def _next_centre(queues: Queues, rule: DispatchingRule) -> int:
    chosen, soonest = 0, np.inf
    for centre in range(len(queues.front)):
        if queues.front[centre] < queues.back[centre]:
            time = (
                max(queues.clock[centre], queues.turn[queues.ops[queues.front[centre]]]) + rule.delay[centre]
            )
            if time < soonest:
                chosen, soonest = centre, time
    return chosen


@inline
def _line_up(queues: Queues, op: int, ready: int) -> None:
    centre = queues.centre[op]
    place, queues.back[centre] = queues.back[centre], queues.back[centre] + 1
    while place > queues.front[centre] and queues.turn[queues.ops[place - 1]] > ready:
        queues.ops[place], place = queues.ops[place - 1], place - 1
    queues.ops[place], queues.turn[op], queues.ready[op] = op, ready, ready


@inline
def _pick_with_lookahead(
    graph: Graph, plan: Plan, queues: Queues, rule: DispatchingRule, window: Window, pick: Pick
) -> Pick:
    """Return the best of the machine's few best picks, if a share of the next pick's cost counts too."""
    machine, nothing = graph.machine[pick.mode], Pick(-np.inf, NONE, NONE, 0, 0)
    state = _state_of(graph, plan, queues, machine)
    best, least, tried = pick, np.inf, pick.tried
    for _ in range(SHORTLIST):
        onward = machine, queues.ops[pick.place], pick.end
        then = _next_best(graph, queues, rule, window, onward, nothing, np.inf)
        cost = pick.cost + rule.lookahead * (then.cost - pick.end)
        if cost < least:
            best, least = pick, cost
        pick = _next_best(graph, queues, rule, window, state, pick, least)
        tried += then.tried + pick.tried
        if pick.place == NONE:
            break
    return Pick(best.cost, best.place, best.mode, best.end, tried)


@step
def _next_best(
    graph: Graph, queues: Queues, rule: DispatchingRule, window: Window, state: State, last: Pick, most: float
) -> Pick:
    """Return the machine's cheapest pick of those that rank after `last`, and cost less than `most`."""
    (machine, before, free), chosen, tried = state, (NONE, NONE, 0), 0
    for place in range(window[0], window[1]):
        op = queues.ops[place]
        if max(free, queues.ready[op]) + rule.handicap[op] >= most or op == before:
            continue
        mode = mode_on(graph, op, machine)
        if mode != NONE:
            cost, end = _cost_of_pick(graph, queues, rule, window, state, op, mode)
            if cost < most and (cost > last.cost or (cost == last.cost and place > last.place)):
                most, chosen = cost, (place, mode, end)
            tried += 1
    return Pick(most, chosen[0], chosen[1], chosen[2], tried)


@inline
def _best_pick(graph: Graph, plan: Plan, queues: Queues, rule: DispatchingRule, window: Window) -> Pick:
    """Return the cheapest pick on any machine."""
    least, chosen, tried = np.inf, (NONE, NONE, 0), 0
    for place in range(window[0], window[1]):
        op = queues.ops[place]
        is_in_reach = queues.ready[op] + rule.handicap[op] < least
        for mode in range(graph.first_mode[op], graph.first_mode[op + 1] if is_in_reach else 0):
            state = _state_of(graph, plan, queues, graph.machine[mode])
            if state[2] + rule.handicap[op] < least:
                cost, end = _cost_of_pick(graph, queues, rule, window, state, op, mode)
                if cost < least:
                    least, chosen = cost, (place, mode, end)
                tried += 1
    return Pick(least, chosen[0], chosen[1], chosen[2], tried)


@inline
def _state_of(graph: Graph, plan: Plan, queues: Queues, machine: int) -> State:
    last = last_on(graph, plan, machine)
    return machine, last, queues.end[last]


@inline
def _cost_of_pick(
    graph: Graph, queues: Queues, rule: DispatchingRule, window: Window, state: State, op: int, mode: int
) -> tuple[float, int]:
    """Return what it costs to put the operation next on the machine, and its end there."""
    machine, before, free = state
    # No pick saves the wait for the first arrival. At a price, it would keep an idle machine idle.
    now, setup = max(free, window[2]), setup_time(graph, machine, before, op, mode)
    end = time_mode(graph, machine, mode, free, queues.ready[op], setup)[1]
    waste = end - now - rule.quickest[op]
    return now + rule.waste_price * waste + rule.setup_price * setup + rule.handicap[op], end
