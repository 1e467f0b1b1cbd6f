"""What guides the beam search of a flow shop. It learns from the permutations found before.

The guide takes the shop for one machine. That gives each moment a price, at which just as much work wants to
be done then as there is room for. A partial permutation pays for the machines' time so far, and for each job
that is left at the best moment still open to it.
"""

import math
from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.flow.permutation.beam import in_lanes
from hfsp_cli.kernels.flow.permutation.shop import Floats, FlowShop
from hfsp_cli.kernels.flow.permutation.walk import Walk
from hfsp_cli.kernels.jit.simd import LANES

PRICED_MOMENTS, OUTLOOK_MOMENTS = 48, 256
LEARNING_RATE = 0.07  # how far one permutation moves the time lost around each job


class Settings(NamedTuple):
    """The guide's parameters, which a hill climb tunes."""

    machine_time_weight: float = 0.9  # against the jobs' own costs
    first_stage_bias: float = 3.5  # how much more the first machine's time counts than the last one's
    bottleneck_bias: float = 0.3  # how much more a busy machine's counts
    own_work_weight: float = 0.3  # the share of a job's extra work by which its own end is later
    softmin_temperature: float = 0.05  # how far a job may stray from its best moment, in operations' cost


class Guide(NamedTuple):
    prices: Floats  # [place, stage]: of a tick, once that place is filled
    outlooks: Floats  # [moment, group, lane]: what each job will cost if it comes after that moment


class Forecast:
    """What the permutations so far tell: when each place ends, and the machine time lost around each job."""

    def __init__(self, shop: FlowShop, walk: Walk) -> None:
        self.shop, self.times = shop, shop.times[:-1].astype(float)
        self.operation = float(self.times.mean()) or 1.0
        self.ends, self.losses = self._ends_and_losses(walk)
        self.losses[:] = self.losses.mean()
        self.moment_prices, self.is_settled = np.zeros(min(PRICED_MOMENTS, shop.num_jobs)), False

    def _ends_and_losses(self, walk: Walk) -> tuple[np.ndarray, np.ndarray]:
        jobs, perm = len(self.times), walk.perm[1 : len(self.times) + 1]
        steps = np.diff(walk.fronts[: jobs + 1].astype(float), axis=0)
        lost = (steps - self.times[perm]).mean(axis=1)
        lost[0], losses = lost[1:].mean(), np.empty(jobs)
        losses[perm] = (lost + np.roll(lost, -1)) / 2
        reach = 1 + jobs // 20
        pace = np.convolve(np.pad(steps[1:, -1], reach, "symmetric"), np.ones(2 * reach + 1), "valid")
        return walk.fronts[1, -1] + np.append(0, pace.cumsum() / (2 * reach + 1)), losses

    def learn_from(self, walk: Walk) -> None:
        ends, losses = self._ends_and_losses(walk)
        self.ends += (ends - self.ends) / 2
        drift = losses.mean() - self.losses.mean()
        self.losses += LEARNING_RATE * (losses - self.losses) + (1 - LEARNING_RATE) * drift

    def build_guide(self, settings: Settings) -> Guide:
        jobs, shares = len(self.times), self._shares(settings)
        places = -(-np.arange(min(jobs, OUTLOOK_MOMENTS)) * jobs // min(jobs, OUTLOOK_MOMENTS))
        sizes = (shares[places] @ self.times.T + self.losses).clip(self.operation / 100)
        prices, softness = self._place_prices(settings, sizes.mean(axis=0))
        usual = sizes.mean(axis=1, keepdims=True)
        costs = self._costs(settings, self.ends[places])
        costs += prices[places, None] * (usual + settings.machine_time_weight * (sizes - usual))
        outlooks = -softness * np.logaddexp.accumulate(-costs[::-1] / softness)[::-1]
        outlooks -= outlooks.mean(axis=1, keepdims=True)  # the same for all nodes, and smaller floats
        machine_prices = (settings.machine_time_weight * prices[:, None] * shares).astype(np.float32)
        lanes = in_lanes(outlooks[..., None].astype(np.float32))
        return Guide(machine_prices, lanes.reshape(len(places), -1, LANES))

    def _shares(self, settings: Settings) -> np.ndarray:
        """Return each machine's part in the price of time, [place, stage]; late on, the last count most."""
        jobs, stages = self.times.shape
        left, depth = np.arange(jobs)[::-1, None], (np.arange(stages) + 0.5) / stages
        loads = self.times.sum(axis=0) / (self.times.std() * math.sqrt(jobs) or 1)
        logs = settings.bottleneck_bias * loads
        logs = logs - math.log(settings.first_stage_bias) * depth * np.minimum(1, left / stages)
        logs += depth * stages / (2 + 2 * left)
        shares = np.exp(logs - logs.max(axis=1, keepdims=True))
        return shares / shares.sum(axis=1, keepdims=True)

    def _costs(self, settings: Settings, moments: np.ndarray) -> np.ndarray:
        """Return each job's cost if it ends at about each moment, [moment, job]; huge before its release."""
        shop, work = self.shop, self.times.sum(axis=1)
        ends = moments[:, None] + settings.own_work_weight * (work - work.mean())
        early = (shop.release[:-1] + work.min() - moments[:, None]).clip(0) * shop.has_releases
        tardiness = (ends - shop.due[:-1]).clip(0)
        return ends * shop.per_end + tardiness * shop.per_tardiness[:-1] + early * len(work)

    def _place_prices(self, settings: Settings, sizes: np.ndarray) -> tuple[np.ndarray, float]:
        """Return each place's price of time, by Sinkhorn's iteration, and the softmin temperature used."""
        shop, prices, size = self.shop, self.moment_prices, sizes.mean()
        edges = np.linspace(self.ends[0] - size, self.ends[-1], len(prices) + 1)
        moments = (edges[1:] + edges[:-1]) / 2
        costs = self._costs(settings, moments + size / 2)
        for heat in np.ones(20) if self.is_settled else np.geomspace(30, 1, 100):
            softness = heat * settings.softmin_temperature * self.operation * (1 + prices.clip(0).mean())
            priced = costs + prices[:, None] * sizes
            wishes = np.exp(((priced.min(axis=0) - priced) / softness).clip(-50))
            demand = (wishes * (sizes / wishes.sum(axis=0))).sum(axis=1)
            prices += softness / size * np.log((demand / demand.mean()).clip(0.1))
            prices -= prices[-1]
        self.is_settled = True
        last = shop.per_makespan + (shop.per_end + shop.per_tardiness.mean()) / 2
        return np.interp(self.ends, moments, prices).clip(0) + last, softness
