"""The paper's island model: populations that evolve apart, each on a core of its own, and meet to fuse."""

import math
from dataclasses import replace

import numpy as np

from hfsp_cli.algorithms.base import NO_LIMIT, Outcome, Task
from hfsp_cli.algorithms.genetic.evolution import Evolver, IslandShape, IslandTracePoint, RunSettings
from hfsp_cli.algorithms.genetic.parameters import GeneticParameters
from hfsp_cli.algorithms.orders import evaluation_seconds, order_outcome, slice_size
from hfsp_cli.kernels.decoder.batch import decoder_shop
from hfsp_cli.kernels.genetic.evolution import BEST_COST, EVALUATIONS, Breeding, Island, new_island
from hfsp_cli.model.result import TracePoint
from hfsp_cli.runtime.parallel import ProcessPool, Setup, ThreadPool, open_pool
from hfsp_cli.runtime.pool import can_fork
from hfsp_cli.runtime.seeds import derive_seed

STEP_SECONDS = 0.1  # of all islands together, between two chances to stop
MIN_PARALLEL_EPOCH_SECONDS = 0.001  # below it, waking a worker costs what the worker saves
SPAWN_SECONDS = 2  # to start a process that can't be forked


def fuse_and_split(islands: list[Island]) -> None:
    """Sort all individuals and deal them out like cards; in each island the best replaces the worst."""
    population = np.concatenate([island.population for island in islands])
    costs = np.concatenate([island.costs for island in islands])
    ranking = np.argsort(costs, kind="stable")
    for number, island in enumerate(islands):
        hand = np.append(ranking[number :: len(islands)][:-1], ranking[0])
        island.population[:], island.costs[:] = population[hand], costs[hand]


def open_island_pool(
    task: Task, parameters: GeneticParameters
) -> tuple[ThreadPool | ProcessPool, IslandShape]:
    """Return the run's workers, and the shape of the islands in their memory. It is quick when repeated."""
    shape = IslandShape(parameters.islands, parameters.population, len(task.instance.jobs))
    setup = Setup(Evolver, decoder_shop(task.instance), shape, shape.memory_bytes)
    return open_pool(_num_workers(task, parameters), setup, task.host.starts_processes), shape


def run_islands(task: Task, parameters: GeneticParameters) -> Outcome:
    """Evolve the islands in steps until the budget is spent, and fuse them after each epoch."""
    pool, shape = open_island_pool(task, parameters)
    islands, (count, size, jobs) = shape.islands_in(pool.memory), shape
    for number, island in enumerate(islands):
        fresh = new_island(size, jobs, derive_seed(task.seed, "island", number))
        for array, values in zip(island, fresh, strict=True):
            array[...] = values
    time_limit = task.budget.time_limit or math.inf
    settings = RunSettings(
        task.goal, _breeding_settings(task, parameters), slice_size(task), task.started, time_limit
    )
    allowances, epoch = _allowances(task, parameters), parameters.fusion_interval * size
    step = max(size if size < 200 else 0, slice_size(task, STEP_SECONDS / count))
    reached, fusion = 0, size + epoch if count > 1 else NO_LIMIT
    points: list[IslandTracePoint] = []
    cpu_seconds = 0.0
    while True:
        reached = min(reached + step, fusion)
        targets = [(number, min(reached, allowance)) for number, allowance in enumerate(allowances)]
        for found, seconds in pool.map([(settings, targets[n :: pool.size]) for n in range(pool.size)]):
            points += found
            cpu_seconds += seconds
        made = [int(island.counters[EVALUATIONS]) for island in islands]
        best = min(int(island.counters[BEST_COST]) for island in islands)
        spent = max(task.spent(0), sum(made) / sum(allowances))
        task.show(spent, task.goal.first_level(best))
        if spent >= 1 or best == 0:
            break
        if min(made) == fusion:
            fuse_and_split(islands)
            fusion += epoch
    points = _overall_trace(points)
    trace = [
        TracePoint(generation, min(sum(made), (generation + 1) * size * count), seconds, cost)
        for generation, cost, _, seconds in points
    ]
    permutation, generations = islands[points[-1].island].best, (max(made) - 1) // size
    outcome = order_outcome(task, permutation, parameters.rule_code, trace, sum(made), generations)
    return replace(outcome, workers=pool.size, worker_cpu_seconds=cpu_seconds)


def _overall_trace(points: list[IslandTracePoint]) -> list[IslandTracePoint]:
    """Return the points that beat all earlier ones on every island, with seconds that never decrease."""
    kept = [min(points)]
    for point in sorted(points):
        if point.cost < kept[-1].cost:
            kept.append(point._replace(seconds=max(point.seconds, kept[-1].seconds)))
    return kept


def _breeding_settings(task: Task, parameters: GeneticParameters) -> Breeding:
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
    """Return the number of evaluations that each island may make."""
    generations = task.budget.generations
    whole_run = NO_LIMIT if generations is None else (generations + 1) * parameters.population
    share, spare = divmod(task.evaluation_limit, parameters.islands)
    return [min(whole_run, share + (number < spare)) for number in range(parameters.islands)]


def _num_workers(task: Task, parameters: GeneticParameters) -> int:
    """Return how many workers to use: one, if the user named no number and more would not pay."""
    each, allowance = evaluation_seconds(task.instance), _allowances(task, parameters)[0]
    seconds = min(allowance * each, task.budget.time_limit or math.inf)
    epoch_seconds = min(allowance, parameters.fusion_interval * parameters.population) * each
    must_spawn = task.host.starts_processes and not (ProcessPool.kept or can_fork())
    pays = epoch_seconds > MIN_PARALLEL_EPOCH_SECONDS and seconds > SPAWN_SECONDS * must_spawn
    return min(task.workers, parameters.islands) if pays or task.workers_are_fixed else 1
