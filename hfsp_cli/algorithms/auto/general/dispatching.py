"""A plan by a dispatching rule, for a shop with unlimited buffers."""

import numpy as np

from hfsp_cli.algorithms.auto.general.centres import centres_of
from hfsp_cli.algorithms.auto.general.reserving import around_pins
from hfsp_cli.algorithms.auto.harness.dispatching_rule import Rule, jobs_by_urgency
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.kernels.core.shop import shop_of
from hfsp_cli.kernels.general.dispatching import DispatchingRule, Queues, dispatch
from hfsp_cli.kernels.network.graph import graph_of
from hfsp_cli.kernels.network.plan import Plan, new_plan
from hfsp_cli.kernels.network.timer import new_times
from hfsp_cli.model.instance import Instance, Ints
from hfsp_cli.model.objectives import Objective


def jobs_in_line(instance: Instance, objective: Objective, date_weight: float) -> Ints:
    return jobs_by_urgency(shop_of(instance), objective, centres_of(instance).stage_work, date_weight)


def dispatched_plan(
    instance: Instance, objective: Objective, rule: Rule, window: int, sizes: Magnitudes
) -> tuple[Plan, int]:
    """Return the rule's plan, and the number of places that it tried."""
    graph, centres, jobs = graph_of(instance), centres_of(instance), instance.network.job
    perm, count = jobs_in_line(instance, objective, rule.date_weight), len(centres.sizes)
    # The jobs line up at the pace of the busiest work centre.
    loads = np.bincount(centres.of_operation, centres.quickest, count) / centres.sizes
    turn = (np.argsort(perm)[jobs] * max(1.0, loads.max() / len(perm))).astype(np.int64)
    waits_for, room = np.diff(graph.predecessors.first), np.bincount(centres.of_operation, minlength=count)
    front, ops = room.cumsum() - room, np.lexsort((turn, waits_for > 0, centres.of_operation))
    back = front + np.bincount(centres.of_operation[waits_for == 0], minlength=count)
    lines = front, back, np.zeros_like(front), ops
    queues = Queues(centres.of_operation, turn, waits_for, *lines, graph.release.copy(), new_times(graph).end)
    delay = np.arange(count) * float(graph.horizon) * centres.is_flow  # then each is filled before the next
    handicap, plan = rule.handicaps(perm, sizes)[jobs], new_plan(graph)
    priced = DispatchingRule(window, *rule.prices, rule.lookahead, handicap, centres.quickest, delay)
    unpinned = graph._replace(pinned=graph.pinned[:0])
    tried = dispatch(unpinned, plan, queues, priced)
    if not instance.has_hard_limits:
        return plan, tried
    plan, more = around_pins(instance, plan, queues.end[: len(jobs)], sizes.operation)
    return plan, tried + more
