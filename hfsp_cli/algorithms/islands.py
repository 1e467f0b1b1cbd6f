"""Populations that evolve apart, each on a core of its own where there is one, and meet at each fusion."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from hfsp_cli.algorithms.base import NO_LIMIT, Improvement, Outcome, Task
from hfsp_cli.algorithms.genetic import GeneticParameters
from hfsp_cli.algorithms.orders import decoded_sequences, evaluation_seconds, slice_size
from hfsp_cli.kernels.evolution import BEST_COST, EVALUATIONS, Island, Rules, evolve, new_island, new_nursery
from hfsp_cli.kernels.shop import Goal, Shop, shop_of
from hfsp_cli.model.errors import HfspError
from hfsp_cli.runtime.pool import pool_context, process_pool, start_up_seconds
from hfsp_cli.runtime.seeds import derive_seed

LEG_SECONDS = 0.1  # of all islands together, between two chances to stop


def fuse_and_split(islands: list[Island]) -> None:
    """Rank all individuals and deal them out like cards; in each island the best replaces the worst."""
    population = np.concatenate([island.population for island in islands])
    costs = np.concatenate([island.costs for island in islands])
    ranking = np.argsort(costs, kind="stable")
    for number, island in enumerate(islands):
        hand = np.append(ranking[number :: len(islands)][:-1], ranking[0])
        island.population[:], island.costs[:] = population[hand], costs[hand]


class Leg(NamedTuple):
    """An island after a stretch of evolution."""

    island: Island
    log: list[tuple[int, float, int]]  # generation, seconds and cost of each new best
    cpu_seconds: float


@dataclass
class Evolver:
    """What a process needs to evolve any island of the run."""

    shop: Shop
    goal: Goal
    rules: Rules
    population: int
    slice: int
    time_limit: float
    nursery: Any = field(init=False)

    def __post_init__(self) -> None:
        self.nursery = new_nursery(self.shop, self.population)

    def __call__(self, island: Island, until: int, started: float) -> Leg:
        cpu, log = time.thread_time(), []
        seconds = time.perf_counter() - started
        while (done := int(island.counters[EVALUATIONS])) < until and (seconds < self.time_limit or not done):
            # In whole percent, so that the clock's noise does not touch a run that another limit ends.
            spent = math.floor(100 * seconds / self.time_limit) / 100
            end = min(until, done + self.slice)
            rows = evolve(self.shop, self.goal, self.rules, island, self.nursery, end, spent)
            made, before = int(island.counters[EVALUATIONS]) - done, seconds
            seconds = time.perf_counter() - started
            if not made:
                break
            for evaluations, cost in self.nursery.log[:rows].tolist():
                moment = before + (seconds - before) * (evaluations - done) / made
                log.append(((evaluations - 1) // self.population, moment, cost))
        return Leg(island, log, time.thread_time() - cpu)


def run_islands(task: Task, parameters: GeneticParameters) -> Outcome:
    count, size, jobs = parameters.islands, parameters.population, len(task.instance.jobs)
    allowances = _allowances(task, parameters)
    islands = [new_island(size, jobs, derive_seed(task.seed, "island", number)) for number in range(count)]
    workers = _workers(task, parameters, sum(allowances))
    stride = max(size if size < 200 else 0, slice_size(task, LEG_SECONDS / count))
    epoch = parameters.fusion_interval * size
    log: list[tuple[int, int, int, float]] = []
    reached, fusion, worker_cpu = 0, size + epoch if count > 1 else NO_LIMIT, 0.0
    with _evolving(task, parameters, workers) as evolve_all:
        while True:
            reached = min(reached + stride, fusion)
            legs = list(evolve_all(islands, [min(reached, allowance) for allowance in allowances]))
            islands = [leg.island for leg in legs]
            worker_cpu += sum(leg.cpu_seconds for leg in legs) if workers > 1 else 0.0
            for number, leg in enumerate(legs):
                log += [(generation, cost, number, seconds) for generation, seconds, cost in leg.log]
            made = [int(island.counters[EVALUATIONS]) for island in islands]
            best = min(int(island.counters[BEST_COST]) for island in islands)
            spent = max(task.spent(0), sum(made) / sum(allowances))
            task.show(spent, best)
            if spent >= 1 or best == 0:
                break
            if min(made) == fusion:
                fuse_and_split(islands)
                fusion += epoch
    trace: list[Improvement] = []
    cost_so_far, winner = math.inf, 0
    for generation, cost, number, seconds in sorted(log):
        if cost < cost_so_far:
            cost_so_far, winner = cost, number
            seconds = max(seconds, trace[-1].seconds) if trace else seconds
            trace.append(
                Improvement(generation, min(sum(made), (generation + 1) * size * count), seconds, cost)
            )
    sequences = decoded_sequences(task.instance, islands[winner].best, parameters.rule_code)
    generations = (max(made) - 1) // size
    return Outcome(
        sequences, best, sum(made), generations, trace, workers=workers, worker_cpu_seconds=worker_cpu
    )


def _allowances(task: Task, parameters: GeneticParameters) -> list[int]:
    """The evaluations that each island may make."""
    generations = task.budget.generations
    whole_run = NO_LIMIT if generations is None else (generations + 1) * parameters.population
    share, spare = divmod(task.evaluation_limit, parameters.islands)
    return [min(whole_run, share + (number < spare)) for number in range(parameters.islands)]


def _workers(task: Task, parameters: GeneticParameters, evaluations: int) -> int:
    seconds = min(task.seconds_left(), evaluations * evaluation_seconds(task.instance))
    pays = task.workers_are_fixed or seconds > 2 * start_up_seconds()
    return min(task.workers, parameters.islands) if pays else 1


@contextmanager
def _evolving(
    task: Task, parameters: GeneticParameters, workers: int
) -> Iterator[Callable[[list[Island], list[int]], Iterator[Leg]]]:
    """A function that takes each island to its number of evaluations, here or on a pool."""
    rules = Rules(
        *parameters.crossover_rate,
        *parameters.mutation_rate,
        adaptive=parameters.adaptive,
        elite=parameters.selection == "elite",
        remove_duplicates=parameters.remove_duplicates,
        machine_rule=parameters.rule_code,
        generations=float(task.budget.generations or math.inf),
        evaluations=(task.budget.max_evaluations or math.inf) / parameters.islands,
    )
    goal, time_limit = Goal(task.objective_code, task.max_makespan), task.budget.time_limit or math.inf
    settings = shop_of(task.instance), goal, rules, parameters.population, slice_size(task), time_limit
    if workers == 1:
        evolver = Evolver(*settings)
        yield lambda islands, targets: map(evolver, islands, targets, repeat(task.started))
        return
    context, opened = pool_context(), time.perf_counter()
    pool = process_pool(workers, _enter_worker, settings, context.Barrier(workers), context=context)
    try:
        list(pool.map(_await_the_others, range(workers)))
        task.started += time.perf_counter() - opened
        yield lambda islands, targets: pool.map(_evolve_in_worker, islands, targets, repeat(task.started))
    except BrokenProcessPool as error:
        raise HfspError("a worker process died. Run again, or use one worker.") from error
    finally:
        closed = time.perf_counter()
        pool.shutdown(cancel_futures=True)
        task.started += time.perf_counter() - closed


_worker: dict[str, Any] = {}


def _enter_worker(settings: tuple[Any, ...], barrier: Any) -> None:
    evolver = Evolver(*settings)
    island = new_island(evolver.population, len(evolver.shop.release), 0)
    evolve(evolver.shop, evolver.goal, evolver.rules, island, evolver.nursery, 0, 0.0)  # loads the kernel
    _worker.update(evolver=evolver, barrier=barrier)


def _await_the_others(_: int) -> None:
    _worker["barrier"].wait()


def _evolve_in_worker(island: Island, until: int, started: float) -> Leg:
    return _worker["evolver"](island, until, started)
