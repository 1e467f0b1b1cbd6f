"""What a move costs, from its change to the setups and to the weight of all paths (see `paths`)."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.rng import Rng, random_bits
from hfsp_cli.kernels.jit import inline

# With this noise on each option's energy, the least falls to each as often as in a heat bath.
GUMBEL = np.log(-np.log((np.arange(1024) + 0.5) / 1024)).clip(-5)
HOPELESS_TEMPERATURES = 7  # above staying put, where the noise can't make up for it


class Energy(NamedTuple):
    """What annealing minimises: the prices of a tick of setup, of soft makespan, and past the limit."""

    softness: float
    temperature: float
    per_setup: float
    per_makespan: float
    per_excess: float
    by_tangents: bool = False  # the last tails are prices of the jobs' ends, so weights are costs as they are


class Balance(NamedTuple):
    """The stage as it stands: the weight of all paths, and the ticks left below the limit on the makespan."""

    energy: Energy
    total: float
    slack: float


@inline
def gumbel_noise(rng: Rng) -> float:
    return GUMBEL[random_bits(rng) >> np.uint64(54)]


@inline
def delta_energy(balance: Balance, change: float, setups: float) -> float:
    """Return the energy that a move adds, from its change to the weight of all paths and to the setups."""
    energy = balance.energy
    if energy.per_setup == 0:
        return change * (energy.softness / balance.total)  # near enough for the changes that are in doubt
    if change >= 0 and energy.per_setup * setups > HOPELESS_TEMPERATURES * energy.temperature:
        return np.inf
    later = energy.softness * np.log(max(1e-12, 1 + change / balance.total))
    excess = max(0.0, later - balance.slack) - max(0.0, -balance.slack)
    return energy.per_setup * setups + energy.per_makespan * later + energy.per_excess * excess


@inline
def max_change(balance: Balance, spare_setups: float) -> float:
    """Return the change of weight above which no move has a chance."""
    energy = balance.energy
    affordable = HOPELESS_TEMPERATURES * energy.temperature + energy.per_setup * spare_setups
    if energy.per_setup == 0:
        return balance.total * affordable / energy.softness
    past_limit = max(0.0, balance.slack) + affordable / (energy.per_makespan + energy.per_excess)
    return balance.total * np.expm1(min(affordable / energy.per_makespan, past_limit) / energy.softness)
