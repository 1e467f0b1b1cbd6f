"""Searching among dispatching rules that look ahead. A large shop with setups has no time for much else."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hfsp_cli.algorithms.auto.harness.rounds import cooled, is_rushed
from hfsp_cli.algorithms.auto.harness.solutions import Magnitudes
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import Worker
from hfsp_cli.algorithms.bounds import least_times
from hfsp_cli.kernels.core.cost import MAKESPAN, METRIC_COUNT
from hfsp_cli.kernels.core.shop import Floats
from hfsp_cli.kernels.core.solution import Solution, new_solution
from hfsp_cli.kernels.general.dispatching import SHORTLIST, DispatchingRule, dispatch_stage
from hfsp_cli.model.instance import Instance, Ints, per_instance

LOOK_SECONDS = 2e-9  # at one job for one machine
WASTE_PRICE, SETUP_PRICE, URGENCY = (1.0, 10.0), (0.1, 300.0), (1e-4, 1.0)
BUDGET_SHARE, RUSHED_SHARE = 0.03, 0.2
HILL_CLIMB_STEP = 0.15  # of a range
BOTTLENECK_POWER = 4  # a stage with half the load of the busiest counts a sixteenth


class Rule(NamedTuple):
    """A dispatching rule's parameters, each as a share of the way through its range."""

    window: float
    waste_price: float
    setup_price: float
    urgency: float
    date_weight: float  # of a job's due date or release in its urgency, against its work or its slope
    lookahead: float = 0.7


def search_dispatching(team: Team, until: float) -> None:
    """Let each worker tune a dispatching rule, for a small part of the budget up to `until`."""
    begun, sizes = team.spent(), team.leader.magnitudes()
    share = RUSHED_SHARE if is_rushed(team.leader, until, sizes) else BUDGET_SHARE
    team.together(lambda worker: tune_dispatching_rule(worker, begun + share * (until - begun), sizes))


def tune_dispatching_rule(
    worker: Worker, until: float, sizes: Magnitudes, on_solution: Callable[[Solution], None] | None = None
) -> None:
    """Hill-climb from a modest dispatching rule to the one that gives the best solution."""
    setup_price = worker.random.random() if "setup" in worker.aim.objective.metrics else 0.1
    shop, best, least = worker.shop, Rule(0.8, 0.2, setup_price, 0.4, 0.6), [math.inf]
    if "calendars" in worker.instance.rules:  # a break looks like waste, so start where waste is cheap
        best = Rule(0.5, 0.0, 0.3 * setup_price, 0.7, 0.95, 0.0)
    widest = min(shop.num_jobs, worker.seconds_until(until) / 3 / LOOK_SECONDS / shop.times.size)
    rule = best
    for _ in worker.steps(until if widest >= 2 else 0):
        window = round(cooled(2, widest, rule.window))
        if window * (shop.times.size + 2 * SHORTLIST * sizes.operations) > worker.evaluations_left:
            break
        metrics = worker.offer(solution := _dispatch_by_rule(worker, rule, window, sizes))
        excess = max(0, metrics[MAKESPAN] - worker.goal.max_makespan)
        if (cost := [excess, *worker.goal.levels[:, :METRIC_COUNT] @ metrics]) <= least:
            best, least = rule, cost
        if on_solution:
            on_solution(solution)
        step = HILL_CLIMB_STEP * worker.random.choice((1, 3))
        rule = Rule(*(min(1.0, max(0.0, worker.random.gauss(share, step))) for share in best))


def _jobs_by_urgency(worker: Worker, date_weight: float) -> Ints:
    """Return the jobs, the most urgent first."""
    shop, metrics = worker.shop, set(worker.aim.objective.metrics)
    is_dated = not metrics.isdisjoint(("tardiness", "late_jobs", "max_tardiness"))
    work, dates, undated = least_times(worker.instance).sum(axis=0), shop.release, np.zeros_like(shop.due)
    if is_dated:
        work, dates, undated = work / shop.weight.clip(1), shop.due, shop.weight == 0
    elif "flowtime" not in metrics:
        work = slopes_of(worker.instance)
    by_work, by_date = (np.searchsorted(np.sort(key), key) for key in (work, dates))
    return np.lexsort((by_work * (1 - date_weight) + by_date * date_weight, undated))


@per_instance
def slopes_of(instance: Instance) -> Floats:
    """Return Palmer's slope index over the bottlenecks: least for a job quick in early ones, slow in late.

    With such jobs first, a queue builds up before each bottleneck, from which it can pick the cheap setups.
    """
    shares = least_times(instance) / [[len(stage.machines)] for stage in instance.stages]
    loads = shares.sum(axis=1)
    weights = (loads / max(loads.max(), 1)) ** BOTTLENECK_POWER
    from_middle = weights.cumsum() - weights / 2 - weights.sum() / 2
    return -((weights * from_middle)[:, None] * shares).sum(axis=0)  # type: ignore[no-any-return]


def _dispatch_by_rule(worker: Worker, rule: Rule, window: int, sizes: Magnitudes) -> Solution:
    shop, perm = worker.shop, _jobs_by_urgency(worker, rule.date_weight)
    handicap = np.argsort(perm) * cooled(*URGENCY, rule.urgency) * sizes.operation / sizes.machines
    prices = cooled(*WASTE_PRICE, rule.waste_price), cooled(*SETUP_PRICE, rule.setup_price)
    solution, ends, tried = new_solution(shop), shop.release.copy(), 0
    for number, quickest in enumerate(least_times(worker.instance)):
        queue = perm[worker.instance.stages[number].visits[perm]]
        tried += dispatch_stage(
            shop,
            solution,
            number,
            queue,
            ends,
            DispatchingRule(window, *prices, handicap, quickest, rule.lookahead),
        )
        perm = perm[np.argsort(ends[perm], kind="stable")]
    worker.count(tried)
    return solution
