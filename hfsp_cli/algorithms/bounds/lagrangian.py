"""A Lagrangian bound on weighted tardiness and flow time.

Let the stages have machines without limit, but sell their time at a price that varies with the hour. Each job
then finds its cheapest path through the shop by itself. What all jobs pay in lateness and for machines, less
the price of all the time that the real machines have, is a lower bound whatever the prices are. Good prices
are sought with a sample of the jobs on a coarse grid; the bound is then worked out once, on a fine one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hfsp_cli.algorithms.bounds.capacity import Capacity
from hfsp_cli.algorithms.bounds.stage_views import (
    earliest_ends,
    least_loads,
    least_sojourns,
    least_times,
    releases,
    stage_views,
)
from hfsp_cli.model.instance import Instance, Ints

Floats = NDArray[np.float64]

PRICED_STAGES = 6
SAMPLE_JOBS = 150
KNOTS = 24  # a stage's price is linear between this many moments
SUBGRADIENT_STEPS = 100
COARSE_SLOTS, COARSE_CELLS = 512, 60_000  # at most; a cell is a job at a stage in a slot
FINE_SLOTS, FINE_CELLS = 8192, 8_000_000
FIRST_STEP_SIZE, LAST_STEP_SIZE = 0.1, 0.0005
MOMENTUM = 0.6


class _Jobs(NamedTuple):
    """The jobs' data, with times from the first release. A job's delay never shrinks between stages."""

    starts: Ints  # [stage, job]: when it takes the machine if it has no delay
    loads: Ints  # [stage, job]
    lateness: Ints  # [job]: if it has no delay
    least_lateness: Ints  # [job]: with the shop to itself, and at least 0
    weights: Ints

    def subset(self, chosen: slice) -> "_Jobs":
        return _Jobs(*(field[..., chosen] for field in self))


class _Grid(NamedTuple):
    width: int  # of a slot
    middles: Floats  # [slot]: as a share of the time that has prices
    supply: Floats  # [stage, slot]: working time
    has_breaks: NDArray[np.bool_]  # [stage]


def lagrangian_bound(instance: Instance, due: Ints, weights: Ints) -> int:
    """Return a Lagrangian bound on Σ weight × max(0, end − due). Only the busiest stages have prices."""
    counted = np.flatnonzero(weights)
    counted = counted[np.argsort(due[counted], kind="stable")]  # so that every n-th is a fair sample
    origin, loads = int(releases(instance)[counted].min()), least_loads(instance)[:, counted]
    work_ends = {
        view.number: int(view.capacity.time_for(loads[view.number].sum(keepdims=True))[0] + view.tails.min())
        for view in stage_views(instance)
    }
    stages = sorted(sorted(work_ends, key=work_ends.__getitem__)[-PRICED_STAGES:])
    alone = earliest_ends(instance)[counted]
    span = (max(*work_ends.values(), int(alone.max())) - origin) * 9 // 8 + 1

    passed = (least_sojourns(instance) + instance.transports).cumsum(axis=0) - instance.transports
    ends = (releases(instance) + passed)[:, counted]
    loads = np.minimum(loads, ends - origin)[stages]
    lateness = ends[-1] - due[counted], (alone - due[counted]).clip(0)
    jobs = _Jobs(ends[stages] - origin - loads, loads, *lateness, weights[counted])

    sample = jobs.subset(np.s_[:: -(-len(counted) // SAMPLE_JOBS)])
    coarse = _time_grid(instance, stages, origin, span, min(COARSE_SLOTS, COARSE_CELLS // sample.loads.size))
    shares = sample.loads.sum(axis=1) / loads.sum(axis=1).clip(1)
    drops = _optimise_prices(sample, coarse._replace(supply=coarse.supply * shares[:, None]))
    fine = _time_grid(instance, stages, origin, span, min(FINE_SLOTS, FINE_CELLS // loads.size))
    return _safe_bound(jobs, fine, drops)


def _time_grid(instance: Instance, stages: list[int], origin: int, span: int, slots: int) -> _Grid:
    """Divide `span` ticks from `origin` into about `slots` slots, with each stage's working time in them."""
    width = -(-span // max(2 * KNOTS, slots))
    edges = np.arange(0, span + width, width)
    capacities = [Capacity.of_stage(instance, number, origin) for number in stages]
    supply = np.diff([capacity.work_by(origin + edges) for capacity in capacities]).astype(float)
    has_breaks = np.array([capacity.has_breaks for capacity in capacities])
    # With a break in between, each machine's first setup may have been done before the first release.
    setups = (least_loads(instance) - least_times(instance))[stages].max(axis=1)
    supply[:, 0] += has_breaks * setups * [len(instance.stages[number].machines) for number in stages]
    return _Grid(width, (edges[1:] - width / 2) / span, supply, has_breaks)


def _ramps(grid: _Grid) -> Floats:
    """Return the prices' basis functions [knot, slot]: 1 up to the knot, and 0 from the next one on."""
    return (np.arange(1, KNOTS + 1)[:, None] - grid.middles * KNOTS).clip(0, 1)


def _prices(drops: Floats, ramps: Floats) -> Floats:
    """Return the prices [stage, slot], given how far each stage's price drops after each knot."""
    return np.einsum("sk,kt->st", drops, ramps).clip(0)


def _optimise_prices(jobs: _Jobs, grid: _Grid) -> Floats:
    """Find good price drops by subgradient ascent with momentum: prices rise where demand exceeds supply."""
    ramps, stages = _ramps(grid), len(grid.supply)
    span = grid.width * len(grid.middles)
    usual_drop = jobs.weights.sum() / max(1, jobs.loads.sum(axis=1).max()) * span / KNOTS / math.sqrt(stages)
    drops, mean, momentum, square = np.zeros((4, stages, KNOTS))
    steps = min(SUBGRADIENT_STEPS, 5 * len(jobs.weights))
    for step in range(steps):
        prices = _prices(drops, ramps)
        excess = _demand(jobs, grid, _cheapest_paths(jobs, grid, prices)) - grid.supply
        slope = np.einsum("st,kt->sk", np.where(prices > 0, excess, excess.clip(0)), ramps)
        momentum += (1 - MOMENTUM) * (slope - momentum)
        square += max(0.1, 1 / (step + 1)) * (slope**2 - square)
        step_size = FIRST_STEP_SIZE * (LAST_STEP_SIZE / FIRST_STEP_SIZE) ** (step / steps)
        drops += step_size * usual_drop * momentum / (np.sqrt(square) + 1e-9)
        # An operation that pauses uses earlier time than it seems to, which must then cost no less.
        drops[grid.has_breaks] = drops[grid.has_breaks].clip(0)
        levels = drops[:, ::-1].cumsum(axis=1).clip(0)
        drops = np.diff(levels, prepend=0)[:, ::-1]
        mean += 0.3 * (drops - mean)
    return mean


def _slots(jobs: _Jobs, grid: _Grid) -> tuple[Ints, Ints, Ints]:
    """Return each undelayed operation's first slot, the slot after its whole ones, and its time in that."""
    whole, rest = np.divmod(jobs.loads, grid.width)
    first = (jobs.starts // grid.width).clip(max=len(grid.middles))
    return first, (first + whole).clip(max=len(grid.middles)), rest


def _cheapest_paths(jobs: _Jobs, grid: _Grid, prices: Floats) -> list[Floats]:
    """Return the least cost up to each stage and then to the job's end, each by [job, delay in slots]."""
    slots = len(grid.middles)
    prices = np.pad(prices, ((0, 0), (0, slots + 1)))  # time after the last slot is free
    paid_before = (prices.cumsum(axis=1) - prices) * grid.width
    rates, totals = (sliding_window_view(each, slots + 1, axis=1) for each in (prices, paid_before))
    costs: list[Floats] = []
    so_far = np.zeros((1, 1))
    for stage, (first, last, rest) in enumerate(zip(*_slots(jobs, grid), strict=True)):
        cost = rates[stage][last] * rest[:, None]
        cost += totals[stage][last]
        cost -= totals[stage][first]
        cost += so_far
        costs.append(cost)
        so_far = np.minimum.accumulate(cost, axis=1)
    lateness = jobs.lateness[:, None] + np.arange(slots + 1.0) * grid.width
    return [*costs, so_far + jobs.weights[:, None] * np.maximum(lateness, jobs.least_lateness[:, None])]


def _demand(jobs: _Jobs, grid: _Grid, costs: list[Floats]) -> Floats:
    """Return the machine time that the jobs buy on their cheapest paths, by [stage, slot]."""
    slots, demand = len(grid.middles), np.zeros_like(grid.supply)
    delays, (first, last, rest) = costs[-1].argmin(axis=1), _slots(jobs, grid)
    for stage in reversed(range(len(demand))):
        delays = np.where(np.arange(slots + 1) <= delays[:, None], costs[stage], np.inf).argmin(axis=1)
        begun, ended = (np.bincount(at[stage] + delays, minlength=slots)[:slots] for at in (first, last))
        demand[stage] = (begun - ended).cumsum() * grid.width
        demand[stage] += np.bincount(last[stage] + delays, rest[stage], slots)[:slots]
    return demand


def _safe_bound(jobs: _Jobs, grid: _Grid, drops: Floats) -> int:
    """Return the bound that these prices give, made safe against the grid's rounding."""
    # Rounding moves an operation by under two slots, so it pays the least price within that reach.
    prices, reach = _prices(drops, _ramps(grid)), min(2, grid.width - 1)
    least = sliding_window_view(np.pad(prices, ((0, 0), (0, reach))), reach + 1, axis=1).min(axis=2)
    batch = max(1, COARSE_CELLS // len(grid.middles))  # small enough for the processor's cache
    batches = (jobs.subset(np.s_[at : at + batch]) for at in range(0, len(jobs.weights), batch))
    paid = sum(_cheapest_paths(subset, grid, least)[-1].min(axis=1).sum() for subset in batches)
    rounding = 1e-9 * (paid + len(jobs.weights) * prices.sum() * grid.width)
    return math.ceil(paid - (prices * grid.supply).sum() - rounding)
