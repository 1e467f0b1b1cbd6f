"""A flow shop and its objective as 32-bit floats, and how one job passes through it.

Floats round large times. That only blurs the search, since each schedule that it offers is timed exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.kernels.core.shop import Flags
from hfsp_cli.kernels.jit import inline
from hfsp_cli.kernels.jit.simd import Vector, greater

Floats = NDArray[np.float32]
Indices = NDArray[np.int32]
ZERO = np.float32(0)
CURRENT, BEST = range(2)  # among the costs that a search keeps


class FlowShop(NamedTuple):
    """A flow shop's tables and prices. They have one job more, which takes no time and stands for none."""

    num_jobs: int
    num_stages: int
    times: Floats  # [job, stage]
    transport: Floats  # [job, stage]
    setups: Floats  # [setup_rows[job before] + job, stage]
    setup_rows: Indices
    blocks_previous: Flags  # [stage]: whether a job blocks the machine before it until this one takes it
    first_free: Floats  # [stage]
    release: Floats
    due: Floats
    per_tardiness: Floats  # [job]; this and the next three are what a tick costs
    per_end: np.float32
    per_makespan: np.float32
    per_setup: np.float32
    has_setups: bool
    on_arrival: bool
    has_releases: bool


@inline
def start_times(shop: FlowShop, arrival: Vector, free: Vector, setup: Vector) -> tuple[Vector, Vector]:
    """Return when a machine takes a job, and when it starts processing it, in each SIMD lane."""
    if shop.on_arrival:
        taken = greater(arrival, free)
        return taken, taken + setup
    taken = greater(arrival, free + setup)
    return taken, taken


@inline
def scalar_start_times(shop: FlowShop, arrival: float, free: float, setup: float) -> tuple[float, float]:
    """Return when a machine takes a job, and when it starts processing it, for plain numbers."""
    taken = max(arrival, free if shop.on_arrival else free + setup)
    return taken, taken + setup if shop.on_arrival else taken


@inline
def end_costs(shop: FlowShop, job: int, end: Vector) -> Vector:
    """Return the cost of the job's completion at `end`, in each SIMD lane."""
    return end * shop.per_end + greater(end - shop.due[job], 0) * shop.per_tardiness[job]


@inline
def pass_job(shop: FlowShop, before: int, job: int, fronts: Floats, source: int, target: int) -> np.float32:
    """Time the job through all stages after the job `before`, and return what its end and its setups cost.

    A front tells when each machine is free. The row `target` gets the front that follows from `source`.
    """
    row, arrival, end, setups = shop.setup_rows[before] + job, shop.release[job], ZERO, ZERO
    for stage in range(shop.num_stages):
        setup = shop.setups[row, stage]
        taken, start = scalar_start_times(shop, arrival, fronts[source, stage], setup)
        if shop.blocks_previous[stage]:
            fronts[target, stage - 1] = taken - shop.transport[job, stage - 1]
        fronts[target, stage] = end = start + shop.times[job, stage]
        arrival = start + (shop.times[job, stage] + shop.transport[job, stage])
        setups += setup
    tardiness = max(end - shop.due[job], ZERO)
    return end * shop.per_end + tardiness * shop.per_tardiness[job] + setups * shop.per_setup
