"""The objectives that add up the jobs' ends, tardiness and flowtime: a job order, then the sequences."""

import numpy as np

from hfsp_cli.algorithms.auto.flow.makespan import compile_makespan, meet_the_limit
from hfsp_cli.algorithms.auto.flow.pipeline import is_plain
from hfsp_cli.algorithms.auto.flow.soft_makespan import Resequencer
from hfsp_cli.algorithms.auto.general.dispatching import search_dispatching, tune_dispatching_rule
from hfsp_cli.algorithms.auto.general.search import kin_order
from hfsp_cli.algorithms.auto.harness.rounds import cooled, explore_and_refine, is_rushed, round_seconds
from hfsp_cli.algorithms.auto.harness.solutions import Magnitudes, decoded_solution
from hfsp_cli.algorithms.auto.harness.start import compile_round
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import Aim, Worker
from hfsp_cli.algorithms.orders import evaluation_seconds
from hfsp_cli.kernels.core.cost import EXCESS, MAKESPAN, TARDINESS, Pricing
from hfsp_cli.kernels.core.schedule import new_times
from hfsp_cli.kernels.core.solution import Solution
from hfsp_cli.kernels.decoder.batch import new_batch
from hfsp_cli.kernels.decoder.scalar import EARLIEST_FINISH
from hfsp_cli.kernels.flow.completion_times import OrderWalk, anneal_order
from hfsp_cli.kernels.flow.moves import MOVE_ROWS
from hfsp_cli.kernels.flow.soft_makespan.energy import Energy
from hfsp_cli.kernels.general.retiming import anneal_routes, new_trial
from hfsp_cli.kernels.jit.simd import LANES, lane_array
from hfsp_cli.model.instance import Instance, Ints

ROUND_LENGTH = 4  # times the usual, since exact moves are slow
ORDERING = 0.4  # of a round
ORDER_HEATS, HEATS, REFINING_HEATS = (0.5, 2.0), (0.7, 6.0), (0.1, 0.8)
ORDER_TEMPERATURE, TEMPERATURE, SOFTNESS = (2.5, 0.25), (1.0, 0.05), (2.0, 0.5)  # mean operations
SWEEPS, SWEEP_HEAT = 2, 0.2  # for each slice of exact moves, and as a share of their temperature


def search_completion_times(team: Team, until: float) -> None:
    meet_the_limit(team, 0.6 * until)
    search_dispatching(team, until)
    explore_and_refine(team, until, _fresh, _refined, lambda sizes: ROUND_LENGTH * round_seconds(sizes))


def compile_completion_times(instance: Instance, aim: Aim) -> None:
    compile_round(instance, tune_dispatching_rule)
    compile_round(instance, _toy_round)
    if aim.is_limited:
        compile_makespan(instance, aim)


def _toy_round(worker: Worker, until: float, sizes: Magnitudes) -> None:
    retime(worker, reorder(worker, np.arange(3), until / 2, sizes, 1.0), until, sizes, 1.0)


def _fresh(worker: Worker, until: float, sizes: Magnitudes) -> None:
    solution = worker.best
    if is_plain(worker.instance) or not is_rushed(worker, until, sizes, 1.0):
        worker.offer(solution)  # for its times
        order = np.argsort(worker.record.times.arrivals[1:].sum(axis=0), kind="stable")
        solution = reorder(worker, order, worker.part(ORDERING, until), sizes, worker.draw(ORDER_HEATS))
    retime(worker, solution, until, sizes, worker.draw(HEATS))


def _refined(worker: Worker, until: float, sizes: Magnitudes) -> None:
    retime(worker, worker.best, until, sizes, worker.draw(REFINING_HEATS))


def _tick_cost(worker: Worker) -> float:
    """What it costs if a job ends one tick later."""
    weights = worker.shop.weight[worker.shop.weight > 0]
    return float(weights.mean()) if worker.goal.levels[0, TARDINESS] and weights.size else 1.0


def _pricing(worker: Worker, excess: float) -> Pricing:
    return Pricing(np.append(worker.goal.levels[0, :EXCESS], excess), worker.goal.max_makespan)


def reorder(worker: Worker, order: Ints, until: float, sizes: Magnitudes, heat: float) -> Solution:
    """Anneal a job order, and return the solution of the best."""
    walk = OrderWalk(order.copy(), order.copy(), np.full(2, np.inf), lane_array(MOVE_ROWS), np.zeros(LANES))
    batch, tick = new_batch(worker.shop), _tick_cost(worker)
    pricing = _pricing(worker, tick * len(order))
    for progress in worker.steps(until if len(order) > 1 else 0):
        temperature = tick * sizes.operation * heat * cooled(*ORDER_TEMPERATURE, progress)
        batches = worker.grant(evaluation_seconds(worker.instance), LANES) // LANES
        anneal_order(worker.shop, pricing, batch, walk, worker.rng, batches, temperature)
        worker.count(batches * LANES)
    return decoded_solution(worker.shop, walk.best, EARLIEST_FINISH)


def retime(worker: Worker, solution: Solution, until: float, sizes: Magnitudes, heat: float) -> None:
    """Anneal the machine sequences, in turns by exact moves, which are slow, and by quick sweeps.

    The price of passing the limit on the makespan adapts, to stay near it.
    """
    walk, trial = Resequencer(worker, solution), new_trial(new_times(worker.shop), kin_order(worker.instance))
    tick, price = _tick_cost(worker), worker.shop.num_jobs / 4
    heats = TEMPERATURE[0] * heat, TEMPERATURE[1] * min(1.0, 3 * heat)
    for progress in worker.steps(until):
        temperature = tick * sizes.operation * cooled(*heats, progress)
        moves = worker.grant(3e-9 * sizes.operations + 5e-8, least=4)
        context = worker.shop, worker.goal, _pricing(worker, tick * price), solution, worker.record
        anneal_routes(*context, trial, worker.rng, moves, temperature, 0)
        worker.count(moves)
        walk.makespan = int(worker.record.times.metrics[MAKESPAN])
        is_late = walk.makespan > worker.goal.max_makespan
        price = min(1e6, max(0.1, price * (1.3 if is_late else 0.9)))
        softness = sizes.operation * cooled(*SOFTNESS, progress)
        per_makespan = tick * (price if is_late else 1e-3)
        for _ in range(SWEEPS):
            walk.sweep(Energy(softness, temperature * SWEEP_HEAT, 0.0, per_makespan, 0.0, by_tangents=True))
