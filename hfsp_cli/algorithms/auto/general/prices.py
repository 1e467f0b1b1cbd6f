"""From a lexicographic objective and its limits to one priced sum that annealing can minimise."""

import numpy as np

from hfsp_cli.algorithms.auto.general.worker import GeneralWorker
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.kernels.core.cost import CHANGES, EXCESS, MAKESPAN, METRIC_COUNT, SETUP, Pricing
from hfsp_cli.kernels.core.shop import Floats
from hfsp_cli.kernels.network.timer import BREACH

RISE, FALL = 1.15, 0.95  # factors on a price, after a slice that ended past its limit or within it
FIRST_PRICE, PRICE_RANGE = 3.0, (0.1, 1e4)  # in steps of the level at hand, for one step past a limit
NEXT_LEVEL_PRICE = 0.02  # the same, for a step of the next level
LEAST_FOR_SETUP = 0.1  # the same, for setups that count for nothing: they take up time that jobs need
SETUP_STEP = 0.3  # of a changeover
LARGEST_STEP, SUM_STEP = 0.06, 0.3  # of an operation: in the largest of the jobs' ends, and in their sum


def _usual_steps(worker: GeneralWorker, sizes: Magnitudes) -> Floats:
    """Return, for each metric, the size of change that decides between two decent solutions."""
    weights, time = worker.shop.weight[worker.shop.weight > 0], LARGEST_STEP * sizes.operation
    total = SUM_STEP * sizes.operation
    tardiness = total * (weights.mean() if weights.size else 1.0)
    return np.array([SETUP_STEP * sizes.changeover or time, time, tardiness, total, 0.3, time, 0.5])


class Prices:
    """The prices for one priority level. Earlier levels are held at their best by prices that adapt."""

    def __init__(self, worker: GeneralWorker, level: int, sizes: Magnitudes) -> None:
        self.worker, self.level, steps = worker, level, _usual_steps(worker, sizes)
        self.coefficients = worker.goal.levels[:, :METRIC_COUNT]
        units = [float((row * steps)[row > 0].min()) for row in self.coefficients]
        self.unit = units[level]
        self.rates = np.array([self.unit / unit for unit in (*units, steps[MAKESPAN])])  # the limit's last
        factors = (
            FIRST_PRICE if other < level else NEXT_LEVEL_PRICE ** (other - level)
            for other in range(len(units))
        )
        self.factors = np.array([*factors, 1.0])
        self.pricing = Pricing(np.zeros(EXCESS + 1), worker.goal.max_makespan)
        self.least_for_setup = LEAST_FOR_SETUP * self.unit / steps[SETUP]
        self._recompute_prices(0.0)

    def start_at(self, price: float) -> None:
        """Let a tick of the first level cost so many of the level at hand, until it adapts."""
        self.factors[0] = np.clip(price / self.rates[0], *PRICE_RANGE)

    def adapt(self, least_for_change: float) -> None:
        """Raise the price of each earlier level or limit that the last solution passes; lower the rest."""
        metrics, best = self.worker.record.times.metrics, self.worker.values
        passed = {
            level: int(self.coefficients[level] @ metrics[:BREACH]) > best[level]
            for level in range(self.level)
        }
        passed[-1] = metrics[MAKESPAN] > self.pricing.max_makespan or metrics[BREACH] > 0
        for index, is_past in passed.items():
            self.factors[index] = np.clip(self.factors[index] * (RISE if is_past else FALL), *PRICE_RANGE)
        self._recompute_prices(least_for_change)

    def _recompute_prices(self, least_for_change: float) -> None:
        weights, prices = self.rates * self.factors, self.pricing.prices
        prices[:EXCESS], prices[EXCESS] = weights[:-1] @ self.coefficients, weights[-1]
        prices[SETUP] = max(prices[SETUP], self.least_for_setup)
        prices[CHANGES] = max(prices[CHANGES], least_for_change)
