"""Quenching: a short and cool run of annealing, which takes a plan to a good one nearby."""

from functools import partial

import numpy as np

from hfsp_cli.algorithms.auto.general.annealing import ROUTES, arrange, timing_seconds
from hfsp_cli.algorithms.auto.general.prices import Prices
from hfsp_cli.algorithms.auto.general.relinking import LocalSearch
from hfsp_cli.algorithms.auto.general.worker import GeneralWorker
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.kernels.general.retiming import Retiming, anneal_moves
from hfsp_cli.kernels.general.trial import new_trial
from hfsp_cli.kernels.network.plan import Plan

TEMPERATURES = 1.5, 1.3, 1.1, 0.9, 0.7, 0.2  # usual steps, for equal parts of a run
TIMINGS = 20  # in a run, for each operation
POPULATION, LARGEST_POPULATION = 0.7, 200  # the first is a factor on the square root of the number of runs


def count_quenches(seconds: float, sizes: Magnitudes) -> float:
    """Return about how many runs fit into so much time."""
    return seconds / (TIMINGS * sizes.operations * timing_seconds(sizes))


def quenching(seconds: float, sizes: Magnitudes) -> LocalSearch:
    """Return the local search for workers that have so much time between them."""
    population = round(POPULATION * count_quenches(seconds, sizes) ** 0.5)
    return LocalSearch(
        partial(_quench, sizes), min(LARGEST_POPULATION, population), least_distance=0.07, shake=0.25
    )


def _quench(sizes: Magnitudes, worker: GeneralWorker, plan: Plan, until: float) -> Plan:
    worker.offer(plan)
    prices, by_family = Prices(worker, 0, sizes), worker.centres.by_family
    trial = new_trial(worker.graph, worker.record.times)
    context = worker.graph, worker.goal, prices.pricing, plan, worker.record, trial
    moves = Retiming(ROUTES.mix, by_family, np.argsort(by_family), 1)
    for temperature, _ in zip(TEMPERATURES, worker.steps(until), strict=False):
        arrange(worker, plan, by_centre=False)
        timings = min(TIMINGS * sizes.operations // len(TEMPERATURES), worker.evaluations_left)
        anneal_moves(*context, moves, worker.rng, timings, prices.unit * temperature)
        worker.count(timings)
    return plan
