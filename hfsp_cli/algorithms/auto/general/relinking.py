"""Path relinking: a population of plans, and runs of a local search that start between two of them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hfsp_cli.algorithms.auto.general.worker import GeneralTeam, GeneralWorker
from hfsp_cli.kernels.core.shop import Floats
from hfsp_cli.kernels.network.plan import Plan
from hfsp_cli.kernels.network.record import plan_in_order
from hfsp_cli.model.instance import Ints

FOUNDING_SHARE = 0.25  # of the time, at most, for the runs that fill the population
EXCHANGES = 10  # the workers pool their populations so many times
BLEND = 0.3, 0.7  # how far a start lies on the way from one plan to the other
MODE_DISTANCE = 0.05  # of two plans that differ in all modes; 1/3 is that of two random orders
LAST_PARENTS = 0.2  # at the end, parents come from this best share of the population


class LocalSearch(NamedTuple):
    """What improves the plans, and the population that suits it."""

    run: Callable[[GeneralWorker, Plan, float], Plan]  # from that plan, and not past that point in the budget
    population: int
    least_distance: float  # between two members, at first; it falls to 0
    shake: float  # how far a founder's jobs are moved, as a share of the plan


class Member(NamedTuple):
    """A plan of the population."""

    cost: list[int]
    modes: Ints
    ranks: Floats  # [operation]: from 0 to 1 by time, and so rising along every arc


def search_relinking(team: GeneralTeam, until: float, search: LocalSearch) -> None:
    begun, populations = team.spent(), [list[Member]() for _ in team.workers]
    unfinished: list[Plan | None] = [worker.best for worker in team.workers]

    def evolve(worker: GeneralWorker, end: float) -> None:
        population = populations[worker.number]
        while worker.goes_on(end):
            worker.round, progress = worker.round + 1, (worker.spent() - begun) / (until - begun)
            parents = population[: max(2, round(search.population * (1 + LAST_PARENTS - progress)))]
            is_founding = len(population) < (search.population if progress < FOUNDING_SHARE else 2)
            start = unfinished[worker.number] or (
                _shaken(worker, search.shake)
                if is_founding
                else _between(worker, *worker.random.sample(parents, 2))
            )
            found = search.run(worker, start, end)
            unfinished[worker.number] = None if worker.goes_on(end) else found
            if end == until or not unfinished[worker.number]:
                _admit(population, _member(worker, found), search, progress)

    for left in reversed(range(EXCHANGES)):
        team.together(partial(evolve, end=until - left / EXCHANGES * (until - begun)))
        pooled: list[Member] = []
        for member in {id(member): member for population in populations for member in population}.values():
            _admit(pooled, member, search, 1 - left / EXCHANGES)
        for population in populations:
            population[:] = pooled


def _member(worker: GeneralWorker, plan: Plan) -> Member:
    count, cost = worker.graph.num_operations, worker.cost_of(worker.offer(plan))
    order, middles = plan.order[:count], worker.record.times.end[:count] - plan.length[:count] / 2
    ranks = np.argsort(order[np.argsort(middles[order], kind="stable")]) / count
    return Member(cost, plan.mode[:count].copy(), ranks)


def _generator(worker: GeneralWorker) -> np.random.Generator:
    return np.random.default_rng(worker.random.getrandbits(63))


def _shaken(worker: GeneralWorker, shake: float) -> Plan:
    """Return the best plan with each job moved by a random time."""
    best, shifts = _member(worker, worker.best), _generator(worker).normal(0, shake, worker.shop.num_jobs)
    return plan_in_order(worker.graph, best.ranks + shifts[worker.instance.network.job], best.modes)


def _between(worker: GeneralWorker, one: Member, other: Member) -> Plan:
    """Return a plan that keeps what two have in common, and lies between them in the rest."""
    share = worker.random.uniform(*BLEND)
    modes = np.where(_generator(worker).random(len(one.modes)) < share, other.modes, one.modes)
    return plan_in_order(worker.graph, one.ranks + share * (other.ranks - one.ranks), modes)


def _admit(population: list[Member], new: Member, search: LocalSearch, progress: float) -> None:
    """Add a plan in place of those that are too close to it, unless one of them is better."""
    if population:
        _, modes, ranks = zip(*population, strict=True)
        distances = (np.abs(new.ranks - ranks) + MODE_DISTANCE * (new.modes != modes)).mean(axis=1)
        is_close = distances <= search.least_distance * (1 - progress)
        if any(population[index].cost < new.cost for index in np.flatnonzero(is_close)):
            return
        population[:] = [population[index] for index in np.flatnonzero(~is_close)]
    population[:] = sorted([new, *population], key=lambda member: member.cost)[: search.population]
