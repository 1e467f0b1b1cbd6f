"""The search for tardiness and flow time: first a job permutation, then the machine sequences."""

import numpy as np

from hfsp_cli.algorithms.auto.flow.makespan import compile_makespan, meet_the_limit
from hfsp_cli.algorithms.auto.flow.pipeline import is_plain
from hfsp_cli.algorithms.auto.flow.soft_makespan import Resequencer
from hfsp_cli.algorithms.auto.flow.solutions import decoded_solution
from hfsp_cli.algorithms.auto.flow.worker import FlowTeam, FlowWorker, compile_flow_round
from hfsp_cli.algorithms.auto.harness.dispatching import search_dispatching, tune_dispatching_rule
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.rounds import cooled, explore_and_refine, is_rushed, long_round_seconds
from hfsp_cli.algorithms.auto.harness.worker import Aim
from hfsp_cli.algorithms.orders import evaluation_seconds
from hfsp_cli.kernels.core.cost import EXCESS, MAKESPAN, TARDINESS, Pricing
from hfsp_cli.kernels.core.schedule import new_times
from hfsp_cli.kernels.core.solution import Solution
from hfsp_cli.kernels.decoder.batch import new_batch
from hfsp_cli.kernels.decoder.scalar import EARLIEST_FINISH
from hfsp_cli.kernels.flow.completion_times import Annealing, anneal_permutation
from hfsp_cli.kernels.flow.moves import MOVE_ROWS
from hfsp_cli.kernels.flow.retiming import anneal_routes, new_trial
from hfsp_cli.kernels.flow.soft_makespan.energy import Energy
from hfsp_cli.kernels.jit.simd import LANES, lane_array
from hfsp_cli.model.instance import Instance, Ints, per_instance

PERMUTATION_SHARE_OF_ROUND = 0.4
PERM_HEATS, HEATS, REFINING_HEATS = (0.5, 2.0), (0.7, 6.0), (0.1, 0.8)
PERM_TEMPERATURE, TEMPERATURE, SOFTNESS = (2.5, 0.25), (1.0, 0.05), (2.0, 0.5)  # mean operations
SWEEPS_PER_SLICE, SWEEP_HEAT = 2, 0.2  # for each slice of exact moves, and as a share of their temperature


def search_completion_times(team: FlowTeam, until: float) -> None:
    meet_the_limit(team, 0.6 * until)
    search_dispatching(team, until)
    explore_and_refine(team, until, _fresh_round, _refine_best_round, long_round_seconds)


def compile_completion_times(instance: Instance, aim: Aim) -> None:
    compile_flow_round(instance, tune_dispatching_rule)
    compile_flow_round(instance, _anneal_toy)
    if aim.is_limited:
        compile_makespan(instance, aim)


def _anneal_toy(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    anneal_sequences(worker, anneal_decoded(worker, np.arange(3), until / 2, sizes, 1.0), until, sizes, 1.0)


def _fresh_round(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    """Anneal a job permutation, if there is time, and then its machine sequences."""
    solution = worker.best
    if is_plain(worker.instance) or not is_rushed(worker, until, sizes, 1.0):
        worker.offer(solution)  # for its times
        perm = np.argsort(worker.record.times.arrivals[1:].sum(axis=0), kind="stable")
        decoded_until = worker.part(PERMUTATION_SHARE_OF_ROUND, until)
        solution = anneal_decoded(worker, perm, decoded_until, sizes, worker.draw(PERM_HEATS))
    anneal_sequences(worker, solution, until, sizes, worker.draw(HEATS))


def _refine_best_round(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    anneal_sequences(worker, worker.best, until, sizes, worker.draw(REFINING_HEATS))


def _tick_cost(worker: FlowWorker) -> float:
    """Return the mean cost of a job that ends one tick later."""
    weights = worker.shop.weight[worker.shop.weight > 0]
    return float(weights.mean()) if worker.goal.levels[0, TARDINESS] and weights.size else 1.0


def _objective_prices(worker: FlowWorker, excess: float) -> Pricing:
    return Pricing(np.append(worker.goal.levels[0, :EXCESS], excess), worker.goal.max_makespan)


def anneal_decoded(worker: FlowWorker, perm: Ints, until: float, sizes: Magnitudes, heat: float) -> Solution:
    """Anneal a job permutation, and return the solution of the best."""
    walk = Annealing(perm.copy(), perm.copy(), np.full(2, np.inf), lane_array(MOVE_ROWS), np.zeros(LANES))
    batch, tick = new_batch(worker.shop), _tick_cost(worker)
    pricing = _objective_prices(worker, tick * len(perm))
    for progress in worker.steps(until if len(perm) > 1 else 0):
        temperature = tick * sizes.operation * heat * cooled(*PERM_TEMPERATURE, progress)
        batches = worker.grant(evaluation_seconds(worker.instance), LANES) // LANES
        anneal_permutation(worker.shop, pricing, batch, walk, worker.rng, batches, temperature)
        worker.count(batches * LANES)
    return decoded_solution(worker.shop, walk.best, EARLIEST_FINISH)


@per_instance
def sort_jobs_by_family(instance: Instance) -> Ints:
    """Return the jobs by family and due date: neighbours here are worth trying side by side."""
    has_families = len(instance.families) < len(instance.jobs)
    dues = [instance.horizon if job.due is None else job.due for job in instance.jobs]
    return np.lexsort((dues, instance.family_index if has_families else dues))


def anneal_sequences(
    worker: FlowWorker, solution: Solution, until: float, sizes: Magnitudes, heat: float
) -> None:
    """Anneal the machine sequences, in turns by exact moves, which are slow, and by quick sweeps.

    The price of passing the limit on the makespan adapts, to stay near it.
    """
    walk = Resequencer(worker, solution)
    trial = new_trial(new_times(worker.shop), sort_jobs_by_family(worker.instance))
    tick, price = _tick_cost(worker), worker.shop.num_jobs / 4
    heats = TEMPERATURE[0] * heat, TEMPERATURE[1] * min(1.0, 3 * heat)
    for progress in worker.steps(until):
        temperature = tick * sizes.operation * cooled(*heats, progress)
        moves = worker.grant(3e-9 * sizes.operations + 5e-8, least=4)
        context = worker.shop, worker.goal, _objective_prices(worker, tick * price), solution, worker.record
        anneal_routes(*context, trial, worker.rng, moves, temperature, 0)
        worker.count(moves)
        walk.makespan = int(worker.record.times.metrics[MAKESPAN])
        is_late = walk.makespan > worker.goal.max_makespan
        price = min(1e6, max(0.1, price * (1.3 if is_late else 0.9)))
        softness = sizes.operation * cooled(*SOFTNESS, progress)
        per_makespan = tick * (price if is_late else 1e-3)
        for _ in range(SWEEPS_PER_SLICE):
            walk.sweep(Energy(softness, temperature * SWEEP_HEAT, 0.0, per_makespan, 0.0, by_tangents=True))
