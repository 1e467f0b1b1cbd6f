"""Path relinking: a small population of plans, and runs of tabu search that start between two of them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from hfsp_cli.algorithms.auto.general.tabu import run_tabu
from hfsp_cli.algorithms.auto.general.worker import GeneralTeam, GeneralWorker
from hfsp_cli.kernels.core.cost import MAKESPAN
from hfsp_cli.kernels.core.shop import Floats
from hfsp_cli.kernels.network.plan import Plan
from hfsp_cli.kernels.network.record import plan_in_order
from hfsp_cli.model.instance import Ints

POPULATION = 8
FOUNDING_SHARE = 0.25  # of the time, at most, for the runs that fill the population
EXCHANGES = 0.4, 0.6, 0.8, 0.9, 1.0  # the shares of the time after which the workers pool their populations
SHAKE = 0.1  # how far a founder's jobs are moved, as a share of the plan
BLEND = 0.3, 0.7  # how far a start lies on the way from one plan to the other
MODE_DISTANCE = 0.05  # of two plans that differ in all modes; 1/3 is that of two random orders
LEAST_DISTANCE = 0.02  # within the population, at first; it falls to 0


class Member(NamedTuple):
    """A plan of the population."""

    makespan: int
    modes: Ints
    ranks: Floats  # [operation]: from 0 to 1 by time, and so rising along every arc


def search_relinking(team: GeneralTeam, until: float) -> None:
    begun, populations = team.spent(), [list[Member]() for _ in team.workers]
    unfinished: list[Plan | None] = [worker.best for worker in team.workers]

    def evolve(worker: GeneralWorker, end: float) -> None:
        population = populations[worker.number]
        while worker.goes_on(end):
            worker.round, progress = worker.round + 1, (worker.spent() - begun) / (until - begun)
            is_founding = len(population) < (POPULATION if progress < FOUNDING_SHARE else 2)
            start = unfinished[worker.number] or (
                _shaken(worker) if is_founding else _between(worker, *worker.random.sample(population, 2))
            )
            found = run_tabu(worker, start, end)
            unfinished[worker.number] = None if worker.goes_on(end) else found
            if end == until or not unfinished[worker.number]:
                _admit(population, _member(worker, found), progress)

    for share in EXCHANGES:
        team.together(partial(evolve, end=until - (1 - share) * (until - begun)))
        pooled: list[Member] = []
        for member in {id(member): member for population in populations for member in population}.values():
            _admit(pooled, member, share)
        for population in populations:
            population[:] = pooled


def _member(worker: GeneralWorker, plan: Plan) -> Member:
    count, makespan = worker.graph.num_operations, worker.offer(plan)[MAKESPAN]
    order, middles = plan.order[:count], worker.record.times.end[:count] - plan.length[:count] / 2
    ranks = np.argsort(order[np.argsort(middles[order], kind="stable")]) / count
    return Member(makespan, plan.mode[:count].copy(), ranks)


def _generator(worker: GeneralWorker) -> np.random.Generator:
    return np.random.default_rng(worker.random.getrandbits(63))


def _shaken(worker: GeneralWorker) -> Plan:
    """Return the best plan with each job moved by a random time."""
    best, shifts = _member(worker, worker.best), _generator(worker).normal(0, SHAKE, worker.shop.num_jobs)
    return plan_in_order(worker.graph, best.ranks + shifts[worker.instance.network.job], best.modes)


def _between(worker: GeneralWorker, one: Member, other: Member) -> Plan:
    """Return a plan that keeps what two have in common, and lies between them in the rest."""
    share = worker.random.uniform(*BLEND)
    modes = np.where(_generator(worker).random(len(one.modes)) < share, other.modes, one.modes)
    return plan_in_order(worker.graph, one.ranks + share * (other.ranks - one.ranks), modes)


def _distance(one: Member, other: Member) -> float:
    return float(np.abs(one.ranks - other.ranks).mean() + MODE_DISTANCE * (one.modes != other.modes).mean())


def _admit(population: list[Member], new: Member, progress: float) -> None:
    """Add a plan. A full population then loses the worse of two that are too close, or else its worst."""
    population.append(new)
    population.sort(key=lambda member: member.makespan)
    if len(population) > POPULATION:
        pairs = (
            (_distance(one, other), at) for at, one in enumerate(population) for other in population[:at]
        )
        distance, worse = min(pairs)
        del population[worse if distance < LEAST_DISTANCE * (1 - progress) else -1]
