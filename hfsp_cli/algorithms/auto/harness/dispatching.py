"""Searching among dispatching rules that look ahead. A large shop with setups has no time for much else."""

from collections.abc import Callable
from typing import Any

from hfsp_cli.algorithms.auto.harness.dispatching_rule import Rule
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.rounds import cooled, is_rushed
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import AnyWorker
from hfsp_cli.kernels.general.dispatching import SHORTLIST

LOOK_SECONDS = 2e-9  # at one operation for one machine
BUDGET_SHARE, RUSHED_SHARE = 0.03, 0.2
HILL_CLIMB_STEP = 0.15  # of a range


def search_dispatching(team: Team[Any], until: float, rushed_share: float = RUSHED_SHARE) -> None:
    """Let each worker tune a dispatching rule, for a small part of the budget up to `until`."""
    begun, sizes = team.spent(), team.leader.magnitudes()
    share = rushed_share if is_rushed(team.leader, until, sizes) else BUDGET_SHARE
    team.together(lambda worker: tune_dispatching_rule(worker, begun + share * (until - begun), sizes))


def tune_dispatching_rule(
    worker: AnyWorker, until: float, sizes: Magnitudes, on_solution: Callable[[Any], None] | None = None
) -> None:
    """Hill-climb from a modest dispatching rule to the one that gives the best solution."""
    setup_price = worker.random.random() if "setup" in worker.aim.objective.metrics else 0.1
    best, least, modes = Rule(0.8, 0.2, setup_price, 0.4, 0.6), list[int](), worker.num_modes
    if "calendars" in worker.instance.rules:  # a break looks like waste, so start where waste is cheap
        best = Rule(0.65, 0.0, 0.3 * setup_price, 0.55, 0.98, 0.0)
    widest = min(worker.shop.num_jobs, worker.seconds_until(until) / 3 / LOOK_SECONDS / modes)
    rule = best
    for _ in worker.steps(until if widest >= 2 else 0):
        window = round(cooled(2, widest, rule.window))
        if window * (modes + 2 * SHORTLIST * sizes.operations) > worker.evaluations_left:
            break
        solution = worker.dispatch(rule, window, sizes)
        if (cost := worker.cost_of(worker.offer(solution))) <= least or not least:
            best, least = rule, cost
        if on_solution:
            on_solution(solution)
        step = HILL_CLIMB_STEP * worker.random.choice((1, 3))
        rule = Rule(*(min(1.0, max(0.0, worker.random.gauss(share, step))) for share in best))
