"""The generation loop of one population. It can pause after any evaluation without changing its course."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.cost import Goal
from hfsp_cli.kernels.core.rng import Rng, new_rng, two_below, uniform
from hfsp_cli.kernels.core.shop import NEVER, Floats, Shop
from hfsp_cli.kernels.decoder.batch import Batch, decode, lane_cost, new_batch
from hfsp_cli.kernels.genetic import operators
from hfsp_cli.kernels.jit import kernel, step
from hfsp_cli.kernels.jit.simd import LANES
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.limits import MAX_SUM

EVALUATIONS, BEST_COST = range(2)
LOG_SIZE = 64


class Breeding(NamedTuple):
    crossover_low: float
    crossover_high: float
    mutation_low: float
    mutation_high: float
    adaptive: bool
    elite: bool
    remove_duplicates: bool
    machine_rule: int
    generations: float  # the budget that the adaptive rates look ahead to, or infinity
    evaluations: float


class Island(NamedTuple):
    population: Ints
    costs: Ints
    changed: Ints  # members whose cost is out of date
    best: Ints  # the best permutation ever seen
    counters: Ints
    rng: Rng


class Workspace(NamedTuple):
    """The arrays that islands can share."""

    batch: Batch
    in_lane: Ints
    parents: Ints
    parent_costs: Ints
    fitness: Floats
    wheel: Floats
    pool: Ints
    place_of: Ints
    seen: Ints
    log: Ints  # the evaluations and the cost at each new best


def new_island(size: int, jobs: int, seed: int) -> Island:
    population, counters = np.zeros((size, jobs), np.int64), np.array([0, NEVER], np.int64)
    costs, changed = np.full(size, NEVER, np.int64), np.ones(size, np.int64)
    return Island(population, costs, changed, np.zeros(jobs, np.int64), counters, new_rng(seed))


def new_workspace(shop: Shop, size: int) -> Workspace:
    parents, parent_costs = np.zeros((size, shop.num_jobs), np.int64), np.zeros(size, np.int64)
    selection = np.zeros(size), np.zeros(size), np.zeros(size, np.int64)
    place_of, seen = np.zeros(shop.num_jobs, np.int64), np.zeros(4 << size.bit_length(), np.int64)
    in_lane, log = np.zeros(LANES, np.int64), np.zeros((LOG_SIZE, 2), np.int64)
    return Workspace(new_batch(shop), in_lane, parents, parent_costs, *selection, place_of, seen, log)


@kernel
def evolve(
    shop: Shop,
    goal: Goal,
    rules: Breeding,
    island: Island,
    workspace: Workspace,
    until: int,
    time_spent: float,
) -> int:
    """Evolve the island until it has made `until` evaluations, and return the number of rows in the log."""
    size, logged = len(island.costs), 0
    while island.counters[EVALUATIONS] < until and logged < LOG_SIZE:
        done, best = island.counters[EVALUATIONS], island.counters[BEST_COST]
        first = done % size
        if first == 0:
            if best == 0:
                break
            if done == 0:
                for member in range(size):
                    operators.shuffle(island.population[member], island.rng)
            else:
                spent = max(done // size / rules.generations, done / rules.evaluations, time_spent)
                _breed(rules, island, workspace, spent)
            if rules.remove_duplicates:
                operators.remove_duplicates(island.population, island.changed, workspace.seen, island.rng)
        last = min(size, first + until - done)
        _evaluate_changed_members(shop, goal, rules.machine_rule, island, workspace, first, last)
        island.counters[EVALUATIONS] += last - first
        if island.counters[BEST_COST] < best:
            workspace.log[logged, 0] = island.counters[EVALUATIONS]
            workspace.log[logged, 1] = island.counters[BEST_COST]
            logged += 1
    return logged


@step
def _evaluate_changed_members(
    shop: Shop, goal: Goal, rule: int, island: Island, workspace: Workspace, first: int, last: int
) -> None:
    jobs, lanes = len(island.best), 0
    for member in range(first, last):
        if island.changed[member]:
            island.changed[member] = 0
            for place in range(jobs):
                workspace.batch.queue[place, lanes] = island.population[member, place]
            workspace.in_lane[lanes] = member
            lanes += 1
        if lanes == LANES or (lanes > 0 and member == last - 1):
            decode(shop, workspace.batch, jobs, rule, lanes)
            for lane in range(lanes):
                decoded = workspace.in_lane[lane]
                island.costs[decoded] = lane_cost(workspace.batch, goal, lane)
                if island.costs[decoded] < island.counters[BEST_COST]:
                    island.counters[BEST_COST] = island.costs[decoded]
                    operators.copy_jobs(island.population[decoded], island.best)
            lanes = 0


@step
def _breed(rules: Breeding, island: Island, workspace: Workspace, spent: float) -> None:
    """Replace the population by the next generation."""
    children, parents, pool, fitness = island.population, workspace.parents, workspace.pool, workspace.fitness
    size, jobs = children.shape
    least, most, mean = np.inf, 0.0, 0.0
    for member in range(size):
        operators.copy_jobs(children[member], parents[member])
        cost = workspace.parent_costs[member] = island.costs[member]
        # A schedule that ends too late ranks below all that do not, by how late it is.
        fitness[member] = 100.0 / cost if cost < MAX_SUM else 1.0 / MAX_SUM / (cost - MAX_SUM)
        least, most, mean = min(least, fitness[member]), max(most, fitness[member]), mean + fitness[member]
    mean /= size
    if rules.elite:
        operators.elite_selection(island.costs, pool)
    else:
        operators.roulette_selection(fitness, workspace.wheel, pool, island.rng)

    for first in range(0, size, 2):
        second = min(first + 1, size - 1)
        fitter = max(fitness[pool[first]], fitness[pool[second]])
        level = operators.adaptive_level(fitter, least, mean, most, spent) if rules.adaptive else 0.5
        rate = rules.crossover_high - (rules.crossover_high - rules.crossover_low) * level
        crosses = second > first and uniform(island.rng) < rate
        low, high = two_below(island.rng, jobs + 1) if crosses else (0, 0)
        for member in range(first, second + 1):
            parent, donor = pool[member], pool[first + second - member]
            operators.pmx(parents[parent], parents[donor], children[member], low, high, workspace.place_of)
            own = fitness[parent]
            level = operators.adaptive_level(own, least, mean, most, spent) if rules.adaptive else 0.5
            rate = rules.mutation_low + (rules.mutation_high - rules.mutation_low) * level
            mutates = uniform(island.rng) < rate
            if mutates:
                operators.swap_mutation(children[member], island.rng)
            island.costs[member], island.changed[member] = workspace.parent_costs[parent], crosses or mutates

    if rules.elite:
        operators.copy_jobs(parents[pool[0]], children[0])
        island.changed[0] = 0
