"""Iterated greedy with local search (Ruiz and Stützle, 2007)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hfsp_cli.algorithms.base import EVERY_OBJECTIVE, Algorithm, Outcome, Task
from hfsp_cli.algorithms.neh import Inserter, mean_times
from hfsp_cli.algorithms.orders import DecoderParameters, order_outcome
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import ALL_RULES, Ints
from hfsp_cli.model.metrics import COUNTS, metric_decimals
from hfsp_cli.model.result import TracePoint
from hfsp_cli.runtime.budget import Budget, check_count, is_number
from hfsp_cli.runtime.seeds import derive_seed


@dataclass(frozen=True)
class GreedyParameters(DecoderParameters):
    machine_rule: str = "earliest_finish"
    destroy: int = 4
    temperature: float = 0.4  # in tenths of the mean processing time

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("destroy", self.destroy, 1)
        if not (is_number(self.temperature) and self.temperature >= 0):
            raise InputError(f"temperature is {self.temperature!r}", "Give a number of 0 or more.")


def destroy_and_rebuild(
    inserter: Inserter, order: Ints, count: int, rng: np.random.Generator
) -> tuple[Ints, int | None]:
    """Take out random jobs and put each back at its best place. No cost if the budget ends first."""
    places = rng.permutation(len(order))[:count]
    rebuilt, cost = np.concatenate([np.delete(order, places), order[places]]), None
    for last in range(len(order) - len(places), len(order)):
        if (cost := inserter.insert(rebuilt, last)) is None:
            break
    return rebuilt, cost


def local_search(inserter: Inserter, order: Ints, cost: int, rng: np.random.Generator) -> tuple[Ints, int]:
    """Reinsert each job, in random order, at its best place, until none gains."""
    improved = True
    while improved:
        improved = False
        for job in rng.permutation(order):
            moved = np.append(order[order != job], job)
            if (moved_cost := inserter.insert(moved, len(order) - 1)) is None:
                return order, cost
            if moved_cost < cost:
                order, cost, improved = moved, moved_cost, True
    return order, cost


def _mean_time_cost(task: Task) -> float:
    """Return the packed cost of one mean processing time in the first level's cheapest metric."""
    from hfsp_cli.kernels.core.cost import LOWEST_BIT

    instance, mean = task.instance, mean_times(task.instance).mean()
    costs = (
        coefficient
        * (1 if name in COUNTS else mean * 10 ** (metric_decimals(instance, name) - instance.decimals))
        for name, coefficient in task.objective.scaled(instance)[0].coefficients.items()
    )
    return min(costs) * 2.0 ** task.goal.levels[0, LOWEST_BIT]


def search(task: Task, parameters: GreedyParameters) -> Outcome:
    rng = np.random.default_rng(derive_seed(task.seed, "ig"))
    temperature = parameters.temperature * _mean_time_cost(task) / 10
    inserter = Inserter(task, parameters.rule_code)
    best, best_cost = inserter.construct()
    trace = [TracePoint(0, inserter.evaluations, task.seconds(), best_cost)]
    current, current_cost = candidate, cost = best, best_cost
    iteration = 0
    while True:
        candidate, cost = local_search(inserter, candidate, cost, rng)
        if cost - current_cost <= -temperature * math.log(1 - rng.random()):
            current, current_cost = candidate, cost
        if cost < best_cost:
            best, best_cost = candidate, cost
            trace.append(TracePoint(iteration, inserter.evaluations, task.seconds(), cost))
        spent = task.spent(inserter.evaluations, iteration)
        task.show(spent, task.goal.first_level(best_cost))
        if spent >= 1 or best_cost == 0:
            break
        candidate, rebuilt_cost = destroy_and_rebuild(inserter, current, parameters.destroy, rng)
        if rebuilt_cost is None:
            break
        cost, iteration = rebuilt_cost, iteration + 1
    outcome = order_outcome(task, best, parameters.rule_code, trace, inserter.evaluations, iteration)
    return replace(outcome, cut_short=inserter.cut_short)


IG = Algorithm(
    "ig",
    "iterated greedy with local search",
    search,
    GreedyParameters(),
    Budget(time_limit=10),
    rules=ALL_RULES,
    objectives=EVERY_OBJECTIVE,
)
