"""Populations that evolve apart, each on a core of its own where there is one, and meet at each fusion."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hfsp_cli.algorithms.base import NO_LIMIT, Outcome, Task
from hfsp_cli.algorithms.genetic.parameters import GeneticParameters
from hfsp_cli.algorithms.orders import evaluation_seconds, order_outcome, slice_size
from hfsp_cli.kernels.core.cost import Goal
from hfsp_cli.kernels.core.shop import Shop, shop_of
from hfsp_cli.kernels.genetic.evolution import (
    BEST_COST,
    EVALUATIONS,
    Breeding,
    Island,
    evolve,
    new_island,
    new_workspace,
)
from hfsp_cli.kernels.jit.padding import padded
from hfsp_cli.model.result import TracePoint
from hfsp_cli.runtime.seeds import derive_seed

LEG_SECONDS = 0.1  # of all islands together, between two chances to stop
SHORTEST_PARALLEL_LEG = 0.001  # seconds; below it, waking a thread costs what the thread saves


class IslandBest(NamedTuple):
    """A new best cost on one island. Sorted, they come in an order that no timing affects."""

    generation: int
    cost: int
    island: int
    seconds: float


def fuse_and_split(islands: list[Island]) -> None:
    """Rank all individuals and deal them out like cards; in each island the best replaces the worst."""
    population = np.concatenate([island.population for island in islands])
    costs = np.concatenate([island.costs for island in islands])
    ranking = np.argsort(costs, kind="stable")
    for number, island in enumerate(islands):
        hand = np.append(ranking[number :: len(islands)][:-1], ranking[0])
        island.population[:], island.costs[:] = population[hand], costs[hand]


def run_islands(task: Task, parameters: GeneticParameters) -> Outcome:
    count, size, jobs = parameters.islands, parameters.population, len(task.instance.jobs)
    islands = [padded(new_island(size, jobs, derive_seed(task.seed, "island", n))) for n in range(count)]
    allowances = _allowances(task, parameters)
    workers = _workers(task, parameters, allowances[0])
    shop, goal = shop_of(task.instance), task.goal
    own, *others = evolvers = [
        Evolver(task, shop, goal, _rules(task, parameters), islands, range(worker, count, workers))
        for worker in range(workers)
    ]
    stride = max(size if size < 200 else 0, slice_size(task, LEG_SECONDS / count))
    epoch = parameters.fusion_interval * size
    reached, fusion = 0, size + epoch if count > 1 else NO_LIMIT
    with ThreadPoolExecutor(workers) as threads:  # they run side by side, since kernels release the GIL
        while True:
            reached = min(reached + stride, fusion)
            targets = [min(reached, allowance) for allowance in allowances]
            legs = [threads.submit(other.advance, targets) for other in others]
            own.advance(targets)
            for leg in legs:
                leg.result()
            made = [int(island.counters[EVALUATIONS]) for island in islands]
            best = min(int(island.counters[BEST_COST]) for island in islands)
            spent = max(task.spent(0), sum(made) / sum(allowances))
            task.show(spent, goal.first_level(best))
            if spent >= 1 or best == 0:
                break
            if min(made) == fusion:
                fuse_and_split(islands)
                fusion += epoch
    records = _overall_records([record for evolver in evolvers for record in evolver.records])
    trace = [
        TracePoint(generation, min(sum(made), (generation + 1) * size * count), seconds, cost)
        for generation, cost, _, seconds in records
    ]
    order, generations = islands[records[-1].island].best, (max(made) - 1) // size
    outcome = order_outcome(task, order, parameters.rule_code, trace, sum(made), generations)
    return replace(outcome, workers=workers, worker_cpu_seconds=sum(other.cpu_seconds for other in others))


@dataclass
class Evolver:
    """One thread's share of the islands, with a work space of its own."""

    task: Task
    shop: Shop
    goal: Goal
    rules: Breeding
    islands: list[Island]
    share: range
    records: list[IslandBest] = field(default_factory=list)
    cpu_seconds: float = 0.0

    def __post_init__(self) -> None:
        self.workspace = padded(new_workspace(self.shop, len(self.islands[0].costs)))
        self.slice = slice_size(self.task)

    def advance(self, targets: list[int]) -> None:
        """Evolve each island of the share until it has made its target of evaluations."""
        cpu = time.thread_time()
        for number in self.share:
            self._evolve(number, targets[number])
        self.cpu_seconds += time.thread_time() - cpu

    def _evolve(self, number: int, until: int) -> None:
        island, seconds = self.islands[number], self.task.seconds()
        time_limit = self.task.budget.time_limit or math.inf
        while (done := int(island.counters[EVALUATIONS])) < until and (seconds < time_limit or not done):
            # In whole percent, so that the clock's noise does not touch a run that another limit ends.
            spent = math.floor(100 * seconds / time_limit) / 100
            end = min(until, done + self.slice)
            rows = evolve(self.shop, self.goal, self.rules, island, self.workspace, end, spent)
            made, before, seconds = int(island.counters[EVALUATIONS]) - done, seconds, self.task.seconds()
            if not made:
                break
            for evaluations, cost in self.workspace.log[:rows].tolist():
                moment = before + (seconds - before) * (evaluations - done) / made
                self.records.append(IslandBest((evaluations - 1) // len(island.costs), cost, number, moment))


def _overall_records(records: list[IslandBest]) -> list[IslandBest]:
    """Those that beat all earlier ones on every island, with seconds that never run backwards."""
    kept = [min(records)]
    for record in sorted(records):
        if record.cost < kept[-1].cost:
            kept.append(record._replace(seconds=max(record.seconds, kept[-1].seconds)))
    return kept


def _rules(task: Task, parameters: GeneticParameters) -> Breeding:
    return Breeding(
        *parameters.crossover_rate,
        *parameters.mutation_rate,
        adaptive=parameters.adaptive,
        elite=parameters.selection == "elite",
        remove_duplicates=parameters.remove_duplicates,
        machine_rule=parameters.rule_code,
        generations=float(task.budget.generations or math.inf),
        evaluations=(task.budget.max_evaluations or math.inf) / parameters.islands,
    )


def _allowances(task: Task, parameters: GeneticParameters) -> list[int]:
    """The evaluations that each island may make."""
    generations = task.budget.generations
    whole_run = NO_LIMIT if generations is None else (generations + 1) * parameters.population
    share, spare = divmod(task.evaluation_limit, parameters.islands)
    return [min(whole_run, share + (number < spare)) for number in range(parameters.islands)]


def _workers(task: Task, parameters: GeneticParameters, allowance: int) -> int:
    leg = min(allowance, parameters.fusion_interval * parameters.population)
    pays = task.workers_are_fixed or leg * evaluation_seconds(task.instance) > SHORTEST_PARALLEL_LEG
    return min(task.workers, parameters.islands) if pays else 1
