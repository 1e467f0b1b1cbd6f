"""Annealing for the objectives that add up the jobs' ends: tardiness and flowtime."""

import numpy as np

from hfsp_cli.algorithms.auto.plans import Scale, cooled, decoded_plan
from hfsp_cli.algorithms.auto.tune import T
from hfsp_cli.algorithms.auto.worker import Worker
from hfsp_cli.algorithms.orders import evaluation_seconds
from hfsp_cli.kernels.decoder import EARLIEST_FINISH, new_batch
from hfsp_cli.kernels.lanes import LANES, lane_array
from hfsp_cli.kernels.order_annealing import OrderWalk, anneal_order
from hfsp_cli.kernels.order_moves import MOVE_ROWS
from hfsp_cli.kernels.plan import Plan, clone
from hfsp_cli.kernels.retiming import Trial, anneal_plan
from hfsp_cli.kernels.shop import MAKESPAN, TARDINESS
from hfsp_cli.model.instance import Ints


def _tick_cost(worker: Worker) -> float:
    """What it costs if a job ends one tick later."""
    weights = worker.shop.weight[worker.shop.weight > 0]
    return float(weights.mean()) if worker.goal.objective == TARDINESS and weights.size else 1.0


def reorder(worker: Worker, order: Ints, until: float, scale: Scale, heat: float) -> Plan:
    """Anneal a job order, and return the plan of the best."""
    walk = OrderWalk(order.copy(), order.copy(), np.full(2, np.inf), lane_array(MOVE_ROWS), np.zeros(LANES))
    batch, tick = new_batch(worker.shop), _tick_cost(worker)
    for progress in worker.steps(until if len(order) > 1 else 0):
        temperature = tick * scale.operation * cooled(T("oA", 1.5) * heat, T("oB", 0.15) * heat, progress)
        batches = worker.grant(evaluation_seconds(worker.instance), LANES) // LANES
        anneal_order(
            worker.shop, worker.goal, batch, walk, worker.rng, batches, temperature, tick * len(order)
        )
        worker.count(batches * LANES)
    return decoded_plan(worker.shop, walk.best, EARLIEST_FINISH)


def retime(worker: Worker, plan: Plan, until: float, scale: Scale, heat: float) -> None:
    """Anneal the machine sequences. The price of passing the limit on the makespan adapts, to stay near it."""
    trial, tick = Trial(clone(plan), worker.record.ends.copy()), _tick_cost(worker)
    price = len(worker.shop.release) / 4
    worker.offer(plan)
    for progress in worker.steps(until):
        temperature = (
            tick * scale.operation * cooled(T("rA", 1.0) * heat, T("rB", 0.05) * min(1.0, 3 * heat), progress)
        )
        moves = worker.grant(3e-9 * scale.operations + 5e-8, least=4)
        anneal_plan(
            worker.shop, worker.goal, plan, worker.record, trial, worker.rng, moves, temperature, tick * price
        )
        worker.count(moves)
        price = min(
            1e6,
            max(0.1, price * (1.3 if worker.record.figures[MAKESPAN] > worker.goal.max_makespan else 0.9)),
        )
