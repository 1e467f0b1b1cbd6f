"""Building a stage by letting its machines pick, from the jobs next in line, those that waste least time."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.shop import NEVER, Floats, Shop
from hfsp_cli.kernels.core.solution import Solution, put_after
from hfsp_cli.kernels.core.timing import first_free, setup_time, time_operation, transport
from hfsp_cli.kernels.general.dispatching import SHORTLIST
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.kernels.jit.pointers import Bare, bare, lean
from hfsp_cli.model.instance import BARRED, Ints

NO_PLACE = -1

State = tuple[int, int, int]  # a machine, its last job or -1, and when it is free


class DispatchingRule(NamedTuple):
    window: int  # how many of the jobs in line may be picked
    waste_price: float  # the price of a wasted tick: idle, in setup, or on a machine that is slow for the job
    setup_price: float  # on top of that, for a tick of setup
    handicap: Floats  # [job]: ticks; the most urgent job has the least
    quickest: Ints  # [job]: its least time in the stage
    lookahead: float  # the share with which the cost of the machine's next pick counts


class Window(NamedTuple):
    """The jobs that may be picked."""

    stage: int
    queue: Bare
    ends: Bare  # [job]: when it arrives
    start: int
    end: int
    first_arrival: int


class Pick(NamedTuple):
    cost: float
    place: int
    finish: int
    tried: int


@kernel
def dispatch_stage(
    shop: Shop, solution: Solution, stage: int, queue: Ints, ends: Ints, rule: DispatchingRule
) -> int:
    """Place the queue's jobs in this stage, and move their `ends` on. Return the number of places tried."""
    shop, solution, rule = lean(shop), lean(solution), lean(rule)
    jobs, first, tried = len(ends), shop.first_machine[stage], 0
    for done in range(len(queue)):
        end, first_arrival = min(len(queue), done + rule.window), NEVER
        for place in range(done, end):
            first_arrival = min(first_arrival, ends[queue[place]])
        window = Window(stage, bare(queue), bare(ends), done, end, first_arrival)
        start = Pick(-np.inf, NO_PLACE, 0, 0)
        best, chosen = Pick(np.inf, done, 0, 0), (first, 0, 0)
        for machine in range(first, shop.first_machine[stage + 1]):
            node = solution.preceding[stage, jobs + machine - first]
            before, free = -1, first_free(shop.rules, machine)
            if node < jobs:
                before, free = node, ends[node] - transport(shop.rules, stage, node)
            pick = _next_best(shop, rule, window, (machine, before, free), start, best.cost)
            if pick.cost < best.cost:
                best, chosen = pick, (machine, before, free)
            tried += pick.tried
        if rule.lookahead > 0 and shop.has_setups[stage]:
            best = _pick_with_lookahead(shop, rule, window, chosen, best)
            tried += best.tried
        job = queue[best.place]
        for place in range(best.place, done, -1):
            queue[place] = queue[place - 1]
        put_after(solution, stage, solution.preceding[stage, jobs + chosen[0] - first], job)
        ends[job] = best.finish + transport(shop.rules, stage, job)
    return tried


@inline
def _pick_with_lookahead(shop: Shop, rule: DispatchingRule, window: Window, state: State, pick: Pick) -> Pick:
    """Return the best of the machine's few best picks, if a share of the next pick's cost counts too."""
    best, least, tried = pick, np.inf, 0
    for _ in range(SHORTLIST):
        onward, start = (state[0], window.queue[pick.place], pick.finish), Pick(-np.inf, NO_PLACE, 0, 0)
        then = _next_best(shop, rule, window, onward, start, np.inf)
        cost = pick.cost + rule.lookahead * (then.cost - pick.finish)
        if cost < least:
            best, least = pick, cost
        pick = _next_best(shop, rule, window, state, pick, least)
        tried += then.tried + pick.tried
        if pick.place == NO_PLACE:
            break
    return Pick(best.cost, best.place, best.finish, tried)


@step
def _next_best(
    shop: Shop, rule: DispatchingRule, window: Window, state: State, last: Pick, most: float
) -> Pick:
    """Return the machine's cheapest pick of those that rank after `last`, and cost less than `most`."""
    (machine, before, free), chosen, end, tried = state, NO_PLACE, 0, 0
    # No choice saves the wait for the first job. At a price, it would keep an idle machine idle.
    now = max(free, window.first_arrival)
    for place in range(window.start, window.end):
        job = window.queue[place]
        time, arrival = shop.times[machine, job], window.ends[job]
        if time != BARRED and job != before and max(free, arrival) + rule.handicap[job] < most:
            setup = setup_time(shop, window.stage, machine, before, job)
            finish = time_operation(shop, machine, time, free, arrival, setup, 0)[1]
            waste = finish - now - rule.quickest[job]
            cost = now + rule.waste_price * waste + rule.setup_price * setup + rule.handicap[job]
            if cost < most and (cost > last.cost or (cost == last.cost and place > last.place)):
                most, chosen, end = cost, place, finish
            tried += 1
    return Pick(most, chosen, end, tried)
