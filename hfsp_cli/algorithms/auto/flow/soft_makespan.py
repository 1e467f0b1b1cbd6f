"""A solution under annealing, with the weights of its soft makespan."""

import math

import numpy as np

from hfsp_cli.algorithms.auto.flow.worker import FlowWorker
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.kernels.core.cost import MAKESPAN
from hfsp_cli.kernels.core.solution import Solution
from hfsp_cli.kernels.flow.soft_makespan.energy import Energy
from hfsp_cli.kernels.flow.soft_makespan.paths import NODE_COLUMNS, Paths
from hfsp_cli.kernels.flow.soft_makespan.reinsertion import OPERATION_COLUMNS, ROUTES, Routing, reinsert_jobs
from hfsp_cli.kernels.flow.soft_makespan.sweep import sweep
from hfsp_cli.model.instance import BARRED, Ints

PLACE_SECONDS = 2.5e-8  # to try a job at one place
WEIGHT_SECONDS = 8e-9  # to turn one time into a weight
LOG_RANGE = 1250  # of a double, less a margin for a makespan that grows
REACH_PLACES, PLAIN_REACH_PLACES = 15, 4  # without setups, a job gains nothing far from its own
REINSERTION_SHARE_OF_SWEEP = 0.6
ALL_KNOWN = np.zeros((1, 2), np.int64)  # no solution has less setup or makespan, so no sweep stops early


class Resequencer:
    def __init__(self, worker: FlowWorker, solution: Solution) -> None:
        self.worker, self.solution, shop = worker, solution, worker.shop
        (stages, nodes), jobs, machines = solution.machine.shape, shop.num_jobs, len(shop.times)
        weights = np.empty(shop.times.size), np.empty(shop.setups.shape)
        by_job = np.zeros((stages + 1, jobs)), np.zeros((stages + 1, jobs)), np.zeros(jobs)
        in_stage = np.zeros((nodes, NODE_COLUMNS)), np.zeros(machines), np.zeros(machines, np.int64)
        self.paths = Paths._make((*weights, *by_job, *in_stage, 1.0))
        routes = np.zeros((stages, ROUTES), np.int64)
        self.routing = Routing(np.zeros(((stages + 2) * nodes, OPERATION_COLUMNS)), routes, np.zeros(stages))
        self.bookmark = np.zeros(2, np.int64)
        # Paths are many, which adds the log of their number to the log of their weight.
        line = jobs * stages // machines + 1
        self.entropy = min(math.log(math.comb(line + stages, stages)), LOG_RANGE * 0.8)
        self.softness, self.weighed_at = 0.0, -math.inf
        self.makespan = worker.offer(solution)[MAKESPAN]

    def _weigh(self, softness: float) -> None:
        """Make the paths' weights fit this softness, or the least one at which they stay in range."""
        worker, shop, paths = self.worker, self.worker.shop, self.paths
        least = self.makespan / (LOG_RANGE - self.entropy)
        softness = max(softness, 1.1 * least)
        seconds = (shop.times.size + shop.setups.size) * WEIGHT_SECONDS
        is_due = abs(self.softness / softness - 1) > 0.05 and worker.evaluations > self.weighed_at
        if is_due or self.softness < least or not self.softness:
            self.softness, self.weighed_at = softness, worker.evaluations + 20 * seconds / PLACE_SECONDS
            for ticks, weights in ((shop.times.ravel(), paths.times), (shop.setups, paths.setups)):
                np.exp(np.minimum(np.divide(ticks, softness, out=weights), 600, out=weights), out=weights)
            paths.times[shop.times.ravel() == BARRED] = np.inf
        origin = -(self.makespan / self.softness + self.entropy / 2) / 2
        paths.heads[0], paths.tails[-1] = np.exp(origin + shop.release / self.softness), math.exp(origin)
        np.exp(np.minimum(origin + shop.due / self.softness, 700), out=paths.dues)
        self.paths = paths._replace(origin=math.exp(origin))

    def sweep(self, energy: Energy, reaches: int = 1, known: Ints = ALL_KNOWN) -> None:
        """Make one slice of moves within the stages."""
        worker = self.worker
        self._weigh(energy.softness)
        allowance = worker.grant(PLACE_SECONDS, least=4 * self.solution.machine.size)
        energy = energy._replace(softness=self.softness)
        reach = reaches * (REACH_PLACES if worker.instance.has_setups else PLAIN_REACH_PLACES)
        context = worker.shop, worker.goal, self.paths, self.solution, worker.record, energy
        worker.count(sweep(*context, reach, known, self.bookmark, worker.rng, allowance))
        self.makespan = int(worker.record.times.metrics[MAKESPAN])

    def beats(self, known: Ints) -> bool:
        """Return whether no known pair of setup and makespan is as good as the last sweep's solution."""
        return not (known <= self.worker.record.times.metrics[: MAKESPAN + 1]).all(axis=1).any()

    def reinsert(self, energy: Energy) -> None:
        """Make one slice of moves of whole jobs. It must follow a sweep, whose weights it uses."""
        worker, (stages, nodes) = self.worker, self.solution.machine.shape
        allowance = worker.grant(stages * PLACE_SECONDS / REINSERTION_SHARE_OF_SWEEP, least=nodes)
        energy = energy._replace(softness=self.softness)
        context = worker.shop, self.paths, self.solution, self.routing, energy
        worker.count(reinsert_jobs(*context, worker.rng, allowance))
        self.makespan = worker.offer(self.solution)[MAKESPAN]


def unit_temperature(sizes: Magnitudes) -> float:
    """Return the temperature's scale, lower with more machines since each bears a share of the long paths."""
    return sizes.operation / sizes.machines / math.sqrt(sizes.stages)
